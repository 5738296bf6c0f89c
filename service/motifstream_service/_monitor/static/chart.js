// Counts per interval over time: a bar each, with its bounds and the threshold.

import { svg } from "./dom.js";
import { DAY, MINUTE, clock, compact, date } from "./format.js";

const MARGIN = { left: 44, right: 6, top: 8, bottom: 20 };
const [FEWEST_SLOTS, MOST_SLOTS, NARROWEST_SLOT] = [36, 169, 4];
const TICK_STEPS = [
  ...[1, 10, 100, 1000, 5000, 15_000, 30_000],
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE),
  ...[1, 2, 7, 14, 28, 91, 364].map((days) => days * DAY),
];

// The least round number at or above `most` whose quarter, the middle of the scale, is round too.
function ceiling(most) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(most / 4)));
  return [4, 8, 12, 20, 40].map((step) => step * power).find((top) => top >= most) ?? most;
}

function timeAxis(from, to, x, width, height, interval) {
  const least = Math.max(interval, ((to - from) * 84) / width);
  const step = TICK_STEPS.find((size) => size >= least) ?? least;
  const labels = [];
  for (let tick = Math.ceil(from / step); tick * step <= to && labels.length < 40; tick++) {
    const time = tick * step;
    const text = time % DAY ? clock(time, step) : date(time);
    if (x(time) + 3.5 * text.length < width) labels.push(svg("text", { class: "time", x: x(time), y: height - 4 }, text));
  }
  return labels;
}

// `points` are [start, count, low, high, threshold], oldest first, and the last is still open.
// An interval with no edge has no point. Returns the point under `pointerX`, if there is one.
export function drawChart(chart, points, interval, pointerX) {
  chart.classList.toggle("empty", !points.length);
  const { width, height } = chart.getBoundingClientRect();
  if (!points.length || !width) return void chart.replaceChildren();

  const span = width - MARGIN.left - MARGIN.right;
  const end = points.at(-1)[0] + interval;
  const wanted = Math.max(FEWEST_SLOTS, Math.round((end - points[0][0]) / interval));
  const slots = Math.min(wanted, MOST_SLOTS, Math.floor(span / NARROWEST_SLOT));
  const from = Math.max(points[0][0], end - slots * interval);
  const shown = points.filter(([start]) => start + interval / 2 > from);
  const slot = span / slots;
  const top = ceiling(Math.max(1, ...shown.flatMap((point) => point.slice(1).map(Number))));
  const floor = height - MARGIN.bottom;
  const x = (time) => MARGIN.left + ((time - from) / interval) * slot;
  // On a linear scale, one spike would flatten all the rest.
  const y = (value) => floor - Math.sqrt(Math.max(0, value) / top) * (floor - MARGIN.top);
  const column = (kind, start, low, high, gap = 0) =>
    svg("rect", { class: kind, x: x(start) + gap / 2, width: slot - gap, y: y(high), height: y(low) - y(high) });

  const marks = [0, top / 4, top].flatMap((value) => [
    svg("line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(value), y2: y(value) }),
    svg("text", { class: "value", x: MARGIN.left - 7, y: y(value) }, compact(value)),
  ]);
  const hovered = shown.find(([start]) => x(start) <= pointerX && pointerX < x(start) + slot);
  if (hovered) marks.push(column("cursor", hovered[0], 0, top));

  let threshold = "";
  for (const point of shown) {
    const [start, count, low, high] = point.map(Number);
    const limit = point[4] === null ? Infinity : Number(point[4]);
    const kind = `${low > limit ? " spike" : ""}${point === shown.at(-1) ? " open" : ""}`;
    marks.push(column(`bar${kind}`, start, 0, count, slot / 4));
    if (high > low) marks.push(column("band", start, low, high));
    if (limit < Infinity) threshold += `${threshold ? `H${x(start)}V` : `M${x(start)},`}${y(limit)}h${slot}`;
  }
  if (threshold) marks.push(svg("path", { class: "threshold", d: threshold }));
  chart.replaceChildren(...marks, ...timeAxis(from, from + slots * interval, x, width, height, interval));
  return hovered;
}
