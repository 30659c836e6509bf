const panels = [space, inspector, charts, histograms, printed, tree, controls, changes];
// These need no state, so they are drawn even if the run has failed at its start.
const lasting = [parameters, runs];

function showState() {
  const active = ["running", "paused"].includes(state.stage);
  document.title = `${state.title} · agewright`;
  setText(byId("title"), state.title);
  setText(byId("stage"), (byId("stage").className = state.stage));
  const facts = [
    state.run > 1 && `Run ${state.run}`,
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
  for (const id of ["restarting", "parameters", "reload"]) byId(id).disabled = !active && !state.stays;
  say(byId("message"), state.faults ? "" : state.message);
  showFaults(byId("failure"), state.faults ?? []);
}

async function update() {
  const { run, seed } = state;
  try {
    state = await ask("/state");
  } catch (error) {
    const message = error instanceof Refusal ? error.message : "The program no longer answers.";
    state = isOver(state) ? { ...state, stays: false } : { ...state, stage: "disconnected", message };
  }
  if (state.title === undefined) return;
  if (state.seed !== seed) byId("seed").value = state.seed;
  if (run !== undefined && state.run !== run) [resetTree, resetSpace, resetConsole].forEach((reset) => reset());
  showState();
  if (["starting", "disconnected"].includes(state.stage)) return;
  if (!isOver(state) || state.stays) saved.refresh();
  return Promise.all([...panels, ...lasting].map((panel) => panel.refresh()));
}

let lastTries = 0;

// Ends when the last state of the run is drawn, or the program has gone before that.
async function follow() {
  const started = performance.now();
  await Promise.race([update(), new Promise((done) => setTimeout(done, 600))]);
  const settled = state.stage === "failed" || panels.every((panel) => !panel.busy && panel.drawn === panel.key());
  if (isOver(state) && !state.stays && (settled || ++lastTries > 3)) return;
  // A run that has been slowed down is being watched closely, and has time to be drawn.
  const [least, period] = state.rate && hasSpace ? [5, 30] : [100, 300];
  setTimeout(follow, state.stage === "disconnected" ? 2000 : Math.max(least, period - (performance.now() - started)));
}

async function command(path, body = {}) {
  await ask(path, "", body).catch((error) => say(byId("verdict"), error.message));
  await update();
}

const resume = () => command("/resume", { rate: chosenRate() });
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
