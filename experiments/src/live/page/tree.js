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
      if (!row.nests) {
        select({ agent: row.address });
        return byId("inspector").scrollIntoView({ block: "nearest" });
      }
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
      row.nests = agent.inside !== null;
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

let root = new Branch([]);
const tree = new Panel(() => [state.step, state.stage], () => root.draw(), 280);
byId("tree").append(root.node);

function resetTree() {
  const old = root.node;
  root = new Branch([]);
  old.replaceWith(root.node);
}
