"""The counter behind `count`, `serve` and the library: edges in time order in, records out."""

import secrets
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from operator import attrgetter
from typing import Self, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._counting.counted_motif import CountedMotif, LeftOut
from motifstream._counting.duplicates import Duplicates
from motifstream._counting.local.recording import Recording
from motifstream._counting.notes import Notes
from motifstream._counting.results import IntervalResult
from motifstream._counting.shared_window import FIRST_EDGE, SharedWindow, window_name
from motifstream._counting.state.checkpoint import Checkpoints, Contents, Stored
from motifstream._counting.state.stored import Head, Progress
from motifstream._engine import Batch, Sampler
from motifstream._model import (
    OFFLINE_METHODS,
    Alert,
    CancelCheck,
    Edges,
    Estimate,
    InputError,
    Match,
    MotifstreamError,
    Plan,
    Query,
    Report,
    StateError,
    format_duration,
    format_time,
)

_BATCH_ROWS = 8192  # few enough for their hashed ids to stay in cache
_EDGES_TO_MEET = 10_000
_END_OF_TIME = 2**63 - 1
_BY_TIME = attrgetter("time_ns")

Mask = NDArray[np.bool_]
# A table has the counts of some of the edges, for `--per edge`.
Event: TypeAlias = IntervalResult | Alert | Match | pa.Table


