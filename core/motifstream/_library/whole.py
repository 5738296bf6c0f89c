"""Count a stream that has an end, with one counter."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
from msgspec.structs import replace
from numpy.typing import NDArray

from motifstream._counting import Counter, Totals
from motifstream._library.counts import Counts, LazyVertices
from motifstream._library.sinks import Sink
from motifstream._model import Edges, Plan, Report

_STEP_EDGES = 2**16  # so that the rows and the matches of one step take little memory


def count_in_order(
    plan: Plan, batches: Iterable[tuple[Edges, NDArray[np.bool_] | None]], sink: Sink
) -> Counts:
    """Each batch may come with the only edges that complete anything, as for `Counter.add`."""
    counter, whole = Counter(plan), Report()
    sink.begin()
    for batch, fruitful in batches:
        for start in range(0, len(batch), _STEP_EDGES):
            rows = slice(start, start + _STEP_EDGES)
            edges, only = batch[rows], None if fruitful is None else fruitful[rows]
            whole.extend(drain(counter.add(edges, None, only), edges, sink))
    whole.extend(drain(counter.finish(), Edges.concat([]), sink))
    if plan.id is not None:
        total = counter.edges + counter.duplicates
        sink.advise(f"--id skipped {counter.duplicates:,} of {total:,} edges as duplicates.")
    if advice := counter.advice_on_ties(at_end=True):
        sink.advise(advice)
    return final_counts(plan, whole, counter.recording.vertex_totals(in_order=True), sink)


def drain(report: Report, edges: Edges, sink: Sink) -> Report:
    """Hand the sink its share of the report of these edges, and return the rest."""
    if report.per_edge:
        sink.add_rows(edges, pa.concat_tables(report.per_edge))
    sink.add_matches(report.matches)
    for warning in report.warnings:
        sink.warn(warning)
    return Report(report.estimates, report.alerts)


def final_counts(plan: Plan, report: Report, totals: Sequence[Totals], sink: Sink) -> Counts:
    """The result of a whole stream, from the records of all its intervals."""
    # With no edge there is no interval, and yet each motif has a count.
    records = report.estimates or [replace(zero, final=True) for zero in Counter(plan).current()]
    counts = Counts(records[-len(plan.queries) :], records, report.alerts)
    counts.matches = sink.matches
    if "vertex" in plan.per:
        counts._vertices = LazyVertices(plan, lambda: totals)
    return counts
