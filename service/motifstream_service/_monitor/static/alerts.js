// The alerts, newest first. Each opens to its accounts and a few real instances.

import { find, html, reconcile, setText } from "./dom.js";
import { MINUTE, clock, count, date, moment } from "./format.js";

// <bdi> keeps an id that reads right to left from turning the arrow beside it.
const id = (text) => html("bdi", { class: "id" }, text);

function instance(edges) {
  const instants = edges.map(([, , time]) => Date.parse(time));
  const oneDay = instants.every((ms) => date(ms) === date(instants[0]));
  const step = instants.some((ms) => ms % 1000) ? 1 : 1000;
  const when = (ms) => (oneDay ? clock(ms, step) : `${date(ms)} ${clock(ms, MINUTE)}`);
  const row = ([src, dst, time], index) =>
    html(
      "li",
      {},
      html("span", { class: "order" }, String(index + 1)),
      html("span", { class: "ends" }, id(src), " → ", id(dst)),
      html("time", { datetime: time, title: time }, when(instants[index])),
    );
  return html("ol", { class: "instance" }, ...edges.map(row));
}

function evidence({ vertices, examples }) {
  if (!vertices) {
    const remedy = html("code", {}, "MOTIFSTREAM_HTTP_TOKEN");
    return [html("p", { class: "withheld" }, "Ids are withheld, because this page can be reached from other machines and has no password. Set ", remedy, " to see them.")];
  }
  return [
    html("h3", {}, "Accounts most involved"),
    html("ol", { class: "accounts" }, ...vertices.map((vertex) => html("li", {}, id(vertex)))),
    html("h3", {}, "Example instances"),
    ...examples.map(instance),
  ];
}

function create(alert) {
  const figure = (name, value) => html("div", {}, html("dt", {}, name), html("dd", {}, count(value)));
  return html(
    "details",
    { class: "alert" },
    html("summary", {}, html("b", {}, alert.motif), html("span", { class: "tag" }), html("span", { class: "note" }, moment(alert.fired))),
    html("dl", {}, figure("Count on firing", alert.count), figure("Threshold", alert.threshold), figure("Baseline", alert.baseline)),
    ...evidence(alert),
    html("p", { class: "note ended" }),
  );
}

function update(element, alert) {
  const tag = find(".tag", element);
  tag.classList.toggle("firing", alert.firing);
  setText(tag, alert.firing ? "Firing" : "Resolved");
  setText(find(".ended", element), alert.resolved === null ? "" : `Resolved ${moment(alert.resolved)}`);
}

export function showAlerts(alerts, graph) {
  const firing = alerts.filter((alert) => alert.firing).length;
  const learning = graph.motifs.every((motif) => motif.learning);
  const empty = find("#alerts .empty");
  empty.hidden = alerts.length > 0;
  setText(empty, learning ? "None yet. The detector is still learning what is usual." : "None. A spike will appear here with the accounts behind it.");
  setText(find("#alerts-summary"), alerts.length ? `${firing} firing, ${alerts.length - firing} resolved` : "");

  const list = find("#alert-list");
  const keyOf = (alert) => [graph.partition, alert.number, alert.fired, "vertices" in alert].join();
  reconcile(list, alerts, keyOf, create, update);
  // The newest alert stays open until the reader opens or closes one.
  list.onclick = () => (list.dataset.touched = "yes");
  if (!list.dataset.touched) for (const element of list.children) element.open = element === list.firstChild;
}
