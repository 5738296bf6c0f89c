"""What a graph's counting comes to: records for the topics, and a snapshot for the monitor."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

import msgspec
import pyarrow as pa

from motifstream._counting import Counter
from motifstream._model import (
    ID_BYTES,
    Alert,
    CancelCheck,
    Edges,
    Estimate,
    Match,
    Report,
    as_text,
    from_numpy,
    spell_times,
    to_value,
)
from motifstream_service._kafka.store import Record, room_in
from motifstream_service._monitor.monitor import Snapshot
from motifstream_service._settings.model import Settings
from motifstream_service._stream.intake import Checkpoint
from motifstream_service._stream.state import State
from motifstream_service._stream.strain import Strain

log = logging.getLogger("motifstream")

Task = Callable[[], None]
T = TypeVar("T")

_ANSWER_SECONDS = 3
_RECORD_BYTES = 900_000  # a topic refuses about a megabyte, unless told otherwise


class Outputs:
    """Belongs to the worker's thread. `post` has that thread run a task between two batches.

    `largest` has the topics' limits on a message.
    """

    def __init__(
        self,
        settings: Settings,
        partition: int | None,
        state: State,
        post: Callable[[Task], None],
        largest: Mapping[str, int] = {},
    ) -> None:
        self._topic, self._state, self._post = settings.topic, state, post
        self._partition = {} if partition is None else {"partition": partition}
        self._room = {topic: room_in(limit) - ID_BYTES for topic, limit in largest.items()}
        self._report = Report()
        self._edge_records: list[Record] = []
        self._strain = Strain(time.monotonic)
        self._on_ties: str | None = None
        self._warn(state.counter.take_warnings())

    def count(self, edges: Edges, check_cancel: CancelCheck) -> None:
        counter = self._state.counter

        def look() -> None:
            self._strain.look(counter.searching())
            if check_cancel:
                check_cancel()

        self._strain.resume()
        counted = counter.add(edges, look)
        self._state.history.record(counted)
        self._report.extend(Report(counted.estimates, counted.alerts, counted.matches))
        if counted.per_edge:
            self._edge_records += self._for_each_edge(edges, pa.concat_tables(counted.per_edge))
        self._warn(counted.warnings)

    def take_records(self, at_end: bool) -> list[Record]:
        """Those of the edges counted since the last call."""
        counter, report, topic = self._state.counter, self._report, self._topic
        if counter.edges or at_end:
            report.estimates += counter.current()
        records = [
            *self._records(topic("estimates"), report.estimates),
            *self._records(topic("alerts"), report.alerts),
            *self._records(topic("matches"), report.matches),
            *self._edge_records,
        ]
        self._report, self._edge_records = Report(), []
        self._review(counter, at_end)
        return records

    def _records(self, topic: str, results: Sequence[Estimate | Alert | Match]) -> Iterator[Record]:
        room = self._room_for(topic)
        for result in results:
            yield Record(topic, result.motif, _encode(result.to_dict() | self._partition, room))

    def _room_for(self, topic: str) -> int:
        return min(self._room.get(topic, _RECORD_BYTES), _RECORD_BYTES)

    def _for_each_edge(self, edges: Edges, counts: pa.Table) -> Iterator[Record]:
        topic, motifs = self._topic("edges"), counts.column_names
        plan, room = self._state.counter.plan, self._room_for(topic)
        columns = {
            "src": as_text(edges.src).to_pylist(),
            "dst": as_text(edges.dst).to_pylist(),
            "time": spell_times(from_numpy(edges.time)).to_pylist(),
            **{name: map(to_value, edges.values_of(name).to_pylist()) for name in plan.keep},
        }
        rows = zip(*(column.to_pylist() for column in counts.columns), strict=True)
        for values, row in zip(zip(*columns.values(), strict=True), rows, strict=True):
            record: dict[str, Any] = dict(zip(columns, values, strict=True))
            record["counts"] = dict(zip(motifs, row, strict=True))
            yield Record(topic, record["src"], _encode(record | self._partition, room))

    def _review(self, counter: Counter, at_end: bool) -> None:
        counter.warn_of_unmet(at_end)
        self._warn(counter.take_warnings())
        if not self._on_ties and (advice := counter.advice_on_ties(at_end)):
            self._on_ties = advice
            log.warning("%s That needs a new --name, or --allow-reset.", advice)

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            log.warning("%s", warning)

    def ask(self, question: Callable[[Counter], T]) -> T:
        """Any thread may call it. The answer may be ahead of the last commit."""
        answer = Future[T]()

        def task() -> None:
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(question(self._state.counter))
                except Exception as error:  # which is the asker's trouble, and not the worker's
                    answer.set_exception(error)

        self._post(task)
        try:
            return answer.result(_ANSWER_SECONDS)
        finally:
            answer.cancel()

    def snapshot(self, cut: Checkpoint) -> Snapshot:
        counter = self._state.counter
        tables = [counts.vertices for counts in counter.recording.counts]
        return Snapshot(
            estimates=counter.current(),
            firing=counter.firing(),
            closed_totals=counter.closed_totals(),
            past=self._state.history.past(),
            edges=counter.edges,
            self_loops=counter.self_loops,
            filtered=cut.uncounted.filtered,
            ignored=cut.uncounted.ignored,
            tombstones=cut.uncounted.tombstones,
            rejected=dict(cut.uncounted.rejected),
            window_edges=counter.window_edges,
            buffered_edges=cut.buffered,
            watermark_ns=cut.watermark,
            delays=cut.delays,
            duplicates=counter.duplicates,
            vertices=max(map(len, tables), default=0),
            evictions=sum(table.evicted for table in tables),
            firing_vertices={(a.motif, a.vertex) for a in counter.recording.cases.firing()},
            ask=self.ask,
            on_ties=counter.advice_on_ties(),
            on_strain=self._strain.advice,
        )


def _encode(record: dict[str, Any], room: int) -> bytes:
    """Long fields, or many long ids, must not make a record that can never be committed."""
    encoded = msgspec.json.encode(record)
    if len(encoded) <= room:
        return encoded
    instances = record.get("examples") or [record.get("edges")]
    instances = [each for each in instances if isinstance(each, list)] or [[record]]
    for edge in (edge for edges in instances for edge in edges):
        edge |= {name: text[:ID_BYTES] for name, text in edge.items() if isinstance(text, str)}
    while len(encoded := msgspec.json.encode(record)) > room and len(instances[0]) > 1:
        for edges in instances:
            del edges[: len(edges) // 2]
    return encoded
