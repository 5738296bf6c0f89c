"""Event time: which edges are late, and how far the watermark has come.

1. A partition's time is the lower quartile of its last 64 stamps, so no minority can move it.
   An edge is late if it is over `lateness` behind that, or earlier than one already counted.
2. The watermark is `lateness` behind the slowest partition.
3. The clock matters only to a partition that is read to its end. If it is slow, it need not wait
   for 64 stamps (`_time`). If it is silent, it is not waited for, and once all are, the watermark
   runs on with the clock (`_drained`).

It makes no broker call and reads no clock. `now` and `asked_at` are monotonic seconds; `wall`,
like every edge's time, is nanoseconds since the epoch.
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifstream._model import SECOND, Edges
from motifstream_service._kafka.places import Partition
from motifstream_service._stream.buffer import Buffer
from motifstream_service._stream.lane import EARLIEST, LATEST, Lane
from motifstream_service._stream.quartile import advance

# How many edges, over all partitions, may run ahead of the slowest before theirs are paused.
AHEAD_EDGES = 1_000_000
# A leap that ends the stream is waited on for this many times `idle_after`. Not for ever: a real
# gap looks just the same.
_LEAP_PATIENCE = 5
_KEPT_READS = 64
_JITTER = 0.25  # seconds, by which the moment of a read or of a question may be off

Mask = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Timing:
    """The spans are in nanoseconds. With `flush`, what waits when the input ends is let out."""

    lateness: int
    max_ahead: int
    idle_after: int
    flush: bool = True

    @property
    def leap(self) -> int:
        """Stamps that are further than this ahead of all others may be strays."""
        return self.lateness + self.max_ahead


class Verdicts(NamedTuple):
    """For each edge: how far out of order it came, and whether it is refused."""

    delays: NDArray[np.int64]
    late: Mask
    future: Mask


class Order:
    """Merges the partitions of one graph by event time.

    With `stops`, each partition ends at that offset, and none is ever idle.
    """

    def __init__(
        self,
        timing: Timing,
        lanes: dict[Partition, Lane],
        buffer: Buffer,
        stops: Mapping[Partition, int] | None = None,
    ) -> None:
        self.timing = timing
        self.lanes = lanes
        self.buffer = buffer
        self.stops = stops
        self._reads: dict[Partition, deque[tuple[float, int]]] = {}  # when, and the least stamp
        self._heard: dict[Partition, float] = {}  # since when each has been silent
        self._answered: dict[Partition, float] = {}  # when each one's end was last had
        self._ends: Mapping[Partition, int] = {}
        self._asked_at = 0.0
        # The ends speak only for the moment they were asked, so an idle partition is known to
        # hold nothing earlier than the times that the others had reached by then.
        self._times_when_asked: dict[Partition, int] = {}
        self._next_times: tuple[float, dict[Partition, int]] = (float("-inf"), {})
        self._ahead: set[Partition] = set()
        self._shown = EARLIEST

    def admit(self, partition: Partition, edges: Edges, now: float, wall: int) -> Verdicts:
        """Take a partition's next edges. How they are cut into batches changes no verdict."""
        lane, latest = self.lanes[partition], min(wall + self.timing.max_ahead, LATEST - 1)
        lane.recent, lane.time, delays, late = advance(
            edges.time, lane.recent, lane.time, self.timing.lateness, wall, latest
        )
        stamps = edges.time
        future, overtaken = stamps > latest, stamps < self.buffer.released
        if np.count_nonzero(refused := late | future | overtaken):
            stamps, edges = stamps[~(late | future)], edges[~refused]
        if len(edges):
            self.buffer.add(partition, edges)
        # The overtaken end a silence too, or a partition that lags could never catch up.
        if len(stamps):
            self._hear(partition, int(stamps.min()), now)
        return Verdicts(delays, late | overtaken, future)

    def learn_ends(
        self, ends: Mapping[Partition, int], asked_at: float, now: float, wall: int
    ) -> None:
        """Learn where the partitions truly ended, at or after `asked_at`."""
        if self.stops is not None:
            return
        self._discount_outages(ends, asked_at, now)
        if grown := {p for p in self.lanes if ends.get(p, 0) > self._ends.get(p, LATEST)}:
            for partition in self.lanes.keys() - self._active() - grown:
                self.lanes[partition].outlived = True
        self._ends, self._asked_at = ends, asked_at
        for partition in self.lanes.keys() - self._reads.keys():
            self._watch(partition, now)
        if asked_at >= self._next_times[0]:
            self._times_when_asked = self._next_times[1]
            self._next_times = now, {p: self._time(p, wall) for p in self.lanes}

    def watermark(self, wall: int) -> int:
        """The time before which no more edges are expected."""
        if not (active := self._active()):
            return self._drained(wall) if self.stops is None else self._final(wall)
        if self.stops is None and len(active) < len(self.lanes):
            slowest = min(self._times_when_asked.get(each, EARLIEST) for each in active)
        else:
            slowest = min(self._time(each, wall) for each in active)
        return slowest - self.timing.lateness

    def release(self, before: int) -> Edges:
        """Take out the edges earlier than `before`, which must not be past the watermark."""
        edges = self.buffer.release(before)
        if len(edges) and (self.stops is None or self.timing.flush):
            passed = self.buffer.released
            for partition in self.lanes.keys() - self._active():
                self.lanes[partition].passed = passed, "idle" if self.stops is None else "flush"
        return edges

    def shown_watermark(self, wall: int) -> int | None:
        """The watermark for people: it never falls, nor passes the newest edge."""
        newest = max(lane.last_stamp(wall) for lane in self.lanes.values())
        self._shown = max(self._shown, self.buffer.released, min(self.watermark(wall), newest))
        return None if self._shown == EARLIEST else self._shown

    def to_pause(self) -> set[Partition]:
        """The partitions that are at their stop, or so far ahead that the buffer must not grow."""
        active = self._active()
        limit = max(AHEAD_EDGES // len(self.lanes), 10_000)
        if len(active) < 2 or self.buffer.size <= limit // 2:
            self._ahead = set()
        else:
            slowest = min(self.lanes[partition].time for partition in active)
            # One that is read to its end may be far past its quartile.
            slowest = max(slowest, self.buffer.released + self.timing.lateness)
            counts = self.buffer.count_after(slowest)
            # Resuming at half the limit makes pauses rare, and each one wastes a fetch.
            self._ahead = {
                p
                for p in active
                if self.lanes[p].time > slowest
                and counts[p] > (limit // 2 if p in self._ahead else limit)
            }
        return self._ahead | (set() if self.stops is None else self.lanes.keys() - active)

    @property
    def positions(self) -> dict[Partition, int]:
        return {partition: lane.position for partition, lane in self.lanes.items()}

    @property
    def at_end(self) -> bool:
        return self.stops is not None and not self._active()

    @property
    def all_idle(self) -> bool:
        return self.stops is None and not self._active()

    def _active(self) -> list[Partition]:
        if self.stops is not None:
            return [p for p, lane in self.lanes.items() if lane.position < self.stops.get(p, 0)]
        return [
            p for p in self.lanes if not (self._is_silent(p, self._asked_at) and self._is_read(p))
        ]

    def _time(self, partition: Partition, wall: int) -> int:
        """Its quartile, or if it is read to its end, the newest stamp that the clock bears out.

        The clock is run on from each stamp of the last `idle_after`, and the lowest reading holds.
        So one true stamp in that span is enough to hold back any number of fast ones.
        """
        time = self.lanes[partition].time
        if not (self._is_read(partition) and partition in self._reads):
            return time
        moment = min(self._reads[partition][-1][0], self._asked_at + _JITTER)
        since = moment - self.timing.idle_after / SECOND
        reads = [(at, stamp) for at, stamp in self._reads[partition] if at >= since]
        by_clock = min(stamp + round((moment - at) * SECOND) for at, stamp in reads)
        borne_out = (stamp for _, stamp in reads if stamp <= by_clock + round(_JITTER * SECOND))
        return max(time, min(by_clock, max(borne_out, default=time), wall))

    def _drained(self, wall: int) -> int:
        """The watermark once every partition is idle."""
        timing = self.timing
        silence = round((self._asked_at - max(self._heard.values())) * SECOND)
        newest = self._newest(wall, silence >= _LEAP_PATIENCE * timing.idle_after)
        # Strays keep waiting, however long the silence, or all that follows would be late.
        return min(newest + min(silence, timing.leap + timing.lateness), wall) - timing.lateness + 1

    def _final(self, wall: int) -> int:
        """The watermark once every partition is at its stop."""
        if not self.timing.flush:
            return max(lane.time for lane in self.lanes.values()) - self.timing.lateness
        if (stamps := self._recent_stamps()) and median_low(stamps) > wall:
            wall = LATEST - 1  # it is our clock that is the odd one
        return min(self._newest(wall, True) + self.timing.leap, wall) + 1

    def _newest(self, wall: int, leaps_are_gaps: bool) -> int:
        """Where the stream has ended for now: at the latest of the partitions' last stamps.

        Those beyond a leap are passed over, unless `leaps_are_gaps` and nothing has outlived them.
        On a sparse stream, a leap must also be longer than all the recent stamps before it span.
        """
        leader = max(self.lanes.values(), key=lambda lane: lane.time)
        time, since = leader.time, min([leader.time, *leader.recent])
        stamps = sorted(t for t in {time, *self._recent_stamps()} - {EARLIEST} if t >= since)
        leaps = (
            stamp
            for stamp, after in pairwise(stamps)
            if after > time and after - stamp > max(self.timing.leap, stamp - stamps[0])
        )
        before_leap = min(next(leaps, wall), wall)
        return max(
            lane.last_stamp(wall if leaps_are_gaps and not lane.outlived else before_leap)
            for lane in self.lanes.values()
        )

    def _recent_stamps(self) -> list[int]:
        return [stamp for lane in self.lanes.values() for stamp in lane.recent]

    def _is_read(self, partition: Partition) -> bool:
        return self.lanes[partition].position >= self._ends.get(partition, LATEST + 1)

    def _is_silent(self, partition: Partition, at: float) -> bool:
        return (at - self._heard.get(partition, at)) * SECOND >= self.timing.idle_after

    def _discount_outages(self, ends: Mapping[Partition, int], asked_at: float, now: float) -> None:
        """While a partition does not answer, nobody can write to it: that is no silence."""
        for partition in self._heard.keys() & ends.keys():
            outage = asked_at - self._answered.get(partition, asked_at) - 2 * _JITTER
            if outage > 0:
                self._heard[partition] = min(self._heard[partition] + outage, now)
            self._answered[partition] = asked_at

    def _watch(self, partition: Partition, now: float) -> None:
        """Nothing is known of what came just before, so the clock bears out no stamp at first."""
        self._heard[partition] = now
        self._reads[partition] = deque([(now, EARLIEST)], _KEPT_READS)

    def _hear(self, partition: Partition, least: int, now: float) -> None:
        if partition not in self._reads:
            self._watch(partition, now)
        # A producer that comes back does not write to every partition at the same instant.
        # The silence must have had time to be seen, or one of just `idle_after` between all edges
        # would keep an empty partition from ever being idle.
        seen = now - 2 * _JITTER
        if self._is_silent(partition, seen) and all(self._is_silent(p, seen) for p in self.lanes):
            self._heard = dict.fromkeys(self.lanes, now)
        self._heard[partition] = now
        self._reads[partition].append((now, least))
        self.lanes[partition].outlived = False
