let targets = [];

function newForm(name, field, hint, change) {
  const label = make("label", { htmlFor: (field.id = `set-${name}`) }, name);
  const form = make("form", {}, label, field, make("button", {}, "Apply"), make("p", { className: "hint" }, hint));
  form.onsubmit = async (event) => {
    event.preventDefault();
    say(byId("verdict"), "");
    try {
      const { step, note } = await ask("/change", "", change(field.value));
      field.defaultValue = field.value;
      say(byId("verdict"), note ?? `Recorded. It takes effect after step ${count(step)}.`, !note);
    } catch (error) {
      say(byId("verdict"), `${error.message}\n\nNothing was changed.`);
    }
  };
  return form;
}

function showTarget() {
  const { target, summary, properties = [], actions = null } = targets[byId("target").selectedIndex] ?? {};
  setText(byId("summary"), summary ?? "");
  const forms = properties.map(({ name, value, takes, doc, at_start }) => {
    const field = make("input", { defaultValue: value, spellcheck: false, autocomplete: "off" });
    const hint = `${doc.replace(/\.$/, "")} (${takes}).${at_start ? " It acts at a restart." : ""}`;
    return newForm(name, field, hint, (value) => ({ target, property: name, value }));
  });
  if (actions !== null) {
    const field = make("textarea", { defaultValue: actions, rows: 5, spellcheck: false });
    forms.unshift(newForm("actions", field, "What it does in each step, as XML.", (actions) => ({ target, actions })));
  }
  byId("settings").replaceChildren(...forms);
}

const isDue = (change) => change.step <= state.next_epoch;
const controls = new Panel(() => JSON.stringify(state.changes.filter(isDue)), async () => {
  targets = await ask("/controls");
  const chosen = byId("target").value || (targets.find((one) => one.actions) ?? targets.find((one) => one.actions !== null))?.target;
  const option = ({ target, class: name }) => new Option(target.endsWith(name) ? target : `${target} (${name})`, target);
  byId("target").replaceChildren(...targets.map(option));
  byId("target").selectedIndex = Math.max(0, targets.findIndex((one) => one.target === chosen));
  const fields = [...byId("settings").querySelectorAll("input, textarea")];
  const isBeingEdited = fields.some((field) => field.value !== field.defaultValue);
  if (!isBeingEdited || byId("target").value !== chosen) showTarget();
});

const changes = new Panel(() => JSON.stringify(state.changes) + state.changes.map((one) => one.step > state.step), async () => {
  const item = ({ step, text }) =>
    make("li", {}, make("b", {}, `After step ${count(step)}${step > state.step ? " (to come)" : ""} `), text);
  byId("changes").replaceChildren(...state.changes.map(item));
});
