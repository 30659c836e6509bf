const MOST_RECORDED = 500;
let hasSpace = true;
// What the inspector shows: an `agent`, or the `point` of an `aggregate`. Its `position` is where it was last seen.
let selected = null;
let recorded = null;

const isFollowing = () => byId("follow").ariaPressed === "true";

// Rings what is selected. An agent's own dot is where the picture has it, which the inspector may not be yet.
function markSelected(view) {
  const { aggregate, agents, dots } = view.picture;
  const dot = selected?.agent ? dots[agents.indexOf(selected.agent)] : undefined;
  view.mark = dot ?? (selected?.aggregate === aggregate ? selected.position : null);
  if (view.mark && isFollowing()) view.centre = view.mark.slice(0, 2);
}

const redrawSpace = () => viewsIn(byId("space")).forEach((view) => view.draw());

function select(subject) {
  selected = subject;
  byId("inspector").hidden = !subject;
  if (!subject) byId("follow").ariaPressed = "false";
  redrawSpace();
  inspector.refresh(true);
}

// The topmost agent under the pointer, or else the nearest within `reach`; or else what lies at the point.
function pick({ picture: { aggregate, agents, dots } }, [x, y], reach) {
  let [agent, least] = [null, reach];
  dots.forEach(([dotX, dotY, diameter], index) => {
    const gap = Math.max(0, Math.hypot(dotX - x, dotY - y) - diameter / 2);
    if (agents[index] && gap <= least) [agent, least] = [agents[index], gap];
  });
  select(agent ? { agent } : { aggregate, point: [x, y], prefersAgent: true });
}

async function toggleRecording() {
  const [button, frames] = [byId("record"), recorded];
  recorded = frames ? null : [];
  button.ariaPressed = String(!frames);
  setText(button, "Record");
  if (frames) await saveAnimation("recording.gif", frames, byId("space"), button);
  else space.refresh(true);
}

// A run that has no space is asked once.
const space = new Panel(() => hasSpace && moment(), async () => {
  const frame = await look("/frame", "&agents=true", byId("undrawn"), "The space cannot be drawn");
  if (!frame) return;
  hasSpace = frame.pictures.length > 0;
  showPictures(byId("space"), frame.pictures, { onPick: pick, beforeDraw: markSelected });
  if (hasSpace && !byId("record")) {
    const title = "Record what is shown from now on, and save it as an animation";
    byId("space").querySelector(".zoom").append(make("button", { id: "record", title, onclick: toggleRecording }, "Record"));
  }
  if (hasSpace && recorded && recorded.at(-1)?.step !== frame.step) {
    recorded.push({ step: frame.step, pictures: frame.pictures.map(({ agents, ...picture }) => picture) });
    setText(byId("record"), `Save GIF (${recorded.length})`);
    if (recorded.length === MOST_RECORDED) toggleRecording();
  }
});

function resetSpace() {
  hasSpace = true;
  select(null);
}

// A row is made anew only if it has changed, so that a click on it is not lost.
function showFields(table, rows) {
  while (table.children.length > rows.length) table.lastChild.remove();
  rows.forEach(({ name, text, agents, total, place }, index) => {
    const row = table.children[index] ?? table.appendChild(make("tr"));
    const key = JSON.stringify(rows[index]);
    if (row.dataset.shown === key) return;
    row.dataset.shown = key;
    const jump = (label, subject) => make("button", { className: "fold", onclick: () => select(subject) }, label);
    const rest = total === 0 ? "nobody" : total > agents?.length ? `… (${count(total)})` : "";
    const value = place ? [jump(text, place)] : agents ? [...agents.map((agent) => jump(agent, { agent })), rest] : [text];
    row.replaceChildren(make("td", {}, name), make("td", {}, ...value));
  });
}

const inspector = new Panel(() => selected && [selected.agent, selected.point, moment()], async () => {
  const [subject, box] = [selected, byId("inspector")];
  if (!subject) return;
  const query = subject.agent ? `&agent=${subject.agent}` : `&in=${subject.aggregate}&x=${subject.point[0].toFixed(9)}&y=${subject.point[1].toFixed(9)}`;
  const answer = await look("/inspect", query, box.querySelector("pre"), "It cannot be inspected");
  if (!answer || subject !== selected) return;
  const { found, name, aggregate, position, fields, occupants, exclusive } = answer;
  // An agent that fills its cell has no dot of its own.
  if (subject.prefersAgent && exclusive && occupants.total > 0) return select({ agent: occupants.agents[0] });
  if (!found && !subject.agent) return select(null);
  Object.assign(subject, { aggregate, position, prefersAgent: false, name: name ?? subject.name });
  const title = [subject.name, subject.agent].filter(Boolean).join(" ");
  setText(box.querySelector("span"), found ? title : `${title} is gone`);
  byId("follow").hidden = !found || !hasSpace || !(position || subject.agent);
  if (found || !subject.name) {
    const text = position?.map((coordinate) => Number(coordinate.toPrecision(5))).join(", ");
    const where = position && { name: "position", text, place: subject.agent && { aggregate, point: position } };
    const agents = position && !subject.agent && { name: "agents", ...occupants };
    showFields(box.querySelector("table"), [...(fields ?? []), where, agents].filter(Boolean));
  }
  redrawSpace();
});

byId("unselect").onclick = () => select(null);
byId("follow").onclick = () => {
  byId("follow").ariaPressed = String(!isFollowing());
  // The whole space has no other middle to move to.
  for (const view of viewsIn(byId("space"))) if (view.mark && view.zoom === 1 && isFollowing()) view.zoom = 3;
  redrawSpace();
};
