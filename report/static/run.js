// Shows the run whose number follows the # in the address. Its data come as a script, as a file cannot be fetched.
"use strict";

const stage = document.getElementById("run");
const titleEnding = document.title.slice("Run".length);
let latestFirst = [];

const wanted = () => Number(location.hash.slice(1));

// Called by the list of runs, which says which runs there are and in what order.
function receiveList(fields, rows) {
  const [id, peaks] = [fields.indexOf("id"), fields.indexOf("peaks")];
  latestFirst = rows.filter((row) => row[peaks] !== null).map((row) => row[id]);
  addEventListener("hashchange", load);
  load();
}

function load() {
  const id = wanted();
  const place = latestFirst.indexOf(id);
  for (const [name, step] of [["earlier", 1], ["later", -1]]) {
    const neighbour = place < 0 ? undefined : latestFirst[place + step];
    Object.assign(document.getElementById(name), { hidden: neighbour === undefined, href: `#${neighbour ?? id}` });
  }
  if (place < 0) return showAbsence();
  const script = document.createElement("script");
  Object.assign(script, { src: `runs/${Math.floor(id / 1000)}/${id}.js`, onerror: showAbsence });
  script.onload = () => script.remove();
  document.head.append(script);
}

function clear() {
  for (const chart of stage.querySelectorAll(".chart")) Plotly.purge(chart);
}

function showAbsence() {
  clear();
  stage.replaceChildren(document.getElementById("absent").content.cloneNode(true));
}

// Called by a run's script. The page in it was escaped by the template that made it.
async function receiveRun(id, packed) {
  const run = await unpack(packed);
  if (id !== wanted()) return;
  clear();
  stage.innerHTML = run.page;
  document.title = document.getElementById("file").textContent + titleEnding;
  const charts = Object.fromEntries([...stage.querySelectorAll(".chart")].map((chart) => [chart.dataset.name, chart]));
  alignTimes([run.charts.chromatogram, run.charts.spectra].filter(Boolean));
  await Promise.all(Object.entries(charts).map(([name, chart]) => draw(chart, run.charts[name])));
  if (id !== wanted()) return;
  if (charts.spectra) zoomTogether(charts.chromatogram, charts.spectra);
  offerBaseline(charts.chromatogram);
}

function alignTimes(charts) {
  const times = charts[0].data[0].x;
  for (const { layout } of charts) {
    if (charts.length > 1) Object.assign(layout.margin, { l: 80, r: 110 });
    layout.xaxis.range = [times[0], times.at(-1)];
  }
}

function zoomTogether(first, second) {
  for (const [from, to] of [[first, second], [second, first]]) {
    from.on("plotly_relayout", () => {
      const range = from.layout.xaxis.range;
      if (String(range) !== String(to.layout.xaxis.range)) Plotly.relayout(to, { "xaxis.range": [...range] });
    });
  }
}

// Each press shows a fifth of the height that was left above and below the baseline in view.
function offerBaseline(chart) {
  const baseline = chart.data.find((trace) => trace.name === "baseline");
  const times = chart.layout.xaxis.range.slice();
  document.getElementById("whole").onclick = () =>
    Plotly.relayout(chart, { "xaxis.range": times.slice(), "yaxis.autorange": true });
  document.getElementById("enlarge").onclick = () => {
    const [[start, end], [bottom, top]] = [chart.layout.xaxis.range, chart.layout.yaxis.range];
    const seen = baseline.y.filter((_, at) => start <= baseline.x[at] && baseline.x[at] <= end);
    if (!seen.length) return;
    const [low, high] = [Math.min(...seen), Math.max(...seen)];
    Plotly.relayout(chart, { "yaxis.range": [low - Math.abs(low - bottom) / 5, high + Math.abs(top - high) / 5] });
  };
}
