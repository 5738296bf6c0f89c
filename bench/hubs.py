"""Long motifs on real hubs: exactly, by branch sampling, and on two threads."""

import signal
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from time import process_time
from typing import Any

import numpy as np

import motifstream
from bench.data import DAY, DataSet, load
from bench.measuring import Row, faster, medians, require, seconds, timed
from motifstream._model import PLAIN_NAMES

_SETS = ["email-Eu", "MathOverflow", "erc20-centra", "flights", "DARPA"]
_MOTIFS = {name: name for name in PLAIN_NAMES} | {
    "fan-out of five": "a>b a>c a>d a>e a>f",
    "fan-in of five": "a>f b>f c>f d>f e>f",
}
_STOP_AT = 40  # times the census
_SEEDS = 60


def _count(data: DataSet, **settings: Any) -> motifstream.Counts:
    return motifstream.count(*data.columns, **{"delta": data.delta, "threads": 1} | settings)


def _within(limit: float, data: DataSet, motif: str) -> float:
    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, limit)
    try:
        return timed(partial(_count, data, motifs=motif))()
    except TimeoutError:
        return limit
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def named(options: Namespace) -> Iterator[Row]:
    """Of each stream, the motifs that take over three times the census, or else the slowest."""
    for name in _SETS:
        data = load(options.data, name)
        (census,) = medians(1, timed(partial(_count, data)))
        spans = {label: _within(_STOP_AT * census, data, text) for label, text in _MOTIFS.items()}
        for label, span in spans.items():
            if span > 3 * census or span == max(spans.values()):
                is_free = name == "flights" and label in ("cycle5", "bi-fan")
                ours = "stopped at " * (span == _STOP_AT * census) + seconds(span)
                against, target = f"the census {seconds(census)}", None if is_free else 20
                yield Row(f"{label}, {name}", ours, against, span / census, target, True)


def branches(options: Namespace) -> Iterator[Row]:
    """SES gets the first reservoir, growing by quarters, that takes as long as sbs."""
    data = load(options.data, "email-Eu")
    for motif in ("cycle5", "bi-fan"):
        count = partial(_count, data, motifs=motif, delta=7 * DAY)
        truth = count()[motif].value
        sbs = [_timed_run(count, method="sbs", effort=20, seed=seed) for seed in range(_SEEDS)]
        budget, size = np.median([span for _, span in sbs]), len(data) // 256
        while size < len(data) and _timed_run(count, method="ses", reservoir=size)[1] < budget:
            size = size * 5 // 4
        ses = [_timed_run(count, method="ses", reservoir=size, seed=seed) for seed in range(_SEEDS)]
        ours, theirs = (
            np.sqrt(np.mean([(e.value / truth - 1) ** 2 for e, _ in runs])) for runs in (sbs, ses)
        )
        work = f"sbs, effort 20, {motif}, email-Eu, δ = 7d"
        against = f"SES {theirs:.2%} in {seconds(np.median([span for _, span in ses]))}"
        yield Row(
            f"{work}: error", f"{ours:.2%} in {seconds(budget)}", against, ours / theirs, 0.25, True
        )
        covered = np.mean([e.low <= truth <= e.high for e, _ in sbs])
        yield Row(f"{work}: bounds cover", f"{_SEEDS} seeds", "", 100 * covered, 90, unit="%")


def _timed_run(count: Any, **settings: Any) -> tuple[motifstream.Estimate, float]:
    started = process_time()
    (estimate,) = count(**settings).values()
    return estimate, process_time() - started


def threads(options: Namespace) -> Iterator[Row]:
    data = load(options.data, "flights")
    for work, motifs in (("the census", "all"), ("cycle4", "cycle4")):
        runs = [partial(_count, data, motifs=motifs, threads=number) for number in (2, 1)]
        require(runs[0]() == runs[1](), f"{work} on two threads")
        two, one = medians(options.repeats, *map(timed, runs))
        yield faster(f"two threads, {work}, flights", two, "one thread", one, 1.7)
