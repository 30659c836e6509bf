// A restart waits for the values that have been sent.
let sent = Promise.resolve();

// A round step that gives a slider at least 100 stops. Whole ends and a whole value give whole steps.
function stepOf({ min, max, step }, value) {
  const round = 10 ** Math.floor(Math.log10((max - min) / 100));
  return step ?? ([min, max, value].every(Number.isInteger) && max - min > 1 ? 1 : round);
}

function newParameter({ name, value, original, description, range, choices }, index) {
  const id = `parameter-${index}`;
  const field = choices ? make("select") : make("input", { spellcheck: false, autocomplete: "off" });
  Object.assign(field, { id, name, className: range ? "value" : "value wide" });
  const [note, refusal] = [make("p", { className: "hint note" }), make("pre", { hidden: true })];
  const choose = (value) => (sent = sent.then(async () => {
    await ask("/parameter", "", { name, value }).then(() => say(refusal, ""), (error) => say(refusal, error.message));
    await showParameters(name).catch(() => {});
  }));
  const undo = make("button", { type: "button", className: "small undo", onclick: () => choose(null) }, "Reset");
  const slider = range && make("input", { type: "range", ariaLabel: name, ...range, step: stepOf(range, Number(original ?? value)) });
  if (slider) Object.assign(slider, { oninput: () => (field.value = slider.value), onchange: () => choose(slider.value) });
  field.onchange = () => choose(field.value);
  const parts = [make("label", { htmlFor: id }, name), undo, field, slider, make("p", { className: "hint" }, description ?? ""), note, refusal];
  const form = make("form", { className: "parameter", onsubmit: (event) => event.preventDefault() }, ...parts.filter(Boolean));
  // What is being typed or dragged is left alone.
  form.show = (now, isAnswer) => {
    if (isAnswer || field.value === (field.dataset.shown ?? field.value)) {
      if (choices) field.replaceChildren(...[...new Set([...choices, now.value])].map((choice) => new Option(choice, choice)));
      field.dataset.shown = field.value = now.value;
      if (slider) slider.value = now.value;
    }
    undo.hidden = now.original === null;
    undo.title = `Back to ${now.original}`;
    say(note, now.note);
  };
  return form;
}

let forms = { key: null, all: [] };

async function showParameters(answered) {
  const all = await ask("/parameters");
  const key = JSON.stringify([state.run, all.map(({ name, description, range, choices }) => [name, description, range, choices])]);
  if (key !== forms.key) {
    forms = { key, all: all.map(newParameter) };
    const [offered, other] = [true, false].map((wanted) => forms.all.filter((_, at) => Boolean(all[at].range ?? all[at].choices) === wanted));
    byId("offered").replaceChildren(...offered);
    byId("other").lastChild.replaceChildren(...other);
    byId("other").hidden = other.length === 0;
    byId("other").open ||= offered.length === 0;
    byId("other").firstChild.textContent = offered.length ? "Other parameters" : "All parameters";
    byId("parameters").hidden = all.length === 0;
  }
  all.forEach((one, index) => forms.all[index].show(one, one.name === answered));
  byId("restart").classList.toggle("due", all.some((one) => one.note));
}

const parameters = new Panel(() => state.changes.length, showParameters);

async function restart(how) {
  await sent;
  say(byId("refusal"), "");
  const seed = byId("seed").value === state.seed ? undefined : byId("seed").value;
  try {
    await ask("/restart", "", { seed, rate: chosenRate(), ...how });
  } catch (error) {
    if (how.reload && error.faults) showFaults(byId("faults"), error.faults);
    say(byId("refusal"), `${how.reload && error.faults ? "The file has errors." : error.message}\nNothing was restarted.`);
  }
  await update();
}

byId("restart").onclick = () => restart({});
byId("reseed").onclick = () => restart({ seed: "new" });
byId("reload").onclick = () => restart({ reload: true });

// Asked once a second, as the run does not know when a file is saved.
const saved = new Panel(() => Math.floor(performance.now() / 1000), async () => {
  const { edited, faults } = await ask("/source");
  const verdict = faults.some((fault) => fault.error) ? ", and has errors. The run keeps what it loaded." : ". Reloading starts a new run.";
  byId("saved").hidden = edited.length === 0;
  setText(byId("saved").firstChild, `${edited.join(", ")} was saved${verdict}`);
  showFaults(byId("faults"), faults);
});

const runs = new Panel(() => null, async () => {
  const all = await ask("/runs");
  const metrics = [...new Set(all.flatMap((one) => Object.keys(one.metrics)))].slice(0, 4);
  const row = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  const rows = all.reverse().map(({ run, stage, step, seed, folder, parameters, changes, metrics: last }) => {
    const values = Object.entries(parameters).map(([name, value]) => `${name} = ${value}`);
    if (changes > 0) values.push(changes === 1 ? "1 change" : `${changes} changes`);
    const config = make("a", { href: link("/config.xml", `&run=${run}`), download: `config-${run}.xml` }, folder ?? "config.xml");
    const numbers = metrics.map((name) => (typeof last[name] === "number" ? Number(last[name].toPrecision(6)) : ""));
    return row("td", [run, values.join(", "), seed, `${stage} at ${count(step)}`, ...numbers, config]);
  });
  byId("runs").hidden = rows.length === 0;
  byId("runs").lastChild.replaceChildren(row("th", ["run", "values", "seed", "end", ...metrics, "repeated by"]), ...rows);
});
