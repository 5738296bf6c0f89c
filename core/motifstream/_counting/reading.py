"""Every motif's measures at one moment, and the `Estimate` records that they become."""

from collections.abc import Sequence

from msgspec import Struct

from motifstream._counting.measure import Measure
from motifstream._plan import Plan, Query
from motifstream._records import Estimate
from motifstream._time import SECOND


class MotifReading(Struct, gc=False):
    interval: Measure
    total: Measure
    edges: int
    threshold: float | None = None
    since: int | None = None


class Reading(Struct):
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


def join_slices(slices: Sequence[Sequence[Reading]], plan: Plan) -> list[Reading]:
    """The readings of a whole stream, from those of its slices, which were sampled independently.

    Totals run on from slice to slice, and the parts of an interval that was cut are added up.
    """
    joined: list[Reading] = []
    for readings in slices:
        before = joined[-1] if joined else None
        for reading in readings:
            if before is None:
                joined.append(reading)
                continue
            was_cut = plan.interval is None or reading.start == before.start
            motifs = [
                MotifReading(
                    earlier.interval.plus(own.interval) if was_cut else own.interval,
                    earlier.total.plus(own.total),
                    earlier.edges + own.edges,
                )
                for earlier, own in zip(before.motifs, reading.motifs, strict=True)
            ]
            start = joined.pop().start if was_cut else reading.start
            joined.append(Reading(start, reading.end, reading.time, True, motifs))
    return joined
