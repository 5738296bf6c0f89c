"""The whole service, and its reading thread.

    Reader -> Intake (decode, order) -> | -> Worker (count, commit)      one pair for each graph
                  this thread           |    a thread for each graph

The `Lease` says which graphs are this instance's, and the `Watcher` where the input ends.
"""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable
from contextlib import suppress

from confluent_kafka import KafkaException

from motifstream._input.arrays import compute
from motifstream_service._decode.registry import RegistryUnavailable
from motifstream_service._kafka.client import OVERRIDDEN, Pulse
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._kafka.lease import Lease
from motifstream_service._kafka.reader import Fetch, Reader
from motifstream_service._kafka.store import Interrupted
from motifstream_service._kafka.watcher import Survey, Watcher
from motifstream_service._monitor.monitor import Monitor, Status
from motifstream_service._settings.model import Settings
from motifstream_service._stream.graph import Graph
from motifstream_service._stream.order import Lane
from motifstream_service._stream.rejects import REASONS, RejectLog
from motifstream_service._stream.resume import (
    MARK_AT_END,
    inspect_topics,
    provide_topics,
    survey_input,
)
from motifstream_service._stream.status import StallLog, announce
from motifstream_service._stream.worker import Worker

log = logging.getLogger("motifstream")

# All in seconds.
_TICK = 0.025
_LAST_COMMIT = 2.0  # what is not committed by then is read again by the next owner
_CLOSING = 1.5
_REOPEN = 2.0  # time enough for the group to say that a fenced graph is no longer ours
_JOINING = 5.0
_MOST_FAILURES = 5
_NOT_JOINED = (
    "The consumer group has not answered yet, as when an instance that died is timing out. If "
    "this lasts, and there are fewer than three brokers, give them "
    "offsets.topic.replication.factor=1."
)


class _Stopped(Exception):
    pass


def make_monitor(settings: Settings, source: str | None = None) -> Monitor:
    source = source or f"topic {settings.input}"
    return Monitor(settings.plan(), name=settings.name, source=source, reasons=REASONS)


def run(settings: Settings, monitor: Monitor, stop: threading.Event) -> None:
    """Serve until `stop` is set, or the input ends under `until_end`. Any thread may call it.

    It only ever looks at `stop`, so a signal handler can safely set it.
    """

    def pulse() -> None:
        if stop.is_set():
            raise _Stopped

    settings.decoder()  # so that its settings are checked now, and not after standing by
    compute()  # which is slow to load, and would hold up the first edges
    connection = settings.connection()
    for key in sorted(OVERRIDDEN & connection.settings.keys()):
        log.warning("The Kafka setting %s is ignored: exact counts depend on our own.", key)
    try:
        cluster = Cluster(connection, connection.check(settings.input, pulse))
        service = _Service(settings, cluster, monitor, pulse)
    except _Stopped:
        return
    try:
        while not (stop.is_set() or service.done):
            service.step()
    except BaseException:
        service.close(commit=False)  # a batch may be half taken in
        raise
    service.close(commit=True)


