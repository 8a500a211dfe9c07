// Unpacks what report/packing.py packed, and draws it.
"use strict";

async function inflate(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const split = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const head = JSON.parse(new TextDecoder().decode(await inflate(bytes.subarray(4, split))));
  return withArrays(head.content, readArrays(head.arrays, await inflate(bytes.subarray(split))));
}

function readArrays(descriptions, planes) {
  const count = planes.length / 3;
  let at = 0;
  let slope = 0;
  let steps = 0;
  return descriptions.map(([shape, origin, step]) => {
    const next = () => {
      const change = planes[at] | (planes[at + count] << 8) | (planes[at + 2 * count] << 16);
      at += 1;
      slope += (change >>> 1) ^ -(change & 1);
      steps += slope;
      return steps ? origin + steps * step : null;
    };
    const row = () => Array.from({ length: shape.at(-1) }, next);
    return shape.length === 1 ? row() : Array.from({ length: shape[0] }, row);
  });
}

function withArrays(value, arrays) {
  if (value === null || typeof value !== "object") return value;
  if ("packed" in value) return arrays[value.packed];
  for (const key of Object.keys(value)) value[key] = withArrays(value[key], arrays);
  return value;
}

async function draw(element, chart) {
  element.style.height = `${chart.layout.height}px`;
  await Plotly.newPlot(element, chart);
  element.dataset.drawn = "";
}

// Plotly cannot redraw in time for the printer, so each drawing is made to scale to the paper instead.
addEventListener("beforeprint", () => {
  for (const chart of document.querySelectorAll(".chart[data-drawn]")) {
    for (const layer of chart.querySelectorAll("svg.main-svg")) {
      const [width, height] = [layer.getAttribute("width"), layer.getAttribute("height")];
      layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
      chart.style.setProperty("--shape", `${width} / ${height}`);
    }
  }
});
addEventListener("afterprint", () => {
  for (const layer of document.querySelectorAll("svg.main-svg")) layer.removeAttribute("viewBox");
});

// A chart in a folded section waits until that is opened.
async function drawWhatShows() {
  for (const element of document.querySelectorAll(".chart[data-packed]:not(details:not([open]) *)")) {
    const packed = element.dataset.packed;
    delete element.dataset.packed;
    if (packed) await draw(element, await unpack(packed));
  }
}
document.addEventListener("toggle", drawWhatShows, true);
drawWhatShows();