class Counter:
    """Counts a plan's motifs. Its results do not depend on how the edges are cut into batches.

    Counting releases the GIL, and calls `check_cancel` every few tens of milliseconds, even within
    one edge's search. If that raises, or the window is full, the counter is spent: restore another.
    """

    def __init__(
        self, plan: Plan, stored: Stored | None = None, check_cancel: CancelCheck = None
    ) -> None:
        self.plan, self._notes = plan, Notes()
        stored = stored or self._nothing_stored()
        _check_settings(stored.head, plan)
        self._progress = stored.head.progress
        self._checkpoints = Checkpoints(stored)
        groups: dict[str, list[Query]] = {}
        for query in plan.queries:
            groups.setdefault(window_name(query), []).append(query)
        seed = secrets.randbits(64) if plan.seed is None else plan.seed
        self.windows: dict[str, SharedWindow] = {}
        for name, queries in groups.items():
            first = stored.first_edge(name, FIRST_EDGE)
            self.windows[name] = SharedWindow(plan, queries, self._notes.warn, first)
            self.windows[name].refill(stored.window(name), check_cancel)
            self.windows[name].start(seed)
        self._motifs = [CountedMotif(plan, q, self.windows[window_name(q)]) for q in plan.queries]
        self._named = {motif.query.name: motif for motif in self._motifs}
        for motif in self._motifs:
            motif.load(stored)
        self._left_out = LeftOut(stored, {motif.key for motif in self._motifs})
        for warning in self._left_out.warnings:
            self._notes.warn(warning)
        if "cases" in stored.head.logs and "vertex" not in plan.per:
            self._notes.warn("Without --per vertex, the stored counts for each vertex are dropped.")
        self.recording = Recording(plan, self.windows, stored)
        self._duplicates = None if plan.id is None else Duplicates(plan, plan.id, stored)

    @classmethod
    def restore(
        cls, plan: Plan, parts: Mapping[str, bytes], check_cancel: CancelCheck = None
    ) -> Self:
        """Carry on from stored parts, or raise `StateError`.

        Motifs may be added or removed, and the sampling and the alert rules may change.
        """
        try:
            return cls(plan, Stored(parts), check_cancel)
        except MotifstreamError:
            raise
        except (ValueError, OverflowError) as error:
            raise StateError(f"The stored state is corrupt: {error}.") from None

    def add(
        self, edges: Edges, check_cancel: CancelCheck = None, only: Mask | None = None
    ) -> Report:
        """Count edges that are in time order, and no earlier than the last one counted.

        If it is known that `only` some of them complete anything, the others are spared a search.
        """
        return self._report(self.sweep(edges, check_cancel, only))

    def finish(self, check_cancel: CancelCheck = None) -> Report:
        """Close the last interval. Only later edges may follow."""
        self.warn_of_unmet(at_end=True)
        return self._report(self.close_interval(None, check_cancel))

    def _report(self, events: Iterable[Event]) -> Report:
        report = Report()
        for event in events:
            if isinstance(event, IntervalResult):
                report.estimates += event.estimates(self.plan.queries)
            elif isinstance(event, Alert):
                report.alerts.append(event)
            elif isinstance(event, Match):
                report.matches.append(event)
            else:
                report.per_edge.append(event)
        report.alerts.sort(key=_BY_TIME)
        report.warnings = self.take_warnings()
        return report

    def unmet(self) -> list[str]:
        """Of conditions that no edge has met since it was made, as if a value were misspelt."""
        return [text for shared in self.windows.values() for text in shared.values.unmet()]

    def warn_of_unmet(self, at_end: bool = False) -> None:
        """Once it has seen many edges, or all that there are."""
        seen = self._notes.edges
        if seen >= _EDGES_TO_MEET or (at_end and seen >= self.edges > 0):
            for text in self.unmet():
                self._notes.warn(text)

    def take_warnings(self) -> list[str]:
        if any(counts.vertices.evicted for counts in self.recording.counts):
            self._notes.warn(
                "More vertices have had a count than --max-vertices, so the longest idle were "
                "forgotten, with their counts."
            )
        return self._notes.take()

    def advice_on_ties(self, at_end: bool = False) -> str | None:
        return self._notes.on_ties(at_end) if self.plan.ties == "strict" else None

    def sweep(
        self, edges: Edges, check_cancel: CancelCheck = None, only: Mask | None = None
    ) -> Iterator[Event]:
        """`add`, lazily, with each closed interval as its counts."""
        self.check_order(edges)
        progress, interval = self._progress, self.plan.interval
        if len(edges):
            self._notes.see_times(edges.time, self.time)
        for first in range(0, len(edges), _BATCH_ROWS):
            some = edges if len(edges) <= _BATCH_ROWS else edges[first : first + _BATCH_ROWS]
            (batch, is_counted), row = self._prepare(some, check_cancel), 0
            searched = None if only is None else only[first : first + _BATCH_ROWS][is_counted]
            for shared in self.windows.values():
                shared.searched = searched
            while row < batch.size:
                time = batch.time(row)
                if interval and progress.start is not None and time >= progress.start + interval:
                    yield from self.close_interval(time, check_cancel)
                if progress.start is None:
                    progress.start = time - time % interval if interval else time
                    yield from self._open_interval(progress.start)
                stop, alerts = self._count_interval(batch, row, progress.start, check_cancel)
                progress.edges += stop - row
                progress.time, row = batch.time(stop - 1), stop
                yield from alerts
                if self.recording.listeners:
                    yield from self.recording.take_events()
            if "edge" in self.plan.per:
                yield self.recording.edge_table(is_counted)

    def _prepare(self, edges: Edges, check_cancel: CancelCheck) -> tuple[Batch, Mask]:
        """The rows to count, and which of the edges they are."""
        batch = Batch(edges)
        is_counted = batch.is_counted
        self._progress.self_loops += len(edges) - batch.size
        if self._duplicates and len(repeats := self._duplicates.find(edges, is_counted)):
            self._progress.duplicates += len(repeats)
            is_counted[repeats] = False
            batch = Batch(edges[is_counted])
        if readers := [shared for shared in self.windows.values() if shared.reads_fields]:
            counted = edges if batch.size == len(edges) else edges[is_counted]
            for shared in readers:
                shared.prepare(counted)
        for listener in self.recording.listeners.values():
            listener.prepare(batch, check_cancel)
        return batch, is_counted

    def check_order(self, edges: Edges) -> None:
        if not edges.is_sorted():
            raise InputError("The edges are not in time order.")
        if len(edges) and self.time is not None and edges.time[0] < self.time:
            raise InputError(
                f"An edge at {format_time(int(edges.time[0]))} is earlier than one counted "
                f"already, at {format_time(self.time)}. Give the batches in time order."
            )

    def _count_interval(
        self, batch: Batch, first: int, start: int, check_cancel: CancelCheck
    ) -> tuple[int, list[Alert]]:
        """Count the rows from `first` that lie in the open interval, and return where they end."""
        last_time = min(start + (self.plan.interval or 2**64) - 1, _END_OF_TIME)
        alerts: list[Alert] = []
        for name, shared in self.windows.items():
            listener = self.recording.listeners.get(name)
            table = listener.table if listener else None
            row, woken = shared.run(batch, first, last_time, check_cancel, table, listener)
            while woken:
                time = batch.time(row - 1)
                for motif in shared.may_have_woken():
                    if alert := self._named[motif].wake(start, time, check_cancel):
                        alerts.append(alert)
                row, woken = shared.run(batch, row, last_time, check_cancel, table, listener)
        return row, alerts

    def _open_interval(self, start: int) -> Iterator[Alert]:
        for motif in self._motifs:
            if motif.detector:
                yield from motif.detector.open_interval(start)
                motif.arm()

    def close_interval(
        self, next_time: int | None, check_cancel: CancelCheck
    ) -> Iterator[IntervalResult | Alert]:
        """Close the open interval, if there is one, before an edge at `next_time`."""
        start, end, time = self._progress.start, self._interval_end(), self.time
        if start is None or end is None or time is None:
            return
        if check_cancel:
            check_cancel()
        for shared in self.windows.values():
            shared.close_interval()
        next_is_empty = next_time is not None and next_time >= 2 * end - start
        results, alerts = [], []
        for motif in self._motifs:
            count, total = motif.estimator.close_interval(check_cancel)
            results.append(motif.result(count, total, self.edges))
            if motif.detector:
                alerts += motif.detector.close_interval(
                    count, start, end, time, next_is_empty=next_is_empty
                )
        self._progress.start = None
        yield IntervalResult(start, end, time, True, results)
        yield from alerts

    def _interval_end(self) -> int | None:
        start, interval = self._progress.start, self.plan.interval
        return start + interval if start is not None and interval else self.time

    def warm_up(self, edges: Edges, check_cancel: CancelCheck) -> None:
        """Fill the window with the edges before a slice of a stream, and count none of theirs."""
        if self.plan.queries[0].method in OFFLINE_METHODS:
            # These edges can anchor instances that end in the slice, so they must be sampled.
            deque(
                chain(self.sweep(edges, check_cancel), self.close_interval(None, check_cancel)),
                maxlen=0,
            )
        else:
            for shared in self.windows.values():
                passes = shared.values.passes(edges)
                shared.refill([edges if passes is None else edges[passes]], check_cancel)
        for motif in self._motifs:
            motif.estimator.forget()
        self._progress = Progress()

    def current(self) -> list[Estimate]:
        """Each motif's estimate as it stands, with the open interval's count so far."""
        results = [motif.result(*motif.estimator.count(), self.edges) for motif in self._motifs]
        result = IntervalResult(
            self._progress.start, self._interval_end(), self.time, False, results
        )
        return result.estimates(self.plan.queries)

    def searching(self) -> Query | None:
        """For `check_cancel` to ask: whose search is under way."""
        for motif in self._motifs:
            if isinstance(source := motif.estimator.source, Sampler) and source.finder.is_searching:
                return motif.query
        return None

    def firing(self) -> set[str]:
        return {m.query.name for m in self._motifs if m.detector and m.detector.firing}

    def closed_totals(self) -> dict[str, float]:
        """Each motif's sum over the closed intervals. Unlike an estimate, it never falls."""
        return {motif.query.name: motif.estimator.closed for motif in self._motifs}

    @property
    def edges(self) -> int:
        return self._progress.edges

    @property
    def self_loops(self) -> int:
        return self._progress.self_loops

    @property
    def duplicates(self) -> int:
        return self._progress.duplicates

    @property
    def time(self) -> int | None:
        """Of the newest edge counted."""
        return self._progress.time

    @property
    def finished(self) -> bool:
        return self.time is not None and self._progress.start is None

    @property
    def window_edges(self) -> int:
        """How many edges the longest window holds."""
        return max(shared.end - shared.oldest for shared in self.windows.values())

    def checkpoint(self) -> dict[str, bytes | None]:
        """The parts that changed since the last call or the restore. `None` deletes a key."""
        return self._write(self._checkpoints, whole=False)

    def snapshot(self) -> dict[str, bytes]:
        """The whole state."""
        parts = self._write(Checkpoints(self._nothing_stored()), whole=True)
        return {key: part for key, part in parts.items() if part}

    def _write(self, checkpoints: Checkpoints, *, whole: bool) -> dict[str, bytes | None]:
        contents = Contents(dict(self._left_out.values), dict(self.windows))
        for motif in self._motifs:
            motif.save(contents)
        self.recording.save(contents)
        if self._duplicates:
            self._duplicates.save(contents)
        plan, left_out = self.plan, self._left_out.since
        head = Head(plan.ties, plan.interval, self._progress, {}, {}, {}, left_out)
        return checkpoints.write(head, contents, whole=whole)

    def _nothing_stored(self) -> Stored:
        return Stored({}, Head(self.plan.ties, self.plan.interval, Progress(), {}, {}))


def _check_settings(head: Head, plan: Plan) -> None:
    if head.ties != plan.ties:
        raise StateError(f"The stored state has ties = {head.ties}, and ties is now {plan.ties}.")
    if head.interval != plan.interval:
        was, now = (
            format_duration(span) if span else "none" for span in (head.interval, plan.interval)
        )
        raise StateError(f"The stored state has interval = {was}, and interval is now {now}.")
