"""Membership of the consumer group, which deals out the graphs.

This consumer reads nothing: holding partition p of its topic is the right to run graph p. The
right is only advice. What keeps two owners apart is the fencing of the graph's transactions.
"""

from collections.abc import Callable

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from motifstream_service._kafka.client import BrokerError, Connection

_REFUSALS = {
    KafkaError._FATAL,
    KafkaError.FENCED_INSTANCE_ID,
    KafkaError.GROUP_AUTHORIZATION_FAILED,
    KafkaError.INCONSISTENT_GROUP_PROTOCOL,
    KafkaError.INVALID_SESSION_TIMEOUT,
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
}


class Lease:
    """`give_up(partitions, cleanly)` runs inside `poll`, before the group hands them on."""

    def __init__(
        self,
        connection: Connection,
        group: str,
        topic: str,
        give_up: Callable[[set[int], bool], None],
    ) -> None:
        self.held: set[int] = set()
        self.joined = False
        self._connection = connection
        self._group = group
        self._give_up = give_up
        self._unpaused: list[TopicPartition] = []
        defaults: dict[str, object] = {"topic.metadata.refresh.interval.ms": 5000}
        if connection.settings.get("group.protocol") != "consumer":  # where the broker sets these
            defaults["partition.assignment.strategy"] = "cooperative-sticky"
            defaults["session.timeout.ms"] = 10_000
            defaults["heartbeat.interval.ms"] = 1000
        self._consumer = connection.member(group, defaults)
        self._consumer.subscribe(
            [topic],
            on_assign=self._gain,
            on_revoke=lambda _, places: self._lose(places, cleanly=True),
            on_lost=lambda _, places: self._lose(places, cleanly=False),
        )

    def poll(self) -> None:
        """Stay in the group, and bring `held` up to date."""
        try:
            event = self._consumer.poll(0)
            if self._unpaused:  # the client assigns them only after `_gain` returns
                self._consumer.pause(self._unpaused)
                self._unpaused = []
            error = event.error() if event is not None else None
        except KafkaException as raised:
            error = raised.args[0]
        if error and (error.fatal() or error.code() in _REFUSALS):
            cause = self._connection.explain(error)
            raise BrokerError(f"Cannot stay in the consumer group {self._group!r}: {cause}.")

    def close(self) -> None:
        """Leave the group, so that another instance takes over at once. May block."""
        self._give_up = lambda *_: None
        self._consumer.close()

    def _gain(self, _: Consumer, places: list[TopicPartition]) -> None:
        self.joined = True
        self.held |= {place.partition for place in places}
        self._unpaused += places

    def _lose(self, places: list[TopicPartition], cleanly: bool) -> None:
        partitions = {place.partition for place in places}
        self.held -= partitions
        self._give_up(partitions, cleanly)
