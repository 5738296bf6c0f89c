// The 36 three-edge motifs as Paranjape's 6×6 grid.

import { find, html, setText } from "./dom.js";
import { drawMotif } from "./drawing.js";
import { compact, count } from "./format.js";

export const inGrid = (motif) => /^M[1-6][1-6]$/.test(motif.name);

const edge = (motif, index) => html("span", { class: "axis" }, motif.pattern.split(" ")[index].replace(">", "→"));

function build(cells, motifs, onPick) {
  cells.append(html("span"), ...motifs.slice(0, 6).map((motif) => edge(motif, 2)));
  motifs.forEach((motif, index) => {
    const cell = html(
      "button",
      { type: "button", "data-motif": motif.name },
      drawMotif(motif),
      html("span", {}, html("small", {}, motif.name), html("b")),
    );
    cell.addEventListener("click", () => onPick(motif.name));
    cells.append(...(index % 6 ? [] : [edge(motif, 1)]), cell);
  });
}

export function showHeatmap(motifs, picked, onPick) {
  const panel = find("#heatmap");
  panel.hidden = !motifs.length;
  if (panel.hidden) return;
  const cells = find(".cells", panel);
  if (!cells.children.length) build(cells, motifs.toSorted((a, b) => a.name.localeCompare(b.name)), onPick);

  const totals = motifs.map((motif) => Number(motif.total[0]));
  const [least, most] = [Math.min(...totals), Math.max(...totals)];
  const scale = (total) => Math.log1p(total) - Math.log1p(least);
  setText(find(".least", panel), compact(least));
  setText(find(".most", panel), compact(most));
  for (const motif of motifs) {
    const [value] = motif.total;
    const heat = scale(Number(value)) / (scale(most) || 1);
    const cell = find(`[data-motif="${motif.name}"]`, cells);
    cell.style.setProperty("--heat", `${Math.round(100 * heat ** 2)}%`);
    cell.classList.toggle("hot", heat ** 2 > 0.68);
    cell.classList.toggle("is-firing", motif.firing);
    cell.setAttribute("aria-pressed", motif.name === picked);
    cell.title = `${motif.name} (${motif.pattern}): ${count(value)}${motif.firing ? ", spiking" : ""}`;
    cell.setAttribute("aria-label", cell.title);
    setText(find("b", cell), compact(value));
  }
}
