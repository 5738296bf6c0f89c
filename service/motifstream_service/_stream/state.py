"""What a graph stores in its partition of the state topic, and whether that can be resumed.

    head                a `Head`, as JSON: each partition's position and time, and the tallies
    buffer/TOPIC/P/N    a run of partition P's edges that wait for the watermark
    counter/...         the counter's parts: window, reservoirs, totals, spike history
    history/...         the intervals and alerts that the live page shows

Every value is sealed with the format's version and a checksum. Nothing here calls the broker.
"""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import msgspec

from motifstream._counting import Counter
from motifstream._model import CancelCheck, Plan, StateError, seal, unseal
from motifstream_service._kafka.places import Partition
from motifstream_service._monitor import history
from motifstream_service._stream import buffer
from motifstream_service._stream.lane import (
    EARLIEST,
    Instant,
    Lane,
    Natural,
    pack_stamps,
    unpack_stamps,
)

HEAD = "head"
COUNTER = "counter/"

Parts = dict[str, bytes | None]


class Uncounted(msgspec.Struct):
    """The messages that gave no edge, by cause."""

    filtered: Natural = 0
    ignored: Natural = 0
    tombstones: Natural = 0
    rejected: dict[str, Natural] = {}


class Input(msgspec.Struct):
    topic_id: str | None = None
    inferred: dict[str, str | None] = {}
    lanes: dict[Natural, Lane] = {}


class Head(msgspec.Struct, kw_only=True):
    inputs: Annotated[dict[str, Input], msgspec.Meta(min_length=1)]
    graph: str
    reading: dict[str, str] = {}
    """The settings by which messages were read, and under which `inferred` holds."""
    released: Instant = EARLIEST
    buffered: Natural = 0
    uncounted: Uncounted = msgspec.field(default_factory=Uncounted, name="tally")
    dropped: dict[str, Input] = {}
    """Former inputs. One that is given again must not be read twice."""

    def lanes(self) -> dict[Partition, Lane]:
        return {
            Partition(topic, number): lane
            for topic, each in self.inputs.items()
            for number, lane in each.lanes.items()
        }

    def add_lane(self, partition: Partition, position: int) -> Lane:
        lane = Lane(
            position, passed=None if self.released == EARLIEST else (self.released, "added")
        )
        self.inputs[partition.topic].lanes[partition.number] = lane
        return lane

    def take_back(self, topics: Sequence[str]) -> None:
        """Any of these that was dropped is an input again."""
        for topic in filter(self.dropped.__contains__, topics):
            self.inputs[topic] = self.dropped.pop(topic)
            if self.released != EARLIEST:
                for lane in self.inputs[topic].lanes.values():
                    lane.passed = self.released, "added"

    def to_part(self) -> bytes:
        return seal(msgspec.json.encode(self, enc_hook=pack_stamps))


class _LaneV1(msgspec.Struct):
    position: Natural
    reached: Instant
    tail: tuple[Instant, Instant]


class _InputV1(msgspec.Struct):
    """Version 1 had one topic, whose fields lay in the head itself."""

    input: str
    topic_id: str | None
    inferred: dict[str, str | None]
    lanes: dict[Natural, _LaneV1]

    def migrate(self) -> dict[str, Input]:
        lanes = {
            number: Lane(
                lane.position,
                time=lane.reached,
                recent=array("q", [stamp for stamp in lane.tail if stamp != EARLIEST]),
            )
            for number, lane in self.lanes.items()
        }
        return {self.input: Input(self.topic_id, self.inferred, lanes)}


@dataclass(slots=True)
class State:
    head: Head
    buffer: buffer.Buffer
    counter: Counter
    history: history.History

    @classmethod
    def new(cls, plan: Plan, topics: Sequence[str], graph: str) -> Self:
        head = Head(inputs={topic: Input() for topic in topics}, graph=graph)
        return cls(head, buffer.Buffer(), Counter(plan), history.History())

    @classmethod
    def restore(
        cls,
        stored: Mapping[bytes | None, bytes],
        plan: Plan,
        graph: str,
        check_cancel: CancelCheck = None,
    ) -> Self:
        """Raises `StateError` with the cause, whatever the records hold."""
        parts = {(key or b"").decode(errors="replace"): part for key, part in stored.items()}
        head = _read_head(parts)
        if head.graph != graph:
            raise StateError(f"The stored counts were made with --graph {head.graph}, not {graph}.")
        for key in parts:
            if key != HEAD and not key.startswith((COUNTER, buffer.PREFIX, history.PREFIX)):
                raise StateError(
                    f"The stored state is corrupt: it holds a stray key, {key[:40]!r}."
                )
        counted = {k.removeprefix(COUNTER): v for k, v in parts.items() if k.startswith(COUNTER)}
        counter = Counter.restore(plan, counted, check_cancel)
        if counter.time is not None and counter.time > head.released:
            raise StateError("The stored state is corrupt: its parts are of different moments.")
        waiting = buffer.Buffer.restore(
            parts, head.released, head.buffered, next(iter(head.inputs))
        )
        return cls(head, waiting, counter, history.History.restore(parts))

    def counted_parts(self) -> Parts:
        """What changed in the counter and the history since the last call."""
        parts = {COUNTER + key: part for key, part in self.counter.checkpoint().items()}
        return parts | self.history.checkpoint()


def _read_head(parts: Mapping[str, bytes]) -> Head:
    if HEAD not in parts:
        raise StateError("The stored state is corrupt: its head is missing.")
    try:
        text = unseal(parts[HEAD], HEAD)
        fields = msgspec.json.decode(text, type=dict[str, object])
        if "input" in fields:
            inputs = msgspec.json.decode(text, type=_InputV1).migrate()
            text = msgspec.json.encode(fields | {"inputs": inputs}, enc_hook=pack_stamps)
        return msgspec.json.decode(text, type=Head, dec_hook=unpack_stamps)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise StateError(f"The stored state is corrupt: in its head, {error}.") from None
