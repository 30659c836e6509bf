// Users' text enters the page through textContent and value alone. The charts come escaped from the server.
const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");
const link = (path, query = "") => `${path}?token=${token}${query}`;
const isOver = (state) => ["finished", "stopped", "failed"].includes(state.stage);
let state = { stage: "starting", changes: [] };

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

class Refusal extends Error {}

async function ask(path, query, body) {
  const response = await fetch(link(path, query), body && { method: "POST", body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Refusal(answer.error), { status: response.status, faults: answer.faults });
  return answer;
}

// A part of the page. It is drawn again when its key changes, never twice at once, and never holds up another.
// While the run goes on, `rest` milliseconds pass between two drawings.
class Panel {
  constructor(key, draw, rest = 0) {
    Object.assign(this, { draw, rest, busy: false, drawn: null, last: 0 });
    this.key = () => String([state.run, key()]);
  }

  async refresh(force = false) {
    if (force) this.drawn = null;
    const key = this.key();
    const rests = !force && state.stage === "running" && performance.now() < this.last + this.rest;
    if (this.busy || rests || key === this.drawn) return;
    Object.assign(this, { busy: true, drawn: key, last: performance.now() });
    await this.draw().catch(() => (this.drawn = null));
    this.busy = false;
  }
}

// The key of all that shows the state.
const moment = () => [state.step, state.stage, state.changes.length];

// What the run answers to a look at its state. If it cannot, `node` says why and the answer is undefined.
async function look(path, query, node, what) {
  try {
    const answer = await ask(path, query);
    say(node, "");
    return answer;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // A run that has failed, or has ended for a restart, has no state to show.
    say(node, error.status === 409 ? "" : `${what}: ${error.message}`);
  }
}

// Shows each fault under its line, among the lines around it.
function showFaults(holder, faults) {
  const key = JSON.stringify(faults);
  if (holder.dataset.shown === key) return;
  holder.dataset.shown = key;
  holder.replaceChildren(...faults.map(({ error, message, remarks, text, place, excerpt }) => {
    const remark = make("div", { className: "remark" }, make("b", {}, message), ...remarks.map((one) => make("div", {}, one)));
    const row = (number, ...parts) => make("div", { className: "line" }, make("i", {}, number), make("code", {}, ...parts));
    let rows = [remark];
    if (excerpt) {
      const [before, after] = [excerpt.before, excerpt.after].map((part) => part.split(/\r?\n/));
      const [start, end, own] = [before.pop(), after.shift(), excerpt.line + before.length];
      rows = [
        ...before.map((line, index) => row(excerpt.line + index, line)),
        row(own, start, make("mark", {}, excerpt.marked || " "), end),
        remark,
        ...after.map((line, index) => row(own + 1 + index, line)),
      ];
    }
    const title = make("summary", { title: "Show the whole message" }, `${error ? "Error" : "Warning"}${place ? ` at ${place}` : ""}`);
    return make("div", { className: `fault ${error ? "error" : "warning"}` }, make("details", {}, title, make("pre", {}, text)), ...rows);
  }));
}

const chosenRate = () => Number(byId("rate").value) || null;
