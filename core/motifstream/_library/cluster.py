"""Count on a Dask cluster, in slices of time.

An instance belongs to its last edge, so slices that are each read with the δ before them add up
exactly. Every task is a pure function of its arguments: Dask reruns those of a lost worker.
"""

import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifstream._counting.counter import Counter
from motifstream._counting.reading import Reading, join_slices
from motifstream._counting.shared_window import derive_seed
from motifstream._edges import Edges
from motifstream._errors import ConfigError, MotifstreamError
from motifstream._input.audit import Findings
from motifstream._input.files import EdgeFiles
from motifstream._input.row_groups import RowGroup, row_groups
from motifstream._library.counts import Counts
from motifstream._library.whole import final_counts
from motifstream._plan import Plan
from motifstream._records import Report

# The slices depend on the edges alone, so that a seed gives one result on any cluster.
_FEWEST_SLICES = 16
_SLICE_EDGES = 4_000_000
_SURVEY_TIMES = 512
_CONNECT_SECONDS = 10


class Survey(NamedTuple):
    """All that the client learns of a row group."""

    times: NDArray[np.int64]  # evenly spaced in rank, from its earliest to its latest
    edges: int
    findings: Sequence[Findings]


def count_on_cluster(
    plan: Plan,
    source: EdgeFiles | Edges,
    scheduler: str,
    warn: Callable[[str], None],
    progress: Callable[[float], None] = lambda _: None,
) -> Counts:
    """Count Parquet files, which the workers read, or edges that the caller holds in time order.

    `progress` hears the share that is done.
    """
    if any(query.alert for query in plan.queries):
        raise ConfigError("Alerts follow a stream in order, so they cannot run on a scheduler.")
    distributed = _import_distributed()
    groups = [] if isinstance(source, Edges) else row_groups(source)
    with _connect(distributed, scheduler, warn) as client:
        try:
            if isinstance(source, Edges):
                tasks = _slice_tasks(plan, source, [survey(source)])
            else:
                tasks = _slice_tasks(plan, groups, _survey_files(client, source, groups))
            futures = client.compute(tasks)
            for done, _ in enumerate(distributed.as_completed(futures, loop=client.loop), 1):
                progress(done / len(futures))
            slices = client.gather(futures)
        except (distributed.KilledWorker, distributed.CancelledError, ImportError) as error:
            raise MotifstreamError(
                f"The cluster at {scheduler} could not finish the count: {error}"
            ) from None
    estimates = [
        e for reading in join_slices(slices, plan) for e in reading.estimates(plan.queries)
    ]
    return final_counts(plan, Report(estimates))


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise ConfigError("A scheduler needs Dask. Install motifstream's `dask` extra.") from None
    return distributed


def _connect(distributed: Any, scheduler: str, warn: Callable[[str], None]) -> Any:
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (TypeError, ValueError) as error:
        raise ConfigError(
            f"scheduler: {scheduler!r} is not an address such as tcp://127.0.0.1:8786 ({error})."
        ) from None
    except OSError:
        raise MotifstreamError(
            f"No Dask scheduler answered at {scheduler} within {_CONNECT_SECONDS} s. "
            "Check the address, and that it is running."
        ) from None
    if not client.nthreads():
        warn(f"the cluster at {scheduler} has no workers yet; waiting for one")
    return client


def _survey_files(client: Any, files: EdgeFiles, groups: Sequence[RowGroup]) -> list[Survey]:
    """Rows are warned of, and files refused, before the counting and as on one machine."""
    surveys: list[Survey] = client.gather(client.map(_survey_group, groups, pure=False))
    by_file = groupby(zip(groups, surveys, strict=True), lambda pair: pair[0].name)
    files.audit((name, [f for _, s in pairs for f in s.findings]) for name, pairs in by_file)
    return surveys


def cut_times(surveys: Sequence[Survey]) -> list[int]:
    """The times that start each slice, and one past the last edge. A tick is never split."""
    surveys = [s for s in surveys if s.edges]
    if not surveys:
        return []
    times = np.concatenate([s.times for s in surveys])
    shares = np.concatenate([np.full(len(s.times), s.edges / len(s.times)) for s in surveys])
    order = times.argsort()
    times, below = times[order], shares[order].cumsum()
    slices = max(_FEWEST_SLICES, math.ceil(below[-1] / _SLICE_EDGES))
    starts = times[below.searchsorted(np.arange(slices) * below[-1] / slices)]
    return [*np.unique(starts).tolist(), int(times[-1]) + 1]


def _slice_tasks(
    plan: Plan, source: Sequence[RowGroup] | Edges, surveys: Sequence[Survey]
) -> list[Any]:
    """One task loads a row group, and only its part of a slice goes to the worker counting that."""
    from dask.delayed import delayed

    def opaque(value: object) -> Any:
        return delayed(value, traverse=False)

    seed = secrets.randbits(64) if plan.seed is None else plan.seed
    delta = max(query.delta for query in plan.queries)
    loaded = [] if isinstance(source, Edges) else [delayed(_load)(opaque(g)) for g in source]
    tasks = []
    for start, end in pairwise(cut_times(surveys)):
        if isinstance(source, Edges):
            parts = [opaque(_between(source, start - delta, end))]
        else:
            parts = [
                delayed(_between)(edges, start - delta, end)
                for edges, (times, size, _) in zip(loaded, surveys, strict=True)
                if size and int(times[0]) < end and int(times[-1]) >= start - delta
            ]
        seeded = replace(plan, seed=derive_seed(seed, start))
        tasks.append(delayed(_count_slice)(opaque(seeded), start, *parts))
    return tasks


def survey(edges: Edges, findings: Sequence[Findings] = ()) -> Survey:
    ranks = np.linspace(0, len(edges) - 1, min(len(edges), _SURVEY_TIMES)).round().astype(int)
    return Survey(np.sort(edges.time)[ranks], len(edges), findings)


def _survey_group(group: RowGroup) -> Survey:
    return survey(*group.read())


def _load(group: RowGroup) -> Edges:
    return group.read()[0].sorted()


def _between(edges: Edges, start: int, end: int) -> Edges:
    # Taken by position, which copies: a slice would drag its whole row group over the network.
    first, stop = edges.time.searchsorted([max(start, -(2**63)), end])
    return edges[np.arange(first, stop)]


def _count_slice(plan: Plan, start: int, *parts: Edges) -> list[Reading]:
    edges = Edges.concat(parts).sorted()
    first = int(edges.time.searchsorted(start))
    counter, pulse = Counter(plan), _stop_if_cancelled
    counter.warm_up(edges[:first], pulse)
    events = [*counter.sweep(edges[first:], pulse), *counter.close_interval(None, pulse)]
    return [event for event in events if isinstance(event, Reading)]


def _stop_if_cancelled() -> None:
    """Dask cannot stop a running task, so an abandoned search would hold its worker for ever."""
    distributed = _import_distributed()
    worker = distributed.get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    if task is not None and task.state == "cancelled":
        # Unlike an error, this does no harm if the task is wanted again meanwhile.
        raise distributed.Reschedule
