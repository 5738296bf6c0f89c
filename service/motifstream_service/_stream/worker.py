"""One graph's second half: a thread that restores it, counts its edges and commits."""

import logging
import queue
import threading
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain

from motifstream._model import Edges
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._kafka.places import Partition
from motifstream_service._kafka.state_topic import Copy
from motifstream_service._kafka.store import Store
from motifstream_service._monitor.monitor import Snapshot
from motifstream_service._settings.model import Settings
from motifstream_service._stream.buffer import Buffer
from motifstream_service._stream.intake import Checkpoint
from motifstream_service._stream.outputs import Outputs, Task
from motifstream_service._stream.resume import Resumption
from motifstream_service._stream.state import Head, State
from motifstream_service._stream.topics import message_limits, provide_topics

log = logging.getLogger("motifstream")

_RENEWAL_SECONDS = 600  # after which an idle graph commits its offsets again, lest they expire


class _Cancelled(Exception):
    pass


@dataclass(frozen=True, slots=True)
class Committed:
    """A graph as its last transaction left it."""

    snapshot: Snapshot
    positions: dict[Partition, int]
    at_end: bool = False


class Worker(threading.Thread):
    """Works through `jobs` in order, so a checkpoint holds exactly the edges that came before it.

    Only this thread writes the public attributes. It ends on a job of `None`, when cancelled, or
    with an `error`; whatever it had not committed is then dropped, to be read again. `copy` is of
    the stored state, and passes from each of a graph's workers to the next.
    """

    def __init__(
        self,
        settings: Settings,
        cluster: Cluster,
        partition: int | None,
        copy: Copy | None,
        from_end: bool,
    ) -> None:
        # A daemon, because a call to a broker that is away must not keep the process alive.
        super().__init__(name=f"graph-{partition or 0}", daemon=True)
        self.jobs: queue.SimpleQueue[Edges | Checkpoint | Task | None] = queue.SimpleQueue()
        self.copy = copy
        self.state_topic_id: str | None = None
        self.restored: tuple[Head, Buffer] | None = None  # from then on, the reading thread's
        self.committed: Committed | None = None
        self.edges_done = 0
        self.commits = 0
        self.advanced = False  # whether a commit has moved an offset: the first need not
        self.error: BaseException | None = None
        self._settings = settings
        self._cluster = cluster
        self._partition = partition
        self._from_end = from_end
        self._largest: dict[str, int] = {}
        self._cancelled = False

    def cancel(self) -> None:
        self._cancelled = True
        self.jobs.put(None)

    def run(self) -> None:
        try:
            with closing(self._open_store()) as store:
                self._work(store, *self._restore(store))
        except _Cancelled:
            pass
        except BaseException as error:
            self.error = error

    def _open_store(self) -> Store:
        settings, cluster, check_cancel = self._settings, self._cluster, self._check_cancel
        state = Partition(settings.topic("state"), self._partition or 0)
        provide_topics(settings, cluster, state.number + 1, check_cancel)
        ask = partial(cluster.topic_id, state.topic)
        self.state_topic_id = cluster.patiently(ask, f"describe {state.topic!r}", check_cancel)
        self._largest = message_limits(settings, cluster, check_cancel)
        return Store(cluster, settings.name, state, self._largest, check_cancel)

    def _restore(self, store: Store) -> tuple[State, Outputs]:
        settings = self._settings
        store.fence()
        resumption = Resumption(settings, self._cluster, self._partition, self._check_cancel)
        state, is_new = resumption.resume(store, self.copy, self._from_end)
        self.copy, head = store.copy, state.head
        positions = {partition: lane.position for partition, lane in head.lanes().items()}
        released = state.counter.time
        outputs = Outputs(settings, self._partition, state, self.jobs.put, self._largest)
        self._publish(
            outputs, Checkpoint({}, [], positions, head.uncounted, head.buffered, released, False)
        )
        self.restored = head, state.buffer
        origin = "from its end" if self._from_end else "from its start"
        log.info(
            "Counting %s%s, %s.",
            " and ".join(settings.input),
            "" if self._partition is None else f" partition {self._partition}",
            origin if is_new else f"resuming after {state.counter.edges:,} edges",
        )
        return state, outputs

    def _work(self, store: Store, state: State, outputs: Outputs) -> None:
        while (job := self._next_job(store)) is not None:
            self._check_cancel()
            if isinstance(job, Edges):
                outputs.count(job, self._check_cancel)
                self.edges_done += len(job)
            elif isinstance(job, Checkpoint):
                self._commit(store, state, outputs, job)
                self.commits += 1
            else:
                job()

    def _next_job(self, store: Store) -> Edges | Checkpoint | Task | None:
        while True:
            try:
                return self.jobs.get(timeout=_RENEWAL_SECONDS)
            except queue.Empty:
                if self.commits and self.committed:
                    store.commit([], {}, self.committed.positions, self.committed.at_end)

    def _commit(self, store: Store, state: State, outputs: Outputs, cut: Checkpoint) -> None:
        topic = self._settings.topic("rejects")
        parts = state.counted_parts() | cut.parts
        rejects = (reject.to_record(topic, self._largest[topic]) for reject in cut.rejects)
        records = chain(outputs.take_records(cut.at_end), rejects)
        store.commit(records, parts, cut.positions, cut.at_end)
        assert self.committed
        self.advanced |= cut.positions != self.committed.positions
        self._publish(outputs, cut)
        if cut.at_end and cut.buffered and not self._settings.no_flush:
            log.warning(
                "Edges stamped ahead of the clock, or far ahead of those that followed them, are "
                "not counted yet: %s. They are stored, and count when the stream reaches them.",
                f"{cut.buffered:,}",
            )

    def _publish(self, outputs: Outputs, cut: Checkpoint) -> None:
        self.committed = Committed(outputs.snapshot(cut), cut.positions, cut.at_end)

    def _check_cancel(self) -> None:
        if self._cancelled:
            raise _Cancelled
