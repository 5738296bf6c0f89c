"""Results as plain text. Columns are never wrapped or cut, so a count can always be copied."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pyarrow as pa

from motifstream import Alert, Counts, Estimate
from motifstream._model import (
    GRID,
    OFFLINE_METHODS,
    SECOND_EDGES,
    THIRD_EDGES,
    Plan,
    Query,
    format_duration,
    format_time,
)

# The advice on a thin sample aims for bounds that span this share of the estimate.
_GOOD_WIDTH = 0.4
_BUSIEST = 20
_MOST_COLUMNS = 6


def describe(counts: Counts, plan: Plan) -> Iterator[str]:
    """The lines that `count` prints."""
    if plan.queries[0].alert:
        yield from _alerts(counts, plan) if plan.interval else ()
        yield from [""] if plan.interval and "vertex" in plan.per else ()
        yield from _vertex_alerts(counts, plan) if "vertex" in plan.per else ()
    elif plan.interval:
        yield from _intervals(counts)
    edges = next(iter(counts.values())).edges
    delta = deltas(plan.queries)
    yield f"{_some(edges, 'edge')}, δ = {delta}, {plan.ties} ties"
    yield ""
    listed = list(counts.values())
    if grid := find_grid(counts):
        yield from _grid(grid)
        listed = [e for e in listed if e not in grid.values() or e.low != e.high]
        yield from [""] if listed else []
    if listed:
        yield from _totals(listed)
    if thin := [estimate for estimate in counts.values() if estimate.thin]:
        yield ""
        yield f"* The sample is too thin to trust. {_advice(thin, plan)}, or --method exact."
    if counts.per_vertex is not None:
        yield ""
        yield from _busiest(counts.per_vertex)


def deltas(queries: Sequence[Query]) -> str:
    return " and ".join(map(format_duration, sorted({query.delta for query in queries})))


def find_grid(counts: Counts) -> dict[str, Estimate]:
    """The 36 motifs, by their cells' names. Of `all within 1h` and `all within 1d`, the first."""
    for suffix in (name[3:] for name in counts if name.startswith("M11")):
        if all(cell + suffix in counts for cell in GRID):
            return {cell: counts[cell + suffix] for cell in GRID}
    return {}


