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
  return figure;
}

function showCharts(holder, drawn) {
  while (holder.children.length > drawn.length) holder.lastChild.remove();
  for (const [index, chart] of drawn.entries()) {
    const figure = holder.children[index] ?? holder.appendChild(newFigure(index));
    const [title, value, scale] = figure.firstChild.children;
    setText(title, (title.title = chart.title));
    setText(value, chart.value ?? "");
    scale.hidden = typeof chart.logarithmic !== "boolean";
    scale.setAttribute("aria-pressed", chart.logarithmic === true);
    figure.lastChild.innerHTML = chart.svg;
  }
}

const charts = new Panel(moment, async () => showCharts(byId("charts"), await ask("/charts", `&flip=${[...flipped]}`)), 280);

// A run that has no histograms is asked once.
let withoutHistograms = null;

const histograms = new Panel(() => withoutHistograms === state.run || moment(), async () => {
  const { run } = state;
  const drawn = await look("/histograms", "", byId("uncounted"), "A histogram cannot be drawn");
  if (drawn?.length === 0) withoutHistograms = run;
  if (drawn) showCharts(byId("histograms"), drawn);
}, 280);

const MOST_LINES = 1000;
const log = byId("console").lastChild;
let nextLine = 0;

const printed = new Panel(() => state.printed, async () => {
  const { run } = state;
  const { from, total, lines } = await ask("/console", `&from=${nextLine}`);
  if (run !== state.run) return;
  const isAtEnd = log.scrollTop + log.clientHeight >= log.scrollHeight - 4;
  if (from > nextLine) lines.unshift(`… ${count(from - nextLine)} lines are left out`);
  log.append(...lines.map((line) => make("p", {}, line)));
  while (log.children.length > MOST_LINES + 1) log.firstChild.remove();
  nextLine = total;
  byId("console").hidden = total === 0;
  if (isAtEnd) log.scrollTop = log.scrollHeight;
}, 280);

function resetConsole() {
  nextLine = 0;
  log.replaceChildren();
}

byId("clear").onclick = () => log.replaceChildren();
