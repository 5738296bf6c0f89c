"""Telling the operator what the service is doing, and what it is waiting for."""

import logging
from collections.abc import Mapping

from motifstream_service._monitor.monitor import Monitor, Status

log = logging.getLogger("motifstream")

STALL_SECONDS = 15


def announce(monitor: Monitor, status: Status, detail: str = "") -> None:
    """Set the status, and log the changes that nothing else does."""
    before, _ = monitor.status
    monitor.set_status(status, detail)
    if status == before:
        return
    if before == Status.WAITING:
        log.info("The wait is over.")
    if status == Status.WAITING:
        log.warning("Waiting. %s", detail)
    elif status == Status.STANDBY:
        log.info("Standing by. %s", detail)


class StallLog:
    """Warns, once for each stall, of a partition whose unread records do not come."""

    def __init__(self) -> None:
        self._waiting: dict[int, tuple[int, float]] = {}  # the position, and when to warn

    def watch(self, positions: Mapping[int, int], ends: Mapping[int, int], now: float) -> None:
        """`positions` are of the partitions that are being read."""
        before, self._waiting = self._waiting, {}
        for partition, position in positions.items():
            if position >= ends.get(partition, 0):
                continue
            was, warn_at = before.get(partition, (None, now))
            if was != position:
                warn_at = now + STALL_SECONDS
            elif now >= warn_at:
                warn_at = float("inf")
                log.warning(
                    "Waiting for partition %d, which gives nothing past offset %d though it holds "
                    "more. Most likely a producer has left a transaction open there.",
                    partition,
                    position,
                )
            self._waiting[partition] = position, warn_at
