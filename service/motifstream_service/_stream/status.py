"""Telling the operator what the service is doing, what it is waiting for, and what it came to."""

import logging
from collections import Counter
from collections.abc import Mapping

from motifstream_service._kafka.places import Partition
from motifstream_service._monitor.monitor import Monitor, Status

log = logging.getLogger("motifstream")

STALL_SECONDS = 15


class Announcer:
    """Sets the status, and logs each cause once for as long as the status lasts."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._told: set[str] = set()

    def announce(self, status: Status, detail: str = "") -> None:
        before, _ = self._monitor.status
        self._monitor.set_status(status, detail)
        if status != before or not detail:
            self._told.clear()
        if before == Status.WAITING != status:
            log.info("The wait is over.")
        gist = detail.partition(":")[0]  # what follows is the client's text, which keeps changing
        if not detail or gist in self._told:
            return
        self._told.add(gist)
        if status == Status.STANDBY:
            log.info("Standing by. %s", detail)
        elif status == Status.WAITING:
            log.warning("Waiting. %s", detail)
        else:
            log.warning("%s", detail)


class Stalls:
    """Finds a partition whose unread records do not come."""

    def __init__(self) -> None:
        self._since: dict[tuple[Partition, int], float] = {}

    def cause(
        self,
        positions: Mapping[Partition, int],
        ends: Mapping[Partition, int],
        errors: Mapping[Partition, str],
        now: float,
    ) -> str:
        """`positions` are of the partitions that are being read. Call it at every step."""
        behind = [place for place in positions.items() if place[1] < ends.get(place[0], 0)]
        self._since = {place: self._since.get(place, now) for place in behind}
        for (partition, position), since in self._since.items():
            if now >= since + STALL_SECONDS:
                cause = errors.get(partition, "most likely a producer has left a transaction open")
                return (
                    f"Waiting for {partition}, which gives nothing past offset {position} though "
                    f"it holds more: {cause}."
                )
        return ""


def log_totals(monitor: Monitor) -> None:
    """The last lines of a run. The totals are the graphs' own, so they take in earlier runs."""
    if not (graphs := monitor.graphs()):
        log.info("Stopped. This instance held no graph, so it has no totals to give.")
        return
    rejected, skipped = Counter[str](), Counter[str]()
    for partition, graph in graphs.items():
        rejected += Counter(graph.rejected)
        skipped += Counter(graph.skipped)
        if graph.delays.advice:
            log.warning(
                "%s%s", f"Graph {partition}: " * (partition is not None), graph.delays.advice
            )
    log.info(
        "Stopped after %s edges. Rejected: %s. Skipped: %s. Waiting for the watermark: %s.",
        f"{sum(graph.edges for graph in graphs.values()):,}",
        _by_reason(rejected),
        _by_reason(skipped),
        f"{sum(graph.buffered_edges for graph in graphs.values()):,}",
    )


def _by_reason(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.most_common()) or "0"
