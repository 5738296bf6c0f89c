"""Every motif's measures at one moment, and the `Estimate` records that they become."""

from collections.abc import Sequence
from typing import NamedTuple

from motifstream._counting.measure import Measure
from motifstream._plan import Query
from motifstream._records import Estimate
from motifstream._time import SECOND


class MotifReading(NamedTuple):
    interval: Measure
    total: Measure
    edges: int
    threshold: float | None = None
    since: int | None = None


class Reading(NamedTuple):
    """Instants are `None` before the first edge. `motifs` follows the order of the queries."""

    start: int | None
    end: int | None
    time: int | None
    final: bool
    motifs: list[MotifReading]

    def estimates(self, queries: Sequence[Query]) -> list[Estimate]:
        return [self._estimate(*pair) for pair in zip(queries, self.motifs, strict=True)]

    def _estimate(self, query: Query, motif: MotifReading) -> Estimate:
        low, high = motif.total.bounds()
        interval_low, interval_high = motif.interval.bounds()
        seconds, fraction = divmod(query.delta, SECOND)
        return Estimate(
            motif=query.name,
            pattern=query.pattern.text,
            delta_seconds=query.delta / SECOND if fraction else seconds,
            method=query.method,
            time_ns=self.time,
            edges=motif.edges,
            value=motif.total.value,
            low=low,
            high=high,
            interval_start_ns=self.start,
            interval_end_ns=self.end,
            interval_count=motif.interval.value,
            interval_low=interval_low,
            interval_high=interval_high,
            final=self.final,
            thin=high - low > motif.total.value,
            threshold=motif.threshold,
            since_ns=motif.since,
        )
