"""Reading a topic's partitions from given offsets, in batches."""

import logging
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby

from confluent_kafka import KafkaError, KafkaException, Message, TopicPartition

from motifstream_service._kafka.client import BrokerError, Connection

log = logging.getLogger("motifstream")

BATCH = 500  # larger batches fall out of the processor's cache, and read slower
_UNREADABLE = {
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError._BAD_COMPRESSION,
    KafkaError._NOT_IMPLEMENTED,
}


@dataclass(slots=True)
class Batch:
    """What one read brought from one partition."""

    partition: int
    messages: list[Message] = field(default_factory=list)
    reached: int = 0
    """If the end was met, its offset: markers and aborted records lie past the last message."""
    out_of_range: bool = False
    """Whether the next offset is no longer in the partition, so that its reading has stopped."""


class Reader:
    """It is in no group, so it may go unread for any time. Use it from one thread."""

    def __init__(self, connection: Connection, group: str, topic: str) -> None:
        self._connection = connection
        self._consumer = connection.reader(group)
        self._topic = topic
        self._paused: set[int] = set()
        self.group_metadata = self._consumer.consumer_group_metadata()

    def start(self, positions: Mapping[int, int]) -> None:
        with suppress(KafkaException):  # else a partition just added stays unknown for minutes
            self._consumer.list_topics(self._topic, timeout=1)
        places = [TopicPartition(self._topic, *place) for place in positions.items()]
        self._consumer.incremental_assign(places)

    def stop(self, partitions: Set[int]) -> None:
        self.pause_only(self._paused - partitions)  # a pause would outlive the assignment
        self._consumer.incremental_unassign(self._places(partitions))

    def pause_only(self, partitions: Set[int]) -> None:
        """Pause these and resume the rest. A pause discards what was fetched ahead."""
        if more := partitions - self._paused:
            self._consumer.pause(self._places(more))
        if fewer := self._paused - partitions:
            self._consumer.resume(self._places(fewer))
        self._paused = set(partitions)

    def read(self, timeout: float) -> list[Batch]:
        """Wait for a full batch, or for `timeout` seconds."""
        messages = self._consumer.consume(BATCH, timeout)
        batches: dict[int, Batch] = {}
        if any(map(Message.error, messages)):
            events = [message for message in messages if message.error()]
            messages = [message for message in messages if not message.error()]
            for event in events:
                self._hear(event, batches)
        # A fetch brings long stretches of one partition, and groupby finds them in C.
        for partition, stretch in groupby(messages, Message.partition):
            assert partition is not None
            batches.setdefault(partition, Batch(partition)).messages += stretch
        return list(batches.values())

    def close(self) -> None:
        self._consumer.close()

    def _hear(self, event: Message, batches: dict[int, Batch]) -> None:
        error, partition = event.error(), event.partition()
        assert error is not None
        if partition is not None and error.code() == KafkaError._PARTITION_EOF:
            batches.setdefault(partition, Batch(partition)).reached = event.offset() or 0
        elif partition is not None and error.code() == KafkaError._AUTO_OFFSET_RESET:
            batches.setdefault(partition, Batch(partition)).out_of_range = True
        elif error.fatal() or error.code() in _UNREADABLE:
            raise BrokerError(f"Cannot read {self._topic!r}: {self._connection.explain(error)}.")
        else:
            log.debug("Reading %s: %s", self._topic, self._connection.explain(error))

    def _places(self, partitions: Iterable[int]) -> list[TopicPartition]:
        return [TopicPartition(self._topic, partition) for partition in partitions]
