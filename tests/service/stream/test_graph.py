"""When a graph lets its edges out, with no broker and no clock."""

from queue import SimpleQueue
from types import SimpleNamespace

import pytest
from confluent_kafka import Message

from motifstream._model import SECOND, Edges
from motifstream_service._kafka.places import Partition
from motifstream_service._kafka.reader import Fetch
from motifstream_service._kafka.watcher import LogEnds
from motifstream_service._settings.model import Settings
from motifstream_service._stream.graph import Graph
from motifstream_service._stream.rejects import RejectLog
from motifstream_service._stream.state import State
from tests.support.serving import START
from tests.support.topics import message


@pytest.mark.parametrize("period_ms", [1000, 3000, 3025, 3200, 3500, 4000, 5000])
@pytest.mark.parametrize("publish_period", [1, 5])
def test_a_trickle_beside_an_empty_partition_is_counted_at_any_pace(period_ms, publish_period):
    settings = Settings(input="t", motif=["relay"], delta=60, publish_period=publish_period)
    state = State.new(settings.plan(), settings.input, "topic")
    used, empty = Partition("t", 0), Partition("t", 1)
    for partition in used, empty:
        state.head.add_lane(partition, 0)
    restored = state.head, state.buffer
    worker = SimpleNamespace(
        start=lambda: None, jobs=SimpleQueue(), restored=restored, commits=0, edges_done=0
    )
    graph = Graph(settings, None, worker)
    graph.open(RejectLog("rejects"), None, 0)

    sent = []
    for ms in range(0, 60_000, 25):
        now, wall = ms / 1000, START * SECOND + ms * 10**6
        if not ms % 200:
            log_ends = LogEnds(now, {}, {used: len(sent), empty: 0}, {})
        graph.tick(log_ends, now, wall)
        if ms % period_ms == 100:
            value = message("a", "b", START + now)
            graph.take(Fetch(used, [Message(*used, len(sent), value=value)], [value]), now, wall)
            sent.append(now)
        while not worker.jobs.empty():
            if isinstance(job := worker.jobs.get(), Edges):
                worker.edges_done += len(job)
            else:
                worker.commits += 1
        assert worker.edges_done >= sum(at < now - 15 - publish_period for at in sent)
