"""Deciding where a graph goes on from."""

import logging
from collections.abc import Mapping
from contextlib import closing
from functools import partial

from motifstream._model import StateError
from motifstream_service._kafka.client import CancelCheck
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._kafka.places import Partition
from motifstream_service._kafka.reader import Reader
from motifstream_service._kafka.state_topic import Copy, Records, read_records, to_parts
from motifstream_service._kafka.store import MARK, Store
from motifstream_service._kafka.watcher import LogEnds
from motifstream_service._settings.model import Settings
from motifstream_service._stream.gaps import check_topic_ids, close_gaps
from motifstream_service._stream.state import Head, Input, State
from motifstream_service._stream.topics import input_ends, listed

log = logging.getLogger("motifstream")

_DELETED = "It has been deleted. Once it is recreated, run with --allow-gap to keep the counts."
_RESET = "Run with --allow-reset to discard the stored counts and start again, or use a new --name."
_LOST = "the state topic was deleted or has expired, or --graph has changed."


class Resumption:
    """One graph's way back. `partition` is `None` for the whole input.

    Its methods raise `StateError` rather than lose a count or skip a record without leave.
    """

    def __init__(
        self, settings: Settings, cluster: Cluster, partition: int | None, check_cancel: CancelCheck
    ) -> None:
        self._settings, self._cluster, self._check_cancel = settings, cluster, check_cancel
        self._state_partition = Partition(settings.topic("state"), partition or 0)
        self._log_ends: LogEnds = input_ends(settings, cluster, check_cancel, _DELETED)
        self._partitions = [p for p in self._log_ends.offsets if partition in (None, p.number)]
        ask = partial(cluster.committed, settings.name, self._partitions)
        self._offsets = cluster.patiently(
            ask, f"describe the group {settings.name!r}", check_cancel
        )

    def rehearse(self) -> bool:
        """See that the state could be resumed, and leave its owner be. Returns if there is any."""
        cluster, state = self._cluster, self._state_partition
        with closing(Reader(cluster.connection, self._settings.name)) as reader:
            records = read_records(cluster, reader, state, 0, self._check_cancel)
        ask = partial(cluster.ends, [state])
        # If there are records that cannot be read yet, the owner is making its first commit.
        if records or not cluster.patiently(ask, f"describe {state}", self._check_cancel)[state][0]:
            self._restore(to_parts(records))
        return bool(records)

    def resume(self, store: Store, former: Copy | None, from_end: bool) -> tuple[State, bool]:
        """The state to go on with, and whether it is new. `store` must have fenced already.

        With `from_end`, a new one leaves out what the input holds so far.
        """
        settings, log_ends = self._settings, self._log_ends
        marks = (mark for _, mark in self._offsets.values() if mark.startswith(f"{MARK} "))
        state = self._restore(store.load(next(marks, None), former))
        if state and state.head.reading != settings.as_stored():
            # To begin at the end again would skip what has been written since the last run.
            if state.counter.edges or state.buffer.size or settings.begins_at_end:
                log.warning("The input settings have changed. The counts so far are kept.")
                for each in (state.head.inputs | state.head.dropped).values():
                    each.inferred = {}
            else:
                log.info("No edge was found under the former input settings: reading all again.")
                state = None
        if is_new := state is None:
            store.discard()
        state = state or State.new(settings.plan(), settings.input, settings.graph)

        ask = partial(self._cluster.starts, self._partitions)
        starts = self._cluster.patiently(ask, f"read {listed(settings.input)}", self._check_cancel)
        self._adopt(state.head, log_ends.offsets if is_new and from_end else starts)
        self._check_offsets(state.head, is_new)
        close_gaps(
            settings, self._cluster, state.head.lanes(), starts, log_ends, self._check_cancel
        )
        return state, is_new

    def _restore(self, stored: Records) -> State | None:
        settings = self._settings
        try:
            if not stored:
                self._check_nothing_was_stored()
                return None
            state = State.restore(stored, settings.plan(), settings.graph, self._check_cancel)
            state.head.take_back(settings.input)
            self._check_inputs(state.head)
            check_topic_ids(settings, state.head, self._log_ends)
        except StateError as error:
            where = f"Cannot resume from {settings.topic('state')!r}."
            if not settings.allow_reset:
                raise StateError(f"{where} {error} {_RESET}") from None
            log.warning("%s %s Starting again, as --allow-reset permits.", where, error)
            return None
        return state

    def _check_inputs(self, head: Head) -> None:
        given = self._settings.input
        if not (dropped := [topic for topic in head.inputs if topic not in given]):
            return
        topics = f"topic{'s' * (len(head.inputs) > 1)} {listed(head.inputs)}"
        cause = f"The stored counts are of the {topics}, not {listed(given)}."
        if len(dropped) == len(head.inputs):
            raise StateError(cause)
        if not self._settings.allow_gap:
            raise StateError(f"{cause} To keep them, and read fewer topics, use --allow-gap.")
        log.warning("%s Going on without %s, as --allow-gap permits.", cause, listed(dropped))

    def _check_nothing_was_stored(self) -> None:
        if any(mark.startswith(MARK) for _, mark in self._offsets.values()):
            raise StateError(
                f"The group has committed offsets but no counts to go with them: {_LOST}"
            )
        # Those offsets expire, while the offsets of a topic never fall back.
        purpose = f"describe {self._state_partition.topic!r}"
        if self._cluster.patiently(self._topics_show_a_past, purpose, self._check_cancel):
            raise StateError(f"This --name has counted before, but its counts are gone: {_LOST}")

    def _topics_show_a_past(self) -> bool:
        def is_written(topic: str) -> bool:
            partitions = [Partition(topic, n) for n in range(self._cluster.partition_count(topic))]
            return bool(partitions) and any(
                e.offset for e in self._cluster.ends(partitions).values()
            )

        settings, state = self._settings, self._state_partition
        if self._cluster.starts([state])[state]:
            return True
        # A topic that was named by hand may be shared with other services.
        published = not settings.estimates_topic and is_written(settings.topic("estimates"))
        return published and not is_written(state.topic)

    def _adopt(self, head: Head, first: Mapping[Partition, int]) -> None:
        """Make the head that of the present settings and partitions. New ones begin at `first`."""
        head.reading = self._settings.as_stored()
        for name in sorted(head.inputs.keys() - self._log_ends.topics.keys()):
            head.dropped[name] = head.inputs.pop(name)
        for name, topic in self._log_ends.topics.items():
            each = head.inputs.setdefault(name, Input())
            each.topic_id = topic.id
            each.lanes = {n: lane for n, lane in each.lanes.items() if n < topic.partitions}
        for partition in sorted(set(self._partitions) - head.lanes().keys()):
            head.add_lane(partition, first[partition])

    def _check_offsets(self, head: Head, is_new: bool) -> None:
        """The group's offsets are only a report of the stored ones. Warn if the two differ."""
        lanes = head.lanes()
        for partition, (offset, mark) in sorted(self._offsets.items()):
            told, stored = f"{offset:,}", f"{lanes[partition].position:,}"
            if told == stored or (is_new and mark.startswith(MARK)):
                continue
            cause = (
                "The state topic has lost its last commits: %s was read to offset %s, and is "
                "stored as read to %s. The records in between will be published again."
                if mark.startswith(MARK)
                else "The group's offset for %s was reset to %s by hand. That is ignored: reading "
                "goes on from %s, to match the counts. To read again, use a new --name."
            )
            log.warning(cause, partition, told, stored)
            return


def graphs_from_end(
    settings: Settings, cluster: Cluster, log_ends: LogEnds, check_cancel: CancelCheck
) -> set[int]:
    """The graphs that begin at their end if they are new. That of an added partition does not."""
    if not settings.begins_at_end:
        return set()
    if settings.graph == "topic":
        return {0}
    ask = partial(cluster.committed, settings.name, log_ends.offsets)
    offsets = cluster.patiently(ask, f"describe the group {settings.name!r}", check_cancel)
    counted = [partition for partition, (_, mark) in offsets.items() if mark.startswith(MARK)]
    return {partition.number for partition in counted or log_ends.offsets}


def rehearse(settings: Settings, cluster: Cluster, graphs: int, check_cancel: CancelCheck) -> None:
    """Fail now if a takeover would: a rollout stops the working instance once this one is ready."""
    if settings.allow_reset or cluster.members(settings.name) == {}:
        return
    for partition in [None] if settings.graph == "topic" else range(graphs):
        if Resumption(settings, cluster, partition, check_cancel).rehearse():
            return  # the other graphs were counted under the same settings
