// Asks the service for its state once a second, and hands it to the parts of the page.

import { showAlerts } from "./alerts.js";
import { find, html, reconcile, setText } from "./dom.js";
import { inGrid, showHeatmap } from "./heatmap.js";
import { showMotifs } from "./motifs.js";
import { showStats } from "./stats.js";

const [PERIOD, PATIENCE] = [1000, 5000];

// status: [its label, its notice, what the notice adds if the service gives no detail]
const STATUSES = {
  running: ["Live"],
  empty: ["Waiting", "Waiting for the first edge.", "Counts appear here as soon as one is read."],
  starting: ["Starting", "Starting.", "The service is connecting to Kafka."],
  standby: ["Standby", "Standing by.", "Another instance is counting. This one takes over if it stops."],
  restoring: ["Restoring", "Restoring.", "The service is reading its stored state."],
  waiting: ["Waiting", "Waiting.", "Counting goes on by itself once the cause has passed."],
  stopping: ["Stopping", "Stopping.", "The service is shutting down."],
  disconnected: ["Disconnected", "Disconnected.", "The service does not answer, so these figures are old. Trying again."],
  locked: ["Locked", "The password was refused.", "Reload the page to sign in again."],
};

// The graph and the motif that were picked live in the address, so a link to them can be shared.
const choice = (name) => new URLSearchParams(location.hash.slice(1)).get(name);
let state = null;
let past = null;
let failure = null;

function choose(name, value) {
  const choices = new URLSearchParams(location.hash.slice(1));
  choices.set(name, value);
  location.replace(`#${choices}`);
}

function showStatus() {
  const empty = state?.status === "running" && !state.graph?.motifs.some((motif) => motif.open[0] !== null);
  const status = failure ?? (empty ? "empty" : state.status);
  let [label, notice, detail] = STATUSES[status];
  if (!failure) detail = (!empty && state.detail) || detail;
  if (!notice && choice("graph") && state.graph.partition && choice("graph") !== state.graph.partition) {
    notice = `Partition ${choice("graph")} is not on this instance.`;
    detail = `This is partition ${state.graph.partition}.`;
  }
  document.body.dataset.status = status;
  setText(find("#status"), label);
  find("#notice").hidden = !notice;
  setText(find("#notice strong"), notice ?? "");
  setText(find("#notice span"), detail ?? "");
}

function showPicker({ graphs, graph }) {
  const select = find("#picker select");
  find("#picker").hidden = !graphs.length;
  reconcile(
    select,
    graphs,
    (entry) => entry.partition,
    (entry) => html("option", { value: entry.partition }),
    (option, entry) => setText(option, `partition ${entry.partition}${entry.firing ? " · spike" : ""}`),
  );
  if (graphs.length && select.value !== graph.partition) select.value = graph.partition;
}

function showGraph(graph) {
  const grid = graph.grid ? graph.motifs.filter(inGrid) : [];
  const picked = grid.find((motif) => motif.name === choice("motif")) ?? grid.find((motif) => motif.name === "M24");
  const others = graph.motifs.filter((motif) => !grid.includes(motif));
  showStats(graph);
  showAlerts(past.alerts, graph);
  showHeatmap(grid, picked?.name, (name) => choose("motif", name));
  showMotifs(picked ? [picked, ...others] : others, past, state);
}

function render() {
  if (state || failure) showStatus();
  if (!state) return;
  const firing = state.graph?.motifs.some((motif) => motif.firing);
  document.title = `${firing ? "Spike · " : ""}${state.name} · motifstream`;
  setText(find("#name"), state.name);
  setText(find("#source"), state.source);
  showPicker(state);
  find("main").hidden = !state.graph;
  if (state.graph) showGraph(state.graph);
}

async function refresh() {
  // Not a relative address: fetch refuses one on a page that was opened as user:password@host.
  const url = new URL("page/state", location.origin + location.pathname);
  const graph = choice("graph");
  url.search = new URLSearchParams({ graph: graph ?? "", past: state?.pastVersion ?? "" });
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE) });
    const answer = response.ok ? await response.json() : null;
    if (graph !== choice("graph")) return; // another graph was picked meanwhile
    failure = answer ? null : response.status === 401 ? "locked" : "disconnected";
    if (answer) {
      past = answer.past ?? past;
      state = answer;
    }
  } catch {
    failure = "disconnected";
  }
  render();
}

find("#picker select").addEventListener("change", (event) => choose("graph", event.target.value));
addEventListener("resize", render);

// One request at a time, so that `past` always belongs to `state`.
while (failure !== "locked") {
  await refresh();
  await new Promise((wake) => {
    setTimeout(wake, PERIOD);
    onhashchange = wake;
  });
}
