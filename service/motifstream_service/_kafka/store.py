"""One graph's hold on Kafka: it fences earlier owners, reads the state, and commits."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from typing import NamedTuple

from confluent_kafka import KafkaError, KafkaException, Message, TopicPartition

from motifstream_service._kafka.client import CancelCheck
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._kafka.places import Partition
from motifstream_service._kafka.reader import Reader
from motifstream_service._kafka.state_topic import (
    Changes,
    Copy,
    Interrupted,
    Records,
    read_records,
    to_parts,
    to_records,
)

log = logging.getLogger("motifstream")

LARGEST_MESSAGE = 64 * 2**20
# How the metadata of our offsets starts. The second says that --until-end has finished.
MARK, MARK_AT_END = "motifstream", "motifstream at end"

_USUAL_BATCH = 1_000_000
_TIMEOUT = 2
_COORDINATOR_SECONDS = 15
_SLOW_SECONDS = 5  # a large transaction may take some, with nothing wrong
_NO_COORDINATOR = (
    "Kafka's transaction coordinator does not answer: {}. With fewer than three brokers, there is "
    "none until they are given transaction.state.log.replication.factor=1 and "
    "transaction.state.log.min.isr=1."
)
_NO_COMMIT = (
    "Kafka has not completed a transaction: {}. An output topic, or one of Kafka's own, may lack "
    "a leader or enough in-sync replicas, or may have been deleted."
)

Headers = list[tuple[str, str | bytes | None]]


class Stalled(Interrupted):
    """It was given up for want of an answer, which is no sign that the next one will fail."""


class Record(NamedTuple):
    """It has no timestamp on purpose: a broker would expire or refuse one of event time."""

    topic: str
    key: bytes | str | None
    value: bytes | None
    partition: int = -1
    headers: Headers | None = None


class Store:
    """A graph has its `state` partition, and a transactional id, to itself.

    Every method blocks for as long as the cluster is away, calling `check_cancel` meanwhile.
    `largest` has each topic's limit on a message, which the broker applies to a batch of them.
    """

    def __init__(
        self,
        cluster: Cluster,
        group: str,
        state: Partition,
        largest: Mapping[str, int],
        check_cancel: CancelCheck,
    ) -> None:
        self.copy = Copy({}, None)
        self._cluster = cluster
        self._group = group
        self._state = state
        self._record_bytes = room_in(largest[state.topic])
        self._check_cancel = check_cancel
        self._group_metadata: object = None
        self._in_transaction = False
        self._repairs: Changes = {}  # which the next commit makes before its own changes
        self._end = 0  # of the state's partition, at least
        self._shrunk = False
        self._sending: Future[None] | None = None
        self._producer = cluster.connection.producer(
            {
                # Each transaction waits out a backoff or two while the last is being completed.
                "retry.backoff.ms": 10,
                "compression.type": "lz4",
                "batch.size": min(min(largest.values()) // 2, _USUAL_BATCH),
            },
            {
                "transactional.id": f"{group}.{state.number}",
                "message.max.bytes": LARGEST_MESSAGE,
                "allow.auto.create.topics": False,
            },
        )

    def fence(self) -> None:
        """End every earlier owner's transactions. Only then is what they committed final."""
        try:
            self._retry(lambda: self._producer.init_transactions(_TIMEOUT), _NO_COORDINATOR)
        except KafkaException as error:
            raise self._interrupted(error) from None

    def load(self, mark: str | None, former: Copy | None) -> Records:
        """The stored parts. `mark` is that of the group's offsets.

        If the `former` copy is of that commit, it makes good whatever the topic has lost.
        """
        cluster, state, check_cancel = self._cluster, self._state, self._check_cancel
        ends = cluster.patiently(lambda: cluster.ends([state]), f"describe {state}", check_cancel)
        self._end = ends[state].offset
        with closing(Reader(cluster.connection, self._group)) as reader:
            # It names no member, so a rebalance cannot fail a commit. Fencing does that job.
            self._group_metadata = reader.group_metadata
            found = (
                read_records(cluster, reader, state, self._end, check_cancel) if self._end else {}
            )
        known = former.as_of(mark) if former else None
        if known is not None and known != found:
            log.warning("%s has lost stored state. Writing it again, whole.", state.title)
            self._repairs, found = {**dict.fromkeys(found), **known}, known
        self.copy = Copy(found, mark)
        return to_parts(found)

    def discard(self) -> None:
        """Have the next commit replace all that is stored."""
        self._repairs = dict.fromkeys([*self._repairs, *self.copy.records])

    def commit(
        self,
        records: Iterable[Record],
        parts: Mapping[str, bytes | None],
        positions: Mapping[Partition, int],
        at_end: bool,
    ) -> None:
        """Write all of it or none, or raise `Interrupted`."""
        mark = f"{MARK_AT_END if at_end else MARK} {secrets.token_hex(8)}"
        offsets = [TopicPartition(*each, offset, mark) for each, offset in positions.items()]
        changes = self._repairs | to_records(parts, self._record_bytes, self.copy.records)
        self.copy.propose(mark, changes)
        try:
            self._producer.begin_transaction()
            self._in_transaction = True
            for key, value in changes.items():
                self._produce(Record(self._state.topic, key, value, self._state.number), self._note)
            for record in records:
                self._produce(record)
            self._send_offsets(offsets)
            self._retry(lambda: self._producer.commit_transaction(_TIMEOUT))
            self._in_transaction = False
        except KafkaException as error:
            raise self._interrupted(error) from None
        except SystemError as error:  # how the client gives a fatal error amid delivery reports
            if not isinstance(error.__cause__, KafkaException):
                raise
            raise self._interrupted(error.__cause__) from None
        self.copy.confirm()
        self._repairs = {}
        if self._shrunk:
            raise Interrupted(f"{self._state.title} has lost its tail, or was recreated.")

    def close(self) -> None:
        """Abort what is open, which would otherwise hold up readers until it timed out."""
        if self._sending and wait([self._sending], 0.2).not_done:
            return  # the client is stuck in that call, and the next owner's fence must abort
        with suppress(KafkaException, SystemError):
            if self._in_transaction:
                self._producer.abort_transaction(1)
            self._producer.purge(blocking=False)
        # Its own `close` may block. And left to the collector, it may be freed on one of its own
        # threads, in a token's callback, which aborts the process. So hold it in no local.
        del self._producer

    def _send_offsets(self, offsets: list[TopicPartition]) -> None:
        """On a thread of its own: if the group's coordinator has just left the cluster, librdkafka
        may never return from this call, whatever its timeout."""
        deadline = time.monotonic() + _COORDINATOR_SECONDS

        def send() -> None:
            self._producer.send_offsets_to_transaction(offsets, self._group_metadata, _TIMEOUT)

        def attempt() -> None:
            self._sending = _in_background(send)
            while wait([self._sending], 0.05).not_done and time.monotonic() < deadline:
                self._check_cancel()
            if time.monotonic() >= deadline:
                raise Stalled(
                    "A transaction failed: Kafka's coordinators did not take its offsets."
                )
            self._sending.result()

        self._retry(attempt)

    def _note(self, error: KafkaError | None, written: Message) -> None:
        """A record of the state that lands below an earlier one shows that the log was cut."""
        if not error and (offset := written.offset()) is not None and offset >= 0:
            self._shrunk |= offset < self._end
            self._end = offset + 1

    def _produce(
        self, record: Record, delivered: Callable[[KafkaError | None, Message], None] | None = None
    ) -> None:
        topic, key, value, partition, headers = record
        try:
            self._producer.produce(topic, value, key, partition, delivered, headers=headers)
        except BufferError:
            with self._cluster.waits.waiting(_SLOW_SECONDS) as blame:
                blame(_NO_COMMIT.format("it takes no more records"))
                waiting = len(self._producer)
                while len(self._producer) > waiting // 2:
                    self._check_cancel()
                    self._producer.poll(0.05)
            self._produce(record, delivered)

    def _retry(self, call: Callable[[], None], cause: str = _NO_COMMIT) -> None:
        with self._cluster.waits.waiting(_SLOW_SECONDS) as blame:
            blame(cause.format("there is no answer"))
            while True:
                self._check_cancel()
                try:
                    return call()
                except KafkaException as error:
                    if not error.args[0].retriable():
                        raise
                    blame(cause.format(self._cluster.connection.explain(error)))
                self._producer.poll(0)
                time.sleep(0.05)

    def _interrupted(self, error: KafkaException) -> Interrupted:
        if error.args[0].code() == KafkaError._STATE:  # which hides the failure that came first
            try:
                self._producer.begin_transaction()
            except KafkaException as first:
                error = first
        return Interrupted(f"A transaction failed: {self._cluster.connection.explain(error)}.")


def room_in(largest: int) -> int:
    """How much a record may hold, where a batch of it alone may take `largest` bytes."""
    return max(largest - largest // 64 - 1024, largest // 2)


def _in_background(call: Callable[[], None]) -> Future[None]:
    """Unlike an executor's, its thread does not hold up the program's exit."""
    future: Future[None] = Future()

    def run() -> None:
        try:
            call()
        except Exception as error:
            future.set_exception(error)
        else:
            future.set_result(None)

    threading.Thread(target=run, name="offsets", daemon=True).start()
    return future