class _Service:
    def __init__(
        self, settings: Settings, cluster: Cluster, monitor: Monitor, pulse: Pulse
    ) -> None:
        self.done = False
        self._settings = settings
        self._cluster = cluster
        self._monitor = monitor
        self._whole = settings.graph == "topic"

        survey = survey_input(settings, cluster, pulse)
        provide_topics(settings, cluster, 1 if self._whole else survey.partitions, pulse)
        self._largest_reject = inspect_topics(settings, cluster, pulse)
        self._stops = survey.ends if settings.until_end else None
        self._reader = Reader(cluster.connection, settings.name, settings.input)
        # One graph needs a topic of one partition, or a newcomer would be dealt a share of it.
        dealt = settings.topic("state") if self._whole else settings.input
        self._lease = Lease(cluster.connection, settings.name, dealt, self._give_up)
        self._watcher = Watcher(cluster, settings.input, survey)
        self._rejects = RejectLog(settings.topic("rejects"))
        self._stalls = StallLog()

        self._graphs: dict[int, Graph] = {}  # by the partition of the lease
        self._reopen_at: dict[int, float] = {}
        self._failures: Counter[int] = Counter()
        self._unread: deque[tuple[Graph, Fetch]] = deque()
        self._registry_trouble = ""
        self._holding: list[Graph] = []
        self._started = self._next_tick = self._next_try = self._next_inquiry = time.monotonic()

    def step(self) -> None:
        now = time.monotonic()
        if now >= self._next_tick:
            self._tick(now, time.time_ns())
            self._next_tick = time.monotonic() + _TICK
        self._holding = [graph for graph in self._holding if graph.holds_up_reading(now)]
        if self._holding or now < self._next_try:
            time.sleep(0.002)
            return
        if not self._unread:
            for batch in self._reader.read(_TICK):
                if (index := 0 if self._whole else batch.partition) in self._graphs:
                    self._unread.append((self._graphs[index], batch))
        self._take_unread()

    def close(self, commit: bool) -> None:
        self._monitor.set_status(Status.STOPPING)
        graphs = list(self._graphs.values())
        _end(graphs, commit and self._watcher.answering)
        self._report(graphs, time.monotonic())
        # Each of these can block for long on a broker that is away.
        _run_briefly([self._lease.close, self._reader.close, self._watcher.close])

    def _take_unread(self) -> None:
        now, wall = time.monotonic(), time.time_ns()
        while self._unread:
            graph, batch = self._unread[0]
            try:
                graph.take(batch, now, wall)
            except RegistryUnavailable as error:
                self._registry_trouble, self._next_try = str(error), time.monotonic() + 1
                return
            self._unread.popleft()
            if batch.out_of_range:  # restoring it again finds the cause, and what is permitted
                self._give_up({graph.partition or 0}, cleanly=True)
            elif graph.holds_up_reading(now):
                self._holding.append(graph)
        self._registry_trouble = ""

    def _tick(self, now: float, wall: int) -> None:
        self._lease.poll()
        survey = self._watcher.survey
        held = self._lease.held & {0} if self._whole else self._lease.held
        self._reopen_at = {i: at for i, at in self._reopen_at.items() if i in held and at > now}
        for index in held - self._graphs.keys() - self._reopen_at.keys():
            partition = None if self._whole else index
            worker = Worker(self._settings, self._cluster, partition, self._largest_reject)
            self._graphs[index] = Graph(self._settings, partition, worker)

        wanted: dict[int, int] = {}
        for index, graph in list(self._graphs.items()):
            if self._tend(index, graph, survey, now):
                graph.tick(survey, now, wall)
                wanted |= graph.to_read(now, wall)
        self._reader.follow(wanted)

        status, detail = self._status(now)
        announce(self._monitor, status, detail)
        self._stalls.watch(wanted if status == Status.RUNNING else {}, survey.ends, now)
        self._report(self._graphs.values(), now)
        if self._stops is not None:
            self.done = self._all_at_end(self._stops, now)

    def _tend(self, index: int, graph: Graph, survey: Survey, now: float) -> bool:
        """Act on what has befallen a graph or its topic. Returns whether it carries on."""
        if graph.worker.advanced:
            del self._failures[index]
        if error := graph.worker.error:
            self._failures[index] += 1
            if not isinstance(error, Interrupted) or self._failures[index] >= _MOST_FAILURES:
                raise error
            log.warning("%s Its work is dropped, and whoever owns the graph will redo it.", error)
            self._give_up({index}, cleanly=False)
            self._reopen_at[index] = now + _REOPEN
            return False
        graph.open(self._rejects, self._stops, now)
        if graph.intake and survey.asked_at > graph.opened_at:
            if not survey.partitions or survey.topic_id != graph.intake.topic_id:
                self._give_up({index}, cleanly=False)
                return False
            lanes = graph.intake.order.lanes
            if self._whole and (added := range(len(lanes), survey.partitions)):
                log.info("%s has grown to %d partitions.", self._settings.input, survey.partitions)
                lanes |= {partition: Lane(0) for partition in added}
        return True

    def _give_up(self, indexes: set[int], cleanly: bool) -> None:
        graphs = [self._graphs.pop(index) for index in indexes if index in self._graphs]
        _end(graphs, commit=cleanly)
        self._unread = deque(each for each in self._unread if each[0] not in graphs)
        for graph in graphs:
            self._monitor.remove(graph.partition)
            self._reader.drop(graph.intake.order.lanes if graph.intake else ())

    def _report(self, graphs: Iterable[Graph], now: float) -> None:
        for graph in graphs:
            if snapshot := graph.news(self._watcher.survey, now):
                self._monitor.publish(graph.partition, snapshot)

    def _status(self, now: float) -> tuple[Status, str]:
        if not self._watcher.answering:
            return Status.WAITING, self._cluster.connection.trouble()
        if self._registry_trouble:
            return Status.WAITING, self._registry_trouble
        if self._reopen_at:
            return Status.RESTORING, ""
        if self._graphs:
            restored = all(graph.intake for graph in self._graphs.values())
            return Status.RUNNING if restored else Status.RESTORING, ""
        if self._lease.joined:
            return Status.STANDBY, f"Another instance named {self._settings.name!r} has the input."
        if now > self._started + _JOINING:
            return Status.STANDBY, _NOT_JOINED
        return Status.STARTING, ""

    def _all_at_end(self, stops: dict[int, int], now: float) -> bool:
        """Whether every graph has been read to its stop, here or by another instance."""
        if not (self._lease.joined and all(graph.at_end for graph in self._graphs.values())):
            return False
        others = set() if self._whole and self._graphs else stops.keys() - self._graphs.keys()
        if not others:
            return True
        if now >= self._next_inquiry:
            self._next_inquiry = now + 1
            with suppress(KafkaException):
                places = self._cluster.committed(self._settings.name, self._settings.input, others)
                ended = {
                    place.partition
                    for place in places
                    if place.metadata == MARK_AT_END and place.offset >= stops[place.partition]
                }
                return ended == others
        return False


def _end(graphs: list[Graph], commit: bool) -> None:
    """End the graphs' workers within a bounded time, after a last commit if that is wanted."""
    if commit:
        for graph in graphs:
            graph.finish(time.time_ns())
        _join([graph.worker for graph in graphs], _LAST_COMMIT)
    for graph in graphs:
        graph.worker.cancel()
    _join([graph.worker for graph in graphs], 0.5)


def _run_briefly(calls: list[Callable[[], None]]) -> None:
    threads = [threading.Thread(target=call, daemon=True) for call in calls]
    for thread in threads:
        thread.start()
    _join(threads, _CLOSING)


def _join(threads: Iterable[threading.Thread], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
