"""Messages that are set aside: their records, and what the log says of them."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from confluent_kafka import Message

from motifstream_service import _decode
from motifstream_service._kafka.store import Record

log = logging.getLogger("motifstream")

LATE, FUTURE = "late", "future"
REASONS = (*_decode.REASONS, LATE, FUTURE)

_QUIET_SECONDS = 30
_SAMPLE = 200
_HEADROOM = 4096  # for the headers and the batch around a record
_LONGEST_DETAIL = 500
_TIME_ADVICE = {
    LATE: "Raise --lateness if edges are this far out of order, or check --time. ",
    FUTURE: "Check --time-unit, the time zone and the producers' clocks, or raise --max-ahead. ",
}


class Reject(NamedTuple):
    message: Message
    reason: str
    detail: str

    @property
    def size(self) -> int:
        return len(self.message) + len(self.message.key() or b"")

    def to_record(self, topic: str, largest: int) -> Record:
        """The message untouched, unless the topic would refuse it, which would stop the service."""
        message, detail = self.message, self.detail[:_LONGEST_DETAIL]
        key, value = message.key(), message.value()
        if self.size + _HEADROOM > largest:
            key, value = key if len(key or b"") < _HEADROOM // 4 else None, b""
            detail += f" (its {self.size:,} bytes are too many for this topic, and are left out)"
        headers: dict[str, str | bytes | None] = {
            "reason": self.reason,
            "detail": detail.encode(errors="backslashreplace"),
            "topic": message.topic(),
            "partition": str(message.partition()),
            "offset": str(message.offset()),
        }
        return Record(topic, key, value, headers=headers)


class RejectLog:
    """Logs each reason now and then, and once says why nearly everything is being rejected."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._logged_at: dict[str, float] = {}
        self._unlogged: Counter[str] = Counter()
        self._seen = self._rejected = 0
        self._explain: Callable[[], str] | None = None
        self._diagnosed = False

    def note(
        self, seen: int, rejects: list[Reject], diagnose: Callable[[bytes], str], now: float
    ) -> None:
        """Of `seen` more messages, these were rejected. `diagnose` describes a message."""
        if self._seen >= _SAMPLE:
            self.judge()
            self._seen = self._rejected = 0
        self._seen += seen
        if not rejects:
            return
        self._rejected += len(rejects)
        last = rejects[-1]
        self._explain = lambda: (
            f"{last.reason}: {_one_line(last.detail)}. {_TIME_ADVICE.get(last.reason, '')}"
            f"{diagnose(last.message.value() or b'')}"
        )
        for reject in rejects:
            if now < self._logged_at.get(reject.reason, -_QUIET_SECONDS) + _QUIET_SECONDS:
                self._unlogged[reject.reason] += 1
                continue
            self._logged_at[reject.reason] = now
            more = self._unlogged.pop(reject.reason, 0)
            log.warning(
                "Set aside partition %s, offset %s, on %s as %s: %s.%s",
                reject.message.partition(),
                reject.message.offset(),
                self._topic,
                reject.reason,
                _one_line(reject.detail),
                f" So were {more:,} more since the last such line." if more else "",
            )

    def judge(self, least: int = 10) -> None:
        """Give the diagnosis if it is due. Fewer than `least` messages prove nothing."""
        if self._diagnosed or not self._explain or self._seen < least:
            return
        if self._rejected >= 0.9 * self._seen:
            self._diagnosed = True
            log.error(
                "Nearly every message is being rejected (%s of the last %s). The latest is %s",
                f"{self._rejected:,}",
                f"{self._seen:,}",
                self._explain(),
            )


def _one_line(detail: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in detail[:_LONGEST_DETAIL]).rstrip(".")
