"""`count`: motifs in columns of edges."""

import warnings
from collections.abc import Iterable
from typing import Any

from motifstream._input.columns import edges_from_columns
from motifstream._input.times import TimeParser
from motifstream._library.cluster import count_on_cluster
from motifstream._library.counts import Counts
from motifstream._library.whole import count_to_end
from motifstream._plan import (
    DEFAULT_MAX_WINDOW_EDGES,
    DEFAULT_P,
    DEFAULT_RESERVOIR,
    AlertRule,
    Method,
    Scope,
    Ties,
    make_plan,
)
from motifstream._time import Duration


def count(
    src: Any,
    dst: Any,
    time: Any,
    *,
    motifs: str | Iterable[str] = "all",
    delta: Duration,
    method: Method = "exact",
    reservoir: int = DEFAULT_RESERVOIR,
    p: float = DEFAULT_P,
    q: float = 1.0,
    seed: int | None = None,
    interval: Duration | None = None,
    scope: Scope = "interval",
    ties: Ties = "strict",
    alerts: bool | AlertRule = False,
    time_unit: str | None = None,
    time_format: str | None = None,
    max_window_edges: int = DEFAULT_MAX_WINDOW_EDGES,
    scheduler: str | None = None,
) -> Counts:
    """Count the instances of each motif that last no longer than `delta`.

    `src`, `dst` and `time` are lists, or NumPy, pandas, Polars or Arrow columns, in any order of
    time. The keywords mirror the flags of `motifstream count`. Every method is unbiased, and gives
    an `int` wherever it took every edge.

    >>> count(["a", "b", "c"], ["b", "c", "a"], [0, 10, 20], motifs=["cycle3"], delta="1m")
    Counts({'cycle3': 1})
    """
    plan = make_plan(
        motifs,
        delta=delta,
        method=method,
        interval=interval,
        alerts=alerts,
        reservoir=reservoir,
        p=p,
        q=q,
        seed=seed,
        scope=scope,
        ties=ties,
        max_window_edges=max_window_edges,
    )
    edges = edges_from_columns(src, dst, time, TimeParser(time_unit, time_format)).sorted()
    if scheduler is None:
        return count_to_end(plan, [edges])
    return count_on_cluster(plan, edges, scheduler, warnings.warn)
