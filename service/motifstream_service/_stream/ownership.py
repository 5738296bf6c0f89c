"""The graphs that this instance owns: it opens those that the group deals it, and ends the rest."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress

from confluent_kafka import KafkaException

from motifstream_service._kafka.cluster import Cluster
from motifstream_service._kafka.lease import Lease
from motifstream_service._kafka.places import Partition
from motifstream_service._kafka.state_topic import Copy, Interrupted
from motifstream_service._kafka.store import MARK_AT_END, Stalled
from motifstream_service._kafka.watcher import LogEnds, Topic
from motifstream_service._monitor.monitor import Status
from motifstream_service._settings.model import Settings
from motifstream_service._stream.graph import Graph
from motifstream_service._stream.rejects import RejectLog
from motifstream_service._stream.worker import Worker

log = logging.getLogger("motifstream")

# All in seconds.
_LAST_COMMIT = 2.0  # what is not committed by then is read again by the next owner
_REOPEN = 2.0  # time enough for the group to say that a fenced graph is no longer ours
_JOINING = 5.0
_KEEP_COPY = 120.0  # the group takes a graph away when its state topic goes, and then returns it
_MOST_FAILURES = 5
_NOT_JOINED = (
    "The consumer group has not answered yet, as when an instance that died is timing out. If "
    "this lasts, and there are fewer than three brokers, give them "
    "offsets.topic.replication.factor=1."
)


class Ownership:
    """`graphs` is keyed by the partition of the lease. `forget` hears of each one that ends.

    `stops` are the offsets at which the input ends, under `--until-end`. The graphs in `from_end`
    begin at the input's end if they are new.
    """

    def __init__(
        self,
        settings: Settings,
        cluster: Cluster,
        stops: dict[Partition, int] | None,
        from_end: set[int],
        forget: Callable[[Graph], None],
    ) -> None:
        self.graphs: dict[int, Graph] = {}
        self._settings, self._cluster = settings, cluster
        self._stops, self._from_end, self._forget = stops, from_end, forget
        self._whole = settings.graph == "topic"
        # One graph needs a topic of one partition, or a newcomer would be dealt a share of it.
        dealt = settings.topic("state") if self._whole else settings.input[0]
        self._lease = Lease(cluster, settings.name, dealt, self.give_up)
        self._rejects = RejectLog(settings.topic("rejects"))
        self._reopen_at: dict[int, float] = {}
        self._failures: Counter[int] = Counter()
        self._last_failure = ""
        self._copies: dict[int, Copy] = {}  # of the graphs that have ended
        self._copies_expire = 0.0
        self._next_inquiry = time.monotonic()
        self._settled_at = time.monotonic() + _JOINING  # by when the group should have dealt

    def graph_of(self, partition: Partition) -> Graph | None:
        return self.graphs.get(0 if self._whole else partition.number)

    def update(self, log_ends: LogEnds, state: tuple[float, Topic] | None, now: float) -> None:
        """Follow the group, and act on what has befallen each graph or its topics.

        `state` is a moment, and the state topic as it was then or later.
        """
        self._lease.poll()
        held = self._held()
        if state and not state[1].partitions:
            held, self._settled_at = set(), now + 2 * _JOINING
        if not self._lease.joined or now < self._settled_at:
            self._copies_expire = now + _KEEP_COPY
        elif now > self._copies_expire:
            self._copies.clear()
        self._reopen_at = {i: at for i, at in self._reopen_at.items() if i in held and at > now}
        for index in held - self.graphs.keys() - self._reopen_at.keys():
            partition = None if self._whole else index
            copy, from_end = self._copies.pop(index, None), index in self._from_end
            worker = Worker(self._settings, self._cluster, partition, copy, from_end)
            self.graphs[index] = Graph(self._settings, partition, worker)
        for index, graph in list(self.graphs.items()):
            self._tend(index, graph, now)
            if index in self.graphs and graph.intake:
                self._follow_topics(index, graph, log_ends, state)

    def give_up(self, indexes: set[int], cleanly: bool) -> None:
        graphs = {index: self.graphs.pop(index) for index in indexes if index in self.graphs}
        end_graphs(list(graphs.values()), commit=cleanly)
        for index, graph in graphs.items():
            self._forget(graph)
            if graph.worker.copy:
                self._copies[index] = graph.worker.copy
                self._copies_expire = time.monotonic() + _KEEP_COPY

    def close(self) -> None:
        """Leave the group. May block."""
        self._lease.close()

    def status(self, now: float) -> tuple[Status, str]:
        if self._reopen_at:
            return Status.RESTORING, self._last_failure
        if self.graphs:
            restored = all(graph.intake for graph in self.graphs.values())
            return Status.RUNNING if restored else Status.RESTORING, ""
        if self._held():
            return Status.RESTORING, ""  # it was given up a moment ago
        if self._lease.joined:
            return Status.STANDBY, (
                f"The group has dealt the input to another instance named {self._settings.name!r}, "
                "or to one that died and has not timed out."
            )
        if self._lease.trouble or now > self._settled_at:
            return Status.WAITING, self._lease.trouble or _NOT_JOINED
        return Status.STARTING, ""

    def all_at_end(self, now: float) -> bool:
        """Whether every graph has been read to its stop, here or by another instance."""
        stops, ours = self._stops, self.graphs
        if stops is None or not (self._lease.joined and all(g.at_end for g in ours.values())):
            return False
        if self._held() - ours.keys():  # it is to be restored, and its offsets are an earlier run's
            return False
        if not (others := [each for each in stops if not self.graph_of(each)]):
            return True
        if now >= self._next_inquiry:
            self._next_inquiry = now + 1
            with suppress(KafkaException):
                places = self._cluster.committed(self._settings.name, others)
                return len(places) == len(others) and all(
                    mark.startswith(MARK_AT_END) and offset >= stops[partition]
                    for partition, (offset, mark) in places.items()
                )
        return False

    def _held(self) -> set[int]:
        return self._lease.held & {0} if self._whole else self._lease.held

    def _tend(self, index: int, graph: Graph, now: float) -> None:
        if graph.worker.advanced:
            del self._failures[index]
        if error := graph.worker.error:
            self._failures[index] += not isinstance(error, Stalled)
            if not isinstance(error, Interrupted) or self._failures[index] >= _MOST_FAILURES:
                raise error
            self._last_failure = f"{error} Its work is dropped, and the graph's owner will redo it."
            log.warning("%s", self._last_failure)
            self.give_up({index}, cleanly=False)
            self._reopen_at[index] = now + _REOPEN
        else:
            graph.open(self._rejects, self._stops, now)

    def _follow_topics(
        self, index: int, graph: Graph, log_ends: LogEnds, state: tuple[float, Topic] | None
    ) -> None:
        """A graph whose topic is gone or recreated is restored, which says what that comes to."""
        assert graph.intake
        if (
            state
            and state[0] > graph.opened_at
            and _is_other(state[1], graph.worker.state_topic_id)
        ):
            self.give_up({index}, cleanly=False)
            return
        if log_ends.asked_at <= graph.opened_at:
            return
        for name, topic in log_ends.topics.items():
            known = graph.intake.head.inputs[name]
            if _is_other(topic, known.topic_id):
                self.give_up({index}, cleanly=False)
                return
            if self._whole and (added := range(len(known.lanes), topic.partitions)):
                log.info("%s has grown to %d partitions.", name, added.stop)
                for number in added:
                    graph.intake.add_partition(Partition(name, number))


def _is_other(topic: Topic, known_id: str | None) -> bool:
    return not topic.partitions or topic.id != known_id


def end_graphs(graphs: list[Graph], commit: bool) -> None:
    """End the graphs' workers within a bounded time, after a last commit if that is wanted."""
    if commit:
        for graph in graphs:
            graph.finish(time.time_ns())
        join_within([graph.worker for graph in graphs], _LAST_COMMIT)
    for graph in graphs:
        graph.worker.cancel()
    join_within([graph.worker for graph in graphs], 0.5)


def join_within(threads: Iterable[threading.Thread], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
