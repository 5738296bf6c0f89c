// The row of figures about the stream itself.

import { find, html, setText } from "./dom.js";
import { clock, compact, count, fullDate } from "./format.js";

const sum = (counts) => Object.values(counts).reduce((total, value) => total + value, 0);

const byReason = (counts) =>
  Object.entries(counts)
    .sort((a, b) => b[1] - a[1])
    .map(([reason, value]) => `${reason} ${count(value)}`)
    .join("\n");

function show(name, figure, unit, note) {
  const element = find(`#${name} .figure`);
  if (element.textContent !== `${figure} ${unit}`) element.replaceChildren(figure, " ", html("small", {}, unit));
  if (note !== undefined) setText(find(`#${name} .note`), note);
}

function showThroughput(rates) {
  show("throughput", rates.length ? compact(rates.at(-1)) : "–", "edges/s");
  const top = Math.max(1, ...rates);
  const points = rates.length < 2 ? [] : rates.map((rate, i) => [(100 * i) / (rates.length - 1), 19 - (17 * rate) / top]);
  find("#throughput polyline").setAttribute("points", points.join(" "));
  find("#throughput path").setAttribute("d", `M0,20 ${points.join(" ")} 100,20Z`);
}

export function showStats(graph) {
  const { watermark, rejected, skipped } = graph;
  showThroughput(graph.throughput);
  show("edges", graph.edges.length > 9 ? compact(graph.edges) : count(graph.edges), "", `${count(sum(skipped))} skipped`);
  find("#edges").title = `${count(graph.edges)} edges\n${byReason(skipped)}`;
  if (watermark === null) show("watermark", "–", "", "no edges yet");
  else show("watermark", clock(watermark), "", fullDate(watermark));
  show("lag", compact(graph.lag), "records", `${count(graph.buffered)} edges buffered`);
  show("window", compact(graph.window), "edges", `limit ${compact(graph.windowLimit)}`);
  show("rejects", count(sum(rejected)), "", byReason(rejected) || "none");
  find("#rejects").classList.toggle("warn", sum(rejected) > 0);
}
