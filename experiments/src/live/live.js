// Users' text enters the page through textContent and value alone. The charts come escaped from the server.
const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");
const link = (path, query = "") => `${path}?token=${token}${query}`;
const isOver = (state) => ["finished", "stopped", "failed"].includes(state.stage);
let state = { stage: "starting" };

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Leaves a text alone that is the same, so that a selection in it survives.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function say(node, text, good = false) {
  setText(node, text ?? "");
  node.hidden = !text;
  node.classList.toggle("good", good);
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

class Refusal extends Error {}

async function ask(path, query, body) {
  const response = await fetch(link(path, query), body && { method: "POST", body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.error);
  return answer;
}

// A part of the page. It is drawn again when its key changes, never twice at once, and never holds up another.
class Panel {
  constructor(key, draw) {
    Object.assign(this, { key, draw, busy: false, drawn: null });
  }

  async refresh(force = false) {
    if (force) this.drawn = null;
    const key = String(this.key());
    if (this.busy || key === this.drawn) return;
    this.busy = true;
    this.drawn = key;
    await this.draw().catch(() => (this.drawn = null));
    this.busy = false;
  }
}

const flipped = new Set();

function newFigure(index) {
  const scale = make("button", { className: "small scale" }, "Log");
  const download = make("button", { className: "small save", title: "Save the chart as SVG" }, "SVG");
  const figure = make("figure", {}, make("figcaption", {}, make("b"), make("span"), scale, download), make("div"));
  scale.onclick = () => {
    if (!flipped.delete(index)) flipped.add(index);
    charts.refresh(true);
  };
  download.onclick = () => {
    const name = figure.querySelector("b").textContent.toLowerCase().replace(/\W+/g, "-");
    save(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(figure.querySelector("svg")));
  };
  return byId("charts").appendChild(figure);
}

const charts = new Panel(() => [state.step, state.stage, state.changes.length], async () => {
  for (const [index, chart] of (await ask("/charts", `&flip=${[...flipped]}`)).entries()) {
    const figure = byId("charts").children[index] ?? newFigure(index);
    const [title, value, scale] = figure.firstChild.children;
    setText(title, chart.title);
    setText(value, chart.value ?? "");
    scale.hidden = chart.logarithmic === null;
    scale.setAttribute("aria-pressed", chart.logarithmic === true);
    figure.lastChild.innerHTML = chart.svg;
  }
});

let hasSpace = true;

// A run that has no space is asked once.
const space = new Panel(() => hasSpace && [state.step, state.stage, state.changes.length], async () => {
  try {
    const { pictures } = await ask("/frame");
    hasSpace = pictures.length > 0;
    showPictures(byId("space"), pictures);
    say(byId("undrawn"), "");
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    say(byId("undrawn"), `The space cannot be drawn: ${error.message}`);
  }
});

// One page of the agents in one aggregate. Rows are reused, so that a click is not lost while they change.
class Branch {
  constructor(place) {
    Object.assign(this, { place, from: 0, page: 0, open: new Map(), rows: [] });
    const turn = (from) => {
      this.from = Math.max(0, Math.floor(from) || 0);
      tree.refresh(true);
    };
    this.head = make("tr");
    this.table = make("table", {}, make("thead", {}, this.head));
    this.range = make("span");
    this.back = make("button", { className: "small back", onclick: () => turn(this.from - this.page) }, "Previous");
    this.next = make("button", { className: "small next", onclick: () => turn(this.from + this.page) }, "Next");
    const jump = make("input", { type: "number", min: 1, placeholder: "Go to row", ariaLabel: "Go to row" });
    jump.onchange = () => turn(jump.value - 1);
    this.pager = make("p", { className: "pager" }, this.back, this.next, jump, this.range);
    this.node = make("div", {}, this.table, this.pager);
  }

  newRow() {
    const fold = make("button", { className: "fold" });
    const [cells, inside] = [make("tr", {}, make("td", {}, fold)), make("td", { className: "inside" })];
    const row = { fold, cells, inside, node: make("tbody", {}, cells, make("tr", {}, inside)) };
    fold.onclick = () => {
      if (!this.open.delete(row.address)) this.open.set(row.address, new Branch([...this.place, row.address]));
      tree.refresh(true);
    };
    this.table.append(row.node);
    return row;
  }

  async draw() {
    const asked = this.from;
    const { total, from, page, agents } = await ask("/agents", `&in=${this.place}&from=${asked}`);
    if (this.from === asked) Object.assign(this, { from, page });
    const nests = agents.some((agent) => agent.inside !== null);
    const names = [...new Set(agents.flatMap((agent) => Object.keys(agent.fields)))];
    fill(this.head, "th", 0, ["address", "agent", ...(nests ? ["agents"] : []), ...names]);
    this.pager.hidden = total <= page && from === 0;
    this.back.disabled = from === 0;
    this.next.disabled = from + page >= total;
    setText(this.range, `${count(from + 1)} to ${count(from + agents.length)} of ${count(total)}`);
    for (const row of this.rows.splice(agents.length)) row.node.remove();
    const shown = [];
    for (const [index, agent] of agents.entries()) {
      const row = (this.rows[index] ??= this.newRow());
      const branch = this.open.get(agent.address);
      row.address = agent.address;
      setText(row.fold, agent.address);
      row.fold.disabled = agent.inside === null;
      row.fold.ariaExpanded = agent.inside === null ? null : String(branch !== undefined);
      const fields = new Map(Object.entries(agent.fields));
      const inside = nests ? [agent.inside === null ? "" : count(agent.inside)] : [];
      fill(row.cells, "td", 1, [agent.name, ...inside, ...names.map((name) => fields.get(name) ?? "")]);
      row.inside.colSpan = this.head.children.length;
      row.inside.parentNode.hidden = !branch;
      if (branch && row.inside.firstChild !== branch.node) row.inside.replaceChildren(branch.node);
      if (branch) shown.push(branch.draw());
    }
    await Promise.all(shown);
  }
}

function fill(row, tag, first, texts) {
  while (row.children.length > first + texts.length) row.lastChild.remove();
  texts.forEach((text, index) => setText(row.children[first + index] ?? row.appendChild(make(tag)), text));
}

const root = new Branch([]);
const tree = new Panel(() => [state.step, state.stage], () => root.draw());
byId("tree").append(root.node);

let targets = [];

function newForm(name, field, hint, change) {
  const label = make("label", { htmlFor: (field.id = `set-${name}`) }, name);
  const form = make("form", {}, label, field, make("button", {}, "Apply"), make("p", { className: "hint" }, hint));
  form.onsubmit = async (event) => {
    event.preventDefault();
    say(byId("verdict"), "");
    try {
      const { step } = await ask("/change", "", change(field.value));
      field.defaultValue = field.value;
      say(byId("verdict"), `Recorded. It takes effect after step ${count(step)}.`, true);
    } catch (error) {
      say(byId("verdict"), `${error.message}\n\nNothing was changed.`);
    }
  };
  return form;
}

function showTarget() {
  const { target, summary, properties = [], actions = null } = targets[byId("target").selectedIndex] ?? {};
  setText(byId("summary"), summary ?? "");
  const forms = properties.map(({ name, value, takes, doc }) => {
    const field = make("input", { defaultValue: value, spellcheck: false, autocomplete: "off" });
    return newForm(name, field, `${doc.replace(/\.$/, "")} (${takes}).`, (value) => ({ target, property: name, value }));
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

const panels = [space, charts, tree, controls, changes];

function showState() {
  const active = ["running", "paused"].includes(state.stage);
  document.title = `${state.title} · agewright`;
  setText(byId("title"), state.title);
  setText(byId("stage"), (byId("stage").className = state.stage));
  const facts = [
    `Step ${count(state.step)}`,
    state.fraction !== null && `${Math.floor(100 * state.fraction)}%`,
    `${state.seconds.toFixed(1)} s`,
    state.stopped_by && `stopped by ${state.stopped_by}`,
    `seed ${state.seed}`,
    state.folder ?? "no run folder",
  ];
  setText(byId("facts"), facts.filter(Boolean).join(" · "));
  byId("progress").value = state.stage === "finished" ? 1 : (state.fraction ?? 0);
  setText(byId("pause"), state.stage === "paused" ? "Resume" : "Pause");
  setText(byId("stop"), state.stays ? "Close" : "Stop");
  for (const id of ["pause", "step", "epoch", "rate", "settings"]) byId(id).disabled = !active;
  byId("stop").disabled = !active && !state.stays;
  say(byId("message"), state.message);
}

async function update() {
  try {
    state = await ask("/state");
  } catch (error) {
    const message = error instanceof Refusal ? error.message : "The program no longer answers.";
    state = isOver(state) ? { ...state, stays: false } : { ...state, stage: "disconnected", message };
  }
  if (state.title === undefined) return;
  showState();
  if (["starting", "disconnected"].includes(state.stage)) return;
  return Promise.all(panels.map((panel) => panel.refresh()));
}

let lastTries = 0;

// Ends when the last state of the run is drawn, or the program has gone before that.
async function follow() {
  const started = performance.now();
  await Promise.race([update(), new Promise((done) => setTimeout(done, 600))]);
  const settled = state.stage === "failed" || panels.every((panel) => !panel.busy && panel.drawn === String(panel.key()));
  if (isOver(state) && !state.stays && (settled || ++lastTries > 3)) return;
  setTimeout(follow, state.stage === "disconnected" ? 2000 : Math.max(100, 300 - (performance.now() - started)));
}

async function command(path, body = {}) {
  await ask(path, "", body).catch((error) => say(byId("verdict"), error.message));
  await update();
}

const resume = () => command("/resume", { rate: Number(byId("rate").value) || null });
byId("pause").onclick = () => (state.stage === "paused" ? resume() : command("/pause"));
byId("rate").onchange = () => state.stage === "running" && resume();
byId("step").onclick = () => command("/step");
byId("epoch").onclick = () => command("/epoch");
byId("stop").onclick = () => {
  if (state.folder || state.stays || confirm("This run has no folder, so it cannot be resumed. Stop it?")) command("/stop");
};
byId("target").onchange = () => {
  say(byId("verdict"), "");
  showTarget();
};
byId("config").href = link("/config.xml");
follow();
