"""The whole service, and its reading thread.

    Reader -> Intake (decode, order) -> | -> Worker (count, commit)      one pair for each graph
                  this thread           |    a thread for each graph

`Ownership` holds this instance's graphs, `Inflow` feeds them, and the `Watcher` says where the
input ends.
"""

import logging
import threading
import time
from collections.abc import Container

from motifstream._model import compute
from motifstream_service._kafka.client import OVERRIDDEN, CancelCheck
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._kafka.places import Partition, Position
from motifstream_service._kafka.reader import Reader
from motifstream_service._kafka.watcher import Watcher
from motifstream_service._monitor.monitor import Monitor, Status
from motifstream_service._settings.model import Settings
from motifstream_service._stream.graph import Graph
from motifstream_service._stream.inflow import Inflow
from motifstream_service._stream.memory import MemoryWatch
from motifstream_service._stream.ownership import Ownership, end_graphs, join_within
from motifstream_service._stream.rejects import REASONS
from motifstream_service._stream.resume import graphs_from_end, rehearse
from motifstream_service._stream.status import Announcer, Stalls
from motifstream_service._stream.topics import input_ends, inspect_topics, provide_topics

log = logging.getLogger("motifstream")

# All in seconds.
_TICK = 0.025
_CLOSING = 1.5
_RECREATING = 5.0  # left to whoever deleted the state topic, who may mean to create it anew


class _Stopped(Exception):
    pass


def make_monitor(settings: Settings, source: str | None = None) -> Monitor:
    source = source or f"topic{'s' * (len(settings.input) > 1)} {', '.join(settings.input)}"
    return Monitor(settings.plan(), name=settings.name, source=source, reasons=REASONS)


def run(settings: Settings, monitor: Monitor, stop: threading.Event) -> None:
    """Serve until `stop` is set, or the input ends under `until_end`. Any thread may call it.

    It only ever looks at `stop`, so a signal handler can safely set it.
    """

    def check_cancel() -> None:
        if stop.is_set():
            raise _Stopped

    settings.decoder()  # so that its settings are checked now, and not after standing by
    compute()  # which is slow to load, and would hold up the first edges
    connection = settings.connection()
    for key in sorted(OVERRIDDEN & connection.settings.keys()):
        log.warning("The Kafka setting %s is ignored: exact counts depend on our own.", key)
    try:
        cluster = Cluster(connection, connection.check(settings.input[0], check_cancel))
        service = _Service(settings, cluster, monitor, check_cancel)
    except _Stopped:
        return
    try:
        while not (stop.is_set() or service.done):
            service.step()
    except _Stopped:
        pass
    except BaseException:
        service.close(commit=False)  # a batch may be half taken in
        raise
    service.close(commit=True)


class _Service:
    def __init__(
        self, settings: Settings, cluster: Cluster, monitor: Monitor, check_cancel: CancelCheck
    ) -> None:
        self.done = False
        self._settings, self._cluster, self._monitor = settings, cluster, monitor
        self._check_cancel = check_cancel
        self._starting = True
        self._announcer = Announcer(monitor)
        self._memory = MemoryWatch(settings.plan())
        self._memory.check_plan()
        log_ends = input_ends(settings, cluster, self._while_blocked)
        self._graphs = 1 if settings.graph == "topic" else len(log_ends.offsets)
        from_end = graphs_from_end(settings, cluster, log_ends, self._while_blocked)
        self._provide_topics()
        rehearse(settings, cluster, self._graphs, self._while_blocked)
        stops = log_ends.offsets if settings.until_end else None
        self._inflow = Inflow(Reader(cluster.connection, settings.name))
        self._owned = Ownership(settings, cluster, stops, from_end, self._forget)
        self._watcher = Watcher(cluster, log_ends, settings.topic("state"))
        self._stalls = Stalls()
        self._next_tick = self._next_memory_check = self._state_seen_at = time.monotonic()
        self._starting = False

    def step(self) -> None:
        now = time.monotonic()
        if now >= self._next_tick:
            self._tick(now, time.time_ns())
            self._next_tick = time.monotonic() + _TICK
        if now >= self._next_memory_check:
            self._memory.check_use()
            self._next_memory_check = now + 1
        self._inflow.step(self._owned, now, _TICK)

    def close(self, commit: bool) -> None:
        self._monitor.set_status(Status.STOPPING)
        end_graphs(list(self._owned.graphs.values()), commit and self._watcher.answering)
        self._report(time.monotonic())
        # Each of these can block for long on a broker that is away.
        closers = [self._owned.close, self._inflow.reader.close, self._watcher.close]
        threads = [threading.Thread(target=close, daemon=True) for close in closers]
        for thread in threads:
            thread.start()
        join_within(threads, _CLOSING)

    def _provide_topics(self) -> None:
        provide_topics(self._settings, self._cluster, self._graphs, self._while_blocked)
        inspect_topics(self._settings, self._cluster, self._while_blocked)

    def _while_blocked(self) -> None:
        """Called between the tries of a wait that holds up this thread."""
        self._check_cancel()
        if cause := self._cluster.waits.cause():
            self._announcer.announce(Status.WAITING, cause)
        elif self._starting and self._monitor.status[0] == Status.WAITING:
            self._announcer.announce(Status.STARTING)

    def _tick(self, now: float, wall: int) -> None:
        log_ends, state = self._watcher.log_ends, self._watcher.state
        state_is_gone = state is not None and not state[1].partitions
        if not state_is_gone:
            self._state_seen_at = now
        elif state and state[0] > self._state_seen_at + _RECREATING:
            self._provide_topics()
            self._state_seen_at = time.monotonic()
        self._owned.update(log_ends, state, now)
        wanted: dict[Partition, Position] = {}
        for graph in self._owned.graphs.values():
            graph.tick(log_ends, now, wall)
            wanted |= graph.to_read(now)
        self._inflow.reader.follow(wanted)

        status, detail = self._status(state_is_gone, now)
        read = self._positions(wanted) if status == Status.RUNNING else {}
        stall = self._stalls.cause(read, log_ends.offsets, self._inflow.reader.errors, now)
        self._announcer.announce(status, detail or stall)
        self._report(now)
        self.done = self._owned.all_at_end(now)

    def _positions(self, wanted: Container[Partition]) -> dict[Partition, int]:
        intakes = (graph.intake for graph in self._owned.graphs.values() if graph.intake)
        return {p: at for each in intakes for p, at in each.order.positions.items() if p in wanted}

    def _forget(self, graph: Graph) -> None:
        self._inflow.drop(graph)
        self._monitor.remove(graph.partition)

    def _report(self, now: float) -> None:
        for graph in self._owned.graphs.values():
            if snapshot := graph.news(self._watcher.log_ends, now):
                self._monitor.publish(graph.partition, snapshot)

    def _status(self, state_is_gone: bool, now: float) -> tuple[Status, str]:
        if trouble := self._watcher.trouble or self._inflow.registry_trouble:
            return Status.WAITING, trouble
        if state_is_gone:
            return Status.WAITING, (
                f"The state topic {self._settings.topic('state')!r} has been deleted. Keep the "
                "owner running: it creates the topic, and writes its counts there again."
            )
        status, detail = self._owned.status(now)
        if cause := self._cluster.waits.cause():
            return status if status == Status.RESTORING else Status.WAITING, cause
        return status, detail
