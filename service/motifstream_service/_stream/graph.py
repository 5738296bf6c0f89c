"""One graph, as the reading thread sees it: an intake that feeds a worker."""

from collections.abc import Mapping
from dataclasses import replace

from motifstream._model import SECOND
from motifstream_service._kafka.places import Partition, Position
from motifstream_service._kafka.reader import Fetch
from motifstream_service._kafka.watcher import LogEnds
from motifstream_service._monitor.monitor import Snapshot
from motifstream_service._settings.model import Settings
from motifstream_service._stream.intake import Intake
from motifstream_service._stream.rejects import RejectLog
from motifstream_service._stream.worker import Committed, Worker

_RELEASE_EDGES = 16_384  # enough to spread the fixed cost of a merge and of a call to the counter
_BACKLOG_EDGES = 200_000
_PATIENCE = 1.0  # seconds for which one busy graph may hold up the others


class Graph:
    """`partition` is `None` for the whole topic. `intake` is `None` until the state is restored."""

    def __init__(self, settings: Settings, partition: int | None, worker: Worker) -> None:
        self.partition = partition
        self.worker = worker
        self.intake: Intake | None = None
        self.opened_at = 0.0
        self._busy_since: float | None = None  # while the worker is too far behind for more
        self._settings = settings
        self._edges_sent = 0
        self._checkpoints_sent = 0
        self._checkpoint_due = 0.0
        self._log_ends: LogEnds | None = None
        self._told: tuple[Committed | None, float] = (None, 0.0)
        worker.start()

    @property
    def at_end(self) -> bool:
        return self.worker.committed is not None and self.worker.committed.at_end

    def open(self, rejects: RejectLog, stops: Mapping[Partition, int] | None, now: float) -> None:
        """Make the intake, if the worker has just restored the state."""
        if self.intake or not self.worker.restored:
            return
        self.intake = Intake(self._settings, *self.worker.restored, rejects, stops)
        self.opened_at = now

    def take(self, batch: Fetch, now: float, wall: int) -> bool:
        assert self.intake
        took_all = self.intake.take(batch, now, wall)
        if self.intake.order.buffer.arrived >= _RELEASE_EDGES or self.intake.overfull:
            self._release(self.intake, wall)
            self._check_backlog(now)
        return took_all

    def tick(self, log_ends: LogEnds, now: float, wall: int) -> None:
        """Cut a checkpoint if one is due and the last is committed."""
        if not (intake := self.intake):
            return
        if log_ends is not self._log_ends:
            self._log_ends = log_ends
            intake.order.learn_ends(log_ends.offsets, log_ends.asked_at, now, wall)
            # The next edge ends this, and may always come before the next checkpoint.
            if intake.order.buffer.size and intake.order.all_idle:
                self._release(intake, wall)
        ending = intake.order.at_end and not self.at_end
        due = now >= self._checkpoint_due or intake.overfull or ending
        if due and self.worker.commits == self._checkpoints_sent:
            period = self._settings.publish_period / SECOND
            # Keep the beat, unless one was missed.
            on_time = self._checkpoint_due <= now < self._checkpoint_due + period
            self._checkpoint_due = (self._checkpoint_due if on_time else now) + period
            self._checkpoint(intake, wall)
        self._check_backlog(now)

    def holds_up_reading(self, now: float) -> bool:
        """A short wait for the worker costs less than a pause, which wastes what was fetched."""
        if self._busy_since is not None:
            self._check_backlog(now)
        return self._busy_since is not None and now < self._busy_since + _PATIENCE

    def to_read(self, now: float) -> dict[Partition, Position]:
        """The partitions that should be read now, and from where."""
        if not self.intake or (self._busy_since and now >= self._busy_since + _PATIENCE):
            return {}
        paused = self.intake.order.to_pause()
        return {p: lane.next_read for p, lane in self.intake.order.lanes.items() if p not in paused}

    def finish(self, wall: int) -> None:
        """Ask the worker to commit what has been read, and end."""
        if self.intake:
            self._checkpoint(self.intake, wall)
            self.worker.jobs.put(None)
        else:
            self.worker.cancel()

    def news(self, log_ends: LogEnds, now: float) -> Snapshot | None:
        """What to tell the monitor: each commit, and between commits the lag, once a second."""
        committed, (told, told_at) = self.worker.committed, self._told
        if not committed or (committed is told and now < told_at + 1):
            return None
        self._told = committed, now
        lag = sum(max(log_ends.offsets.get(p, 0) - at, 0) for p, at in committed.positions.items())
        return replace(committed.snapshot, lag=lag)

    def _check_backlog(self, now: float) -> None:
        backlog = self._edges_sent - self.worker.edges_done
        if backlog > _BACKLOG_EDGES or (self.intake and self.intake.overfull):
            self._busy_since = self._busy_since or now
        else:
            self._busy_since = None

    def _release(self, intake: Intake, wall: int) -> None:
        if len(edges := intake.release(wall)):
            self._edges_sent += len(edges)
            self.worker.jobs.put(edges)

    def _checkpoint(self, intake: Intake, wall: int) -> None:
        self._release(intake, wall)
        if checkpoint := intake.checkpoint(wall):
            self._checkpoints_sent += 1
            self.worker.jobs.put(checkpoint)