def aligned(rows: Sequence[Sequence[str]], sides: str) -> Iterator[str]:
    """Pad each column. `sides` has a `<` or a `>` for each, to set it left or right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, sides, widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()


def number(count: float) -> str:
    return f"{count:,}" if isinstance(count, int) else f"{count:,.0f}"


def _range(low: float, high: float) -> str:
    return f"{math.floor(low):,} to {math.ceil(high):,}"


def _marked(estimate: Estimate) -> str:
    return "*" * estimate.thin + number(estimate.value)


def _totals(estimates: Sequence[Estimate]) -> Iterator[str]:
    rows = [["Motif", "Pattern", "Method", "Count", "95% bounds"]]
    for e in estimates:
        bounds = "exact" if e.low == e.high else _range(e.low, e.high)
        rows.append([e.motif, e.pattern.partition(" if ")[0], e.method, _marked(e), bounds])
    return aligned(rows, "<<<><")


def _grid(grid: dict[str, Estimate]) -> Iterator[str]:
    rows = [["", *(f"{column} {edge}" for column, edge in enumerate(THIRD_EDGES, 1))]]
    for row, edge in enumerate(SECOND_EDGES, 1):
        rows.append([f"M{row}x {edge}", *(_marked(grid[f"M{row}{at}"]) for at in range(1, 7))])
    yield from aligned(rows, "<>>>>>>")
    yield ""
    yield "The first edge is a>b, the row gives the second and the column the third:"
    yield f"row 2, column 4 is {grid['M24'].motif}, a>b b>c c>a."


def _intervals(counts: Counts) -> Iterator[str]:
    def cell(e: Estimate) -> str:
        bounds = f" ({_range(e.interval_low, e.interval_high)})"
        return number(e.interval_count) + bounds * (e.interval_low != e.interval_high)

    rows = [["Interval from", *counts]]
    for start, estimates in groupby(counts.intervals, lambda e: e.interval_start_ns):
        if start is not None:
            rows.append([format_time(start), *map(cell, estimates)])
    yield from aligned(rows, "<" + ">" * len(counts))
    yield ""


def _alerts(counts: Counts, plan: Plan) -> Iterator[str]:
    fired = [a for a in counts.alerts if a.status == "firing" and a.vertex is None]
    if fired:
        # An alert's own count is always just past the threshold, and hides how big the spike grew.
        closed = {(e.motif, e.interval_end_ns): e.interval_count for e in counts.intervals}
        rows = [["Fired at", "Motif", "Interval's count", "Threshold", "Most involved"]]
        for alert in fired:
            end = alert.interval_start_ns + (plan.interval or 0)
            is_of_interval = alert.time_ns < end
            count = closed[alert.motif, end] if is_of_interval else alert.interval_count
            rows.append([*_alert(alert, count), most_involved(alert.vertices)])
        yield from aligned(rows, "<<>><")
        yield ""
    intervals = counts.intervals[:: len(counts)]
    learning = sum(estimate.threshold is None for estimate in intervals)
    yield (
        f"{_some(len(fired), 'alert')} in {len(intervals):,} intervals of "
        f"{format_duration(plan.interval or 0)}"
        + (f"; the rule was learning for the first {learning:,}" if learning else "")
    )


def _vertex_alerts(counts: Counts, plan: Plan) -> Iterator[str]:
    fired = [a for a in counts.alerts if a.status == "firing" and a.vertex is not None]
    if fired:
        rows = [["Fired at", "Motif", "Count", "Threshold", "Vertex", "With"]]
        for alert in fired:
            who = printable(alert.vertices[0]), most_involved(alert.vertices[1:])
            rows.append([*_alert(alert, alert.interval_count), *who])
        yield from aligned(rows, "<<>><<")
        yield ""
    cases = len({alert.case for alert in fired})
    summary = f"{_some(len(fired), 'vertex alert')} in {_some(cases, 'case')}"
    if (rule := plan.queries[0].alert) and rule.threshold is None:
        summary += f"; none can fire in the first {rule.learning} spans of δ, while the rule learns"
    yield summary


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _alert(alert: Alert, count: float) -> list[str]:
    return [format_time(alert.time_ns), alert.motif, number(count), number(alert.threshold)]


def _busiest(vertices: pa.Table) -> Iterator[str]:
    """By the sum of their counts. Of many motifs, only each one's commonest is shown."""
    motifs = vertices.column_names[1:]
    sums = sum(vertices[motif].cast(pa.float64(), safe=False).to_numpy() for motif in motifs)
    top = vertices.take(np.argsort(-np.asarray(sums), kind="stable")[:_BUSIEST]).to_pylist()
    is_wide = len(motifs) > _MOST_COLUMNS
    rows = [["Vertex", *(["All motifs", "Commonest", "Its count"] if is_wide else motifs)]]
    for row in top:
        vertex = printable(row.pop("vertex"))
        cells = [number(int(count)) for count in row.values()]
        if is_wide:
            most = max(row, key=row.__getitem__)
            cells = [number(int(sum(row.values()))), most, number(int(row[most]))]
        rows.append([vertex, *cells])
    yield f"The busiest {len(top):,} of the {len(vertices):,} vertices that have a count:"
    yield ""
    yield from aligned(rows, "<" + ">" * (len(rows[0]) - 1))


def printable(text: str) -> str:
    """For a terminal: an id may hold anything, control codes included."""
    return text if text.isprintable() else ascii(text)


def most_involved(vertices: Sequence[str]) -> str:
    return ", ".join(map(printable, vertices[:5]))


def _advice(thin: Sequence[Estimate], plan: Plan) -> str:
    """Bounds narrow with the root of the sample's size."""
    odds = max(((e.high - e.low) / e.value / _GOOD_WIDTH) ** 2 if e.value else 10 for e in thin)
    factor = min(odds, 100)
    if plan.queries[0].method == "sbs":
        return f"Try more steps, such as --effort {math.ceil(factor) * plan.effort}"
    offline = plan.queries[0].method in OFFLINE_METHODS
    if plan.p == 1 if offline else all(e.edges <= plan.reservoir for e in thin):
        return "Every edge is sampled already, so try -q 1"
    if offline:
        more = f"-p {factor * plan.p / (1 + (factor - 1) * plan.p):.2g}"
    else:
        size = factor * plan.reservoir
        unit = 10 ** math.floor(math.log10(size))
        more = f"--reservoir {math.ceil(size / unit) * unit}"
    return f"Try a larger sample, such as {more}" + " with -q 1" * (plan.q < 1)
