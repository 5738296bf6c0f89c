"""The ordering rules, with no broker and no clock."""

import random
from operator import mul

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motifstream._model import SECOND, Edges
from motifstream_service._kafka.places import Partition
from motifstream_service._stream import order as order_module
from motifstream_service._stream.buffer import Buffer
from motifstream_service._stream.lane import Lane
from motifstream_service._stream.order import Order, Timing

WALL = 10**6


class Merger:
    """Drives an `Order` in whole seconds. Each edge's ends are its partition and its offset."""

    def __init__(self, partitions=1, lateness=0):
        timing = Timing(lateness * SECOND, max_ahead=3600 * SECOND, idle_after=3 * SECOND)
        self.order = Order(
            timing, {Partition("t", p): Lane(0) for p in range(partitions)}, Buffer()
        )
        self.now, self.wall = 100.0, WALL * SECOND
        self.released, self.late, self.early = [], [], []
        self.parts = {}
        self.order.learn_ends({}, self.now, self.now, self.wall)

    def give(self, partition, *seconds):
        lane = self.order.lanes["t", partition]
        offsets = range(lane.position, lane.position + len(seconds))
        time = np.array(seconds, np.int64)
        edges = Edges(pa.array([partition] * len(time)), pa.array(offsets), time * SECOND)
        lane.position += len(time)
        verdicts = self.order.admit(Partition("t", partition), edges, self.now, self.wall)
        self.late += time[verdicts.late].tolist()
        self.early += time[verdicts.future].tolist()
        return self.release()

    def release(self):
        edges = self.order.release(self.order.watermark(self.wall))
        columns = (edges.time // SECOND).tolist(), edges.src.to_pylist(), edges.dst.to_pylist()
        self.released += [tuple(map(int, row)) for row in zip(*columns, strict=True)]
        return [second for second, _, _ in self.released]

    def wait(self, seconds, unread=()):
        """Let time pass, with the ends told every half second. `unread` ones hold records."""
        for step in [0.5] * int(2 * seconds):
            self.now += step
            self.wall += int(step * SECOND)
            ends = {
                p: lane.position + 1000 * (p.number in unread)
                for p, lane in self.order.lanes.items()
            }
            self.order.learn_ends(ends, self.now, self.now, self.wall)
        return self.release()

    def restart(self):
        old = self.order
        self.parts |= old.buffer.checkpoint()
        self.parts = {key: part for key, part in self.parts.items() if part is not None}
        buffer = Buffer.restore(self.parts, old.buffer.released, old.buffer.size, "t")
        self.order = Order(old.timing, old.lanes, buffer)

    def end(self):
        self.order.stops = {p: lane.position for p, lane in self.order.lanes.items()}
        return self.release()


def deliver(merger, lanes, rng):
    """Give the lanes' edges in random batches, in random turns, through waits and restarts."""
    rest = {partition: list(times) for partition, times in enumerate(lanes) if times}
    while rest:
        partition, size = rng.choice(list(rest)), rng.randint(1, 40)
        merger.give(partition, *rest[partition][:size])
        rest = {p: left for p, t in rest.items() if (left := t[size:] if p == partition else t)}
        if rng.random() < 0.2 and rest:
            merger.wait(rng.choice([1, 10]), unread=rest)
        if rng.random() < 0.3:
            merger.restart()
    merger.end()


def jittered(steps_and_delays):
    peaks = np.cumsum([step for step, _ in steps_and_delays], dtype=int).tolist()
    return [peak - delay for peak, (_, delay) in zip(peaks, steps_and_delays, strict=True)]


def lanes_with_disorder(most):
    lane = st.lists(st.tuples(st.integers(0, 4), st.integers(0, most)), max_size=60)
    lane = st.builds(mul, lane, st.integers(1, 6)).map(jittered)
    return st.lists(lane, min_size=1, max_size=4)


@given(st.data(), st.integers(0, 6), st.integers())
def test_disorder_within_the_lateness_comes_out_by_time_partition_and_offset(data, lateness, seed):
    lanes = data.draw(lanes_with_disorder(lateness))
    merger = Merger(len(lanes), lateness)
    deliver(merger, lanes, random.Random(seed))
    edges = [(t, p, offset) for p, times in enumerate(lanes) for offset, t in enumerate(times)]
    assert merger.released == sorted(edges)
    assert merger.order.buffer.size == 0


def timely(times, lateness):
    """The rule of lateness, stated plainly. Yields each time that it keeps, with its offset."""
    kept, reached = [], float("-inf")
    for offset, time in enumerate(times):
        if time >= reached - lateness:
            yield time, offset
            kept.append(time)
            if len(kept) >= 64 and len(kept) % 16 == 0:
                reached = max(reached, sorted(kept[-64:])[15])


@given(lanes_with_disorder(300), st.integers(0, 6), st.integers())
def test_which_edges_are_late_does_not_depend_on_batches_or_restarts(lanes, lateness, seed):
    merger = Merger(len(lanes), lateness)
    deliver(merger, lanes, random.Random(seed))
    kept = [(t, p, at) for p, times in enumerate(lanes) for t, at in timely(times, lateness)]
    assert merger.released == sorted(kept)
    assert len(merger.late) == sum(map(len, lanes)) - len(kept)


def test_an_edge_at_the_last_released_time_is_not_late_and_an_earlier_one_is():
    merger = Merger()
    merger.give(0, 10, 20)
    assert merger.wait(4) == [10, 20]
    assert merger.give(0, 20, 19) == [10, 20, 20]
    assert merger.late == [19]


def test_a_silent_partition_stops_holding_the_others_back():
    merger = Merger(partitions=2)
    for first in range(0, 300, 100):
        assert merger.give(0, *range(first, first + 100)) == []
        merger.wait(0.5)
    merger.wait(1)
    merger.give(0, *range(300, 400))
    assert merger.wait(1)[:300] == list(range(300))


def test_a_lagging_partition_that_was_taken_for_idle_is_waited_for_once_it_speaks_again():
    merger = Merger(partitions=2, lateness=5)
    for second in range(100, 200):
        merger.give(0, second)
        if not 110 <= second < 120:
            merger.give(1, second - 30)
        merger.wait(1)
    assert merger.late == list(range(90, merger.late[-1] + 1))
    assert merger.late[-1] < 120
    assert merger.release()[-1] > 160


def test_partitions_that_seldom_speak_delay_the_watermark_by_seconds_only():
    merger = Merger(partitions=30)
    for second in range(100):
        merger.give(second % 30, second)
        merger.wait(1)
    assert merger.release()[-1] >= 95


def test_a_partition_with_an_unread_record_is_never_idle():
    merger = Merger(partitions=2)
    merger.give(0, 10, 20, 30)
    assert merger.wait(600, unread=[1]) == []


@pytest.mark.parametrize("answering", [[0], None], ids=["no leader", "no broker"])
def test_an_outage_is_no_silence_and_its_producers_have_time_to_return(answering):
    merger = Merger(partitions=2, lateness=5)
    for second in range(10):
        merger.give(0, second)
        merger.give(1, second)
        merger.wait(1)
    for second in range(10, 30):
        merger.now += 1
        merger.wall += SECOND
        if answering:
            merger.give(0, second)
            merger.order.learn_ends({("t", 0): second + 1}, merger.now, merger.now, merger.wall)
    merger.wait(1)
    merger.give(1, 7, *range(10, 30))
    assert merger.late == []
    assert merger.wait(10)[-1] == 29


def test_an_idle_partition_is_trusted_only_as_far_as_the_last_survey():
    merger = Merger(partitions=2)
    for second in range(10):
        merger.give(0, second)
        merger.wait(1)
    merger.give(0, *range(500, 700))  # read before the record that partition 1 has just been given
    merger.wait(1, unread=[1])
    merger.give(1, 100)
    assert merger.late == []


def test_an_idle_topic_drains_at_the_speed_of_the_clock_and_never_past_its_newest_edge():
    merger = Merger(partitions=2, lateness=60)
    merger.give(0, 100, 130)
    merger.give(1, 160)
    assert merger.wait(10) == [100]
    assert merger.wait(25) == [100, 130]
    assert merger.wait(3600) == [100, 130, 160]
    assert merger.order.shown_watermark(merger.wall) == 160 * SECOND


def test_a_producer_that_comes_back_has_time_to_reach_every_partition():
    merger = Merger(partitions=2)
    merger.give(0, 10)
    merger.wait(600)
    merger.give(0, 11, *range(500, 700))
    merger.wait(2)
    merger.give(1, 12, 700)
    assert merger.wait(4) == [10, 11, 12, *range(500, 701)]


@pytest.mark.parametrize("strays", [1, 2, 20, 48])
@pytest.mark.parametrize("before", [1, 100, 112])
def test_strays_in_a_row_do_not_move_their_partition_on(before, strays):
    merger = Merger()
    merger.give(0, *range(before), *range(90_000, 90_000 + strays))
    merger.wait(10)
    merger.give(0, *range(before, 300))
    assert merger.end() == list(range(300))


def test_a_real_gap_is_crossed_within_64_edges_with_no_help_from_the_clock():
    merger = Merger()
    assert merger.give(0, *range(100), *range(90_000, 90_064))[:101] == [*range(100), 90_000]


def test_late_stamps_however_many_do_not_hold_their_partition_back():
    merger = Merger()
    merger.give(0, *range(100, 200))
    assert merger.give(0, *(t for second in range(200, 400) for t in (second, 0, 0)))[-1] > 330


@pytest.mark.parametrize("behind", [0, 50_000], ids=["live", "lagging"])
@pytest.mark.parametrize("partitions", [1, 2])
def test_on_a_slow_and_steady_stream_an_edge_waits_only_for_the_lateness(partitions, behind):
    merger = Merger(partitions, lateness=5)
    for second in range(WALL - behind, WALL - behind + 100):
        for partition in range(partitions):
            merger.give(partition, second)
        if second > WALL - behind + 5:
            assert merger.release()[-1] == second - 6  # the last that is over 5 s behind
        merger.wait(1)
        if second == WALL - behind + 50:
            assert merger.order.lanes["t", 0].time < 0  # so it is not the quartile's doing


def test_a_stray_stamp_outwaits_any_pause_and_counts_when_the_stream_reaches_it():
    merger = Merger()
    merger.give(0, 10, 20, 5000, 30)
    assert merger.wait(6000) == [10, 20, 30]
    assert merger.give(0, 40, *range(5001, 5070))[:5] == [10, 20, 30, 40, 5000]


def test_a_leap_that_ends_the_stream_is_doubted_for_a_while_and_then_believed():
    merger = Merger()
    merger.give(0, 10, 20, 90_000)
    assert merger.wait(14) == [10, 20]
    merger.give(0, 30, 50_000)
    assert merger.wait(14) == [10, 20, 30]
    assert merger.wait(2) == [10, 20, 30, 50_000]
    merger.give(0, 60_000)
    assert merger.end() == [10, 20, 30, 50_000, 60_000]


def test_strays_that_are_dealt_to_every_partition_are_doubted_too():
    merger = Merger(partitions=2)
    merger.give(0, 10, 20, 90_000)
    merger.give(1, 90_001)
    assert merger.wait(14) == [10, 20]
    assert merger.wait(2) == [10, 20, 90_000, 90_001]


def test_a_leap_in_a_quiet_partition_is_a_stray_once_the_stream_goes_on_in_another():
    merger = Merger(partitions=2)
    merger.give(1, 90_000)
    for second in range(10):
        merger.give(0, second)
        merger.wait(1)
    merger.restart()
    assert merger.wait(600) == merger.end() == list(range(10))


def test_a_leap_is_not_made_a_stray_by_the_backlog_of_another_partition():
    merger = Merger(partitions=2)
    merger.give(1, 90_000)
    for second in range(10):
        merger.now += 1
        merger.order.learn_ends({("t", 0): 10, ("t", 1): 1}, merger.now, merger.now, merger.wall)
        merger.give(0, second)
    assert merger.wait(16) == [*range(10), 90_000]


def test_an_edge_of_the_future_waits_alone_and_one_too_far_ahead_is_refused():
    merger = Merger()
    merger.give(0, WALL - 2, WALL + 100, WALL + 10_000)
    assert merger.wait(10) == [WALL - 2]
    merger.give(0, WALL + 5)
    assert merger.end() == [WALL - 2, WALL + 5]
    merger.order.stops = None
    assert merger.wait(100) == [WALL - 2, WALL + 5, WALL + 100]
    assert (merger.late, merger.early) == ([], [WALL + 10_000])


def test_a_producer_whose_clock_runs_ahead_is_followed_at_the_wall_clock():
    merger = Merger()
    for second in range(10):
        merger.give(0, WALL + second + 5)
        merger.wait(1)
    assert merger.release() == [WALL + second for second in range(5, 10)]


def test_a_partition_far_ahead_is_paused_until_the_slowest_catches_up(monkeypatch):
    monkeypatch.setattr(order_module, "AHEAD_EDGES", 20_000)
    merger = Merger(partitions=2)
    merger.give(1, *[0] * 64)
    merger.give(0, *range(10, 30_000))
    assert merger.order.to_pause() == {("t", 0)}
    merger.give(1, *[28_000] * 64)
    assert merger.order.to_pause() == set()


def test_a_checkpoint_of_the_buffer_writes_only_new_edges_and_deletes_spent_ones():
    merger = Merger(lateness=50_000)
    merger.give(0, *range(40_000))
    first = merger.order.buffer.checkpoint()
    merger.give(0, *[60_000] * 64)
    second = merger.order.buffer.checkpoint()

    assert sum(len(part or b"") for part in second.values()) < 64 * 25
    assert [key for key, part in second.items() if part is None] == list(first)[:1]
