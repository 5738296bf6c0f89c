"""All that a counter does for `--per` and for matches, across its windows."""

from collections.abc import Iterator, Mapping
from operator import itemgetter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._counting.alerts.cases import Cases
from motifstream._counting.local.listener import Listener
from motifstream._counting.local.vertex_counts import Totals, VertexCounts
from motifstream._counting.shared_window import SharedWindow
from motifstream._counting.state.checkpoint import Contents, Stored
from motifstream._model import Alert, Match, Plan, from_numpy


class Recording:
    """With none of them asked for, it has no `listeners`, and does nothing."""

    def __init__(self, plan: Plan, windows: Mapping[str, SharedWindow], stored: Stored) -> None:
        self._plan, self._windows = plan, windows
        self.listeners = {
            name: Listener(plan, window, name, stored)
            for name, window in windows.items()
            if plan.is_local
        }
        self.cases = Cases()
        watched = {query.name for query in plan.queries if query.alert and "vertex" in plan.per}
        self.cases.load(stored.rows("cases"), watched)

    @property
    def counts(self) -> list[VertexCounts]:
        return [each.counts for each in self.listeners.values() if each.counts]

    def take_events(self) -> Iterator[Alert | Match]:
        """In an order that follows from the stream alone."""
        events = [event for listener in self.listeners.values() for event in listener.events]
        for listener in self.listeners.values():
            listener.events = []
        for _, event in sorted(events, key=itemgetter(0)):
            if record := event if isinstance(event, Match) else self.cases.apply(event):
                yield record

    def edge_table(self, is_counted: NDArray[np.bool_]) -> pa.Table:
        """The counts of the last batch's rows, with zeros for the edges that it left out."""
        columns: dict[str, pa.Array] = {}
        for name, listener in self.listeners.items():
            assert listener.table is not None
            if is_counted.all():
                table = np.ascontiguousarray(listener.table.T)
            else:
                table = np.zeros((listener.table.shape[1], len(is_counted)), np.int64)
                table[:, is_counted] = listener.table.T
            names = (query.name for query in self._windows[name].queries)
            columns.update(zip(names, map(from_numpy, table), strict=True))
        return pa.table({query.name: columns[query.name] for query in self._plan.queries})

    def vertex_totals(self, *, in_order: bool = False) -> list[Totals]:
        return [each.totals(in_order=in_order) for each in self.counts]

    def save(self, contents: Contents) -> None:
        for listener in self.listeners.values():
            listener.save(contents)
        if self.counts:
            contents.tables["cases"] = self.cases
