"""Measure the paper's claims on real data: `python -m bench.accuracy`."""

import argparse
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import motifstream
from bench.data import DAY, HOUR, DataSet, load
from bench.measuring import add_data_option, machine, medians, print_table, timed
from bench.spikes import RINGS, false_alarms, rings_named

NAMES = ["CollegeMsg", "email-Eu", "MathOverflow"]
QUERIES = {"Q1": "M66", "Q2": "M12", "Q3": "M35", "Q4": "M24", "Q5": "cycle4"}
TRIADS = ("M66", "M12", "M35", "M24")
SHARES = [0.0001, 0.001, 0.01, 0.05, 0.25]
# At q = 1, SEWS is SES and EWS is ES, so the wedge methods are shown with half the wedges.
METHODS = {"ses": 1, "sews": 0.5, "es": 1, "ews": 0.5}
TIMED_MOTIF = "M35"  # Q3, as in the paper's study of δ
# The cases, each as the arguments of `Study.settings`.
BY_SHARE = [(method, share, q) for method, q in METHODS.items() for share in SHARES]
BY_Q = [("sews", 0.05, q) for q in (1, 0.5, 0.1)]
BY_DELTA = [("ses", 0.05, 1, hours * HOUR) for hours in (1, 6, 24)]


class Study:
    """The runs on one data set. `share` is r/m for the streaming methods, and p for the others."""

    def __init__(self, data: DataSet, seeds: int) -> None:
        self.data, self.seeds = data, seeds
        self.errors = cache(self._errors)
        self.pass_times = self._time_passes()
        self.gains = {method: self._gain(method) for method in ("ses", "sews")}

    def settings(self, method: str, share: float, q: float, delta: int = 0) -> dict[str, Any]:
        size = {"p": share} if method[0] == "e" else {"reservoir": round(share * len(self.data))}
        return {"method": method, "q": q, "delta": delta or self.data.delta} | size

    def runs(self, motifs: tuple[str, ...], seeds: int, **settings: Any) -> tuple[Any, Any]:
        """The true counts, and the (value, low, high) by seed and by motif."""
        count = partial(motifstream.count, *self.data.columns, motifs=motifs)
        truth = [estimate.value for estimate in count(delta=settings["delta"]).values()]
        results = (count(seed=seed, **settings).values() for seed in range(seeds))
        found = np.array([[(e.value, e.low, e.high) for e in run] for run in results], float)
        return np.array(truth), found.transpose(2, 0, 1)

    def _errors(self, method: str, share: float, q: float, delta: int = 0) -> dict[str, float]:
        """The mean relative error of each motif."""
        motifs = TRIADS if "w" in method else tuple(QUERIES.values())
        truth, (value, _, _) = self.runs(
            motifs, self.seeds, **self.settings(method, share, q, delta)
        )
        return dict(zip(motifs, (abs(value - truth) / truth).mean(axis=0), strict=True))

    def _time_passes(self) -> dict[tuple[Any, ...], float]:
        """For each case, the microseconds for 1,000 edges of one pass."""
        cases = list(dict.fromkeys([*BY_SHARE, *BY_Q, *BY_DELTA]))
        count = partial(motifstream.count, *self.data.columns, motifs=TIMED_MOTIF)
        spans = medians(3, *(timed(partial(count, **self.settings(*case))) for case in cases))
        return {case: span / len(self.data) * 1e9 for case, span in zip(cases, spans, strict=True)}

    def row(self, *case: Any) -> list[str]:
        errors = self.errors(*case)
        cells = [f"{errors[motif]:.1%}" if motif in errors else "" for motif in QUERIES.values()]
        return [*cells, f"{self.pass_times[case]:.0f}"]

    def bounds(self, method: str, delta: int, seeds: int) -> list[str]:
        """At 5%: how often the bounds cover the truth, and their median width over the ideal."""
        settings = self.settings(method, 0.05, METHODS[method], delta)
        truth, (value, low, high) = self.runs(TRIADS, seeds, **settings)
        covered = ((low <= truth) & (truth <= high)).mean(axis=0)
        ideal = np.ptp(np.quantile(value, [0.025, 0.975], axis=0), axis=0)
        widths = np.median(high - low, axis=0) / ideal
        return [f"{share:.1%}, {width:.2f}×" for share, width in zip(covered, widths, strict=True)]

    def _gain(self, method: str) -> list[str]:
        """At 1%: updating a counter every 1,000 edges, against counting all so far again."""
        columns, size, q = self.data.columns, len(self.data), METHODS[method]

        def stream() -> None:
            counter = motifstream.MotifCounter(TIMED_MOTIF, **self.settings(method, 0.01, q))
            for start in range(0, size, 1000):
                counter.update(*(column[start : start + 1000] for column in columns))

        def recount(stop: int) -> None:
            settings = self.settings(method[1:], 0.01, q)
            motifstream.count(
                *(column[:stop] for column in columns), motifs=TIMED_MOTIF, **settings
            )

        stops = ((np.arange(20) + 0.5) * size / 20).astype(int)
        whole, *recounts = medians(2, timed(stream), *(timed(partial(recount, s)) for s in stops))
        update, again = whole / (size / 1000), np.mean(recounts)
        return [f"{update * 1e3:.2f} ms", f"{again * 1e3:.1f} ms", f"{again / update:.0f}×"]


def plot(studies: list[Study], path: Path) -> None:
    figure = Figure((10, 6), layout="constrained")
    grid = figure.subplots(2, len(studies), sharex=True, sharey="row")
    for study, (errors, times) in zip(studies, grid.T, strict=True):
        for method, q in METHODS.items():
            label = method.upper() + (f", q = {q}" if q < 1 else "")
            mean = [np.mean([study.errors(method, s, q)[m] for m in TRIADS]) for s in SHARES]
            errors.loglog(SHARES, mean, ".-", label=label)
            times.semilogx(SHARES, [study.pass_times[method, s, q] for s in SHARES], ".-")
        errors.plot(0.05, 0.05, "k*", markersize=10, label="the paper: 5% at 5%")
        errors.set_title(study.data.name)
        errors.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        times.set_xticks(SHARES, [f"{share * 100:g}%" for share in SHARES])
        times.set_xlabel("share of the edges sampled")
    grid[0, 0].set_ylabel("mean relative error, Q1 to Q4")
    grid[1, 0].set(ylabel="µs per 1,000 edges, Q3", ylim=(0, None))
    grid[0, 0].legend(fontsize=8)
    figure.savefig(path, dpi=100)


def tables(
    studies: list[Study], bound_seeds: int
) -> Iterator[tuple[list[str], Iterator[list[str]]]]:
    columns = [*QUERIES, "µs per 1,000 edges"]
    yield (
        ["Data", "Method", "Sampled", *columns],
        (
            [study.data.name, method.upper(), f"{share * 100:g}%", *study.row(method, share, q)]
            for study in studies
            for method, share, q in BY_SHARE
        ),
    )
    yield (
        ["SEWS at 5% on", "q", *columns],
        ([study.data.name, str(case[2]), *study.row(*case)] for study in studies for case in BY_Q),
    )
    yield (
        ["SES at 5% on", "δ", *columns],
        (
            [study.data.name, f"{case[3] // HOUR} h", *study.row(*case)]
            for study in studies
            for case in BY_DELTA
        ),
    )
    yield (
        ["Data", "Method", "Update", "Recount", "Gain"],
        (
            [study.data.name, method.upper(), *gain]
            for study in studies
            for method, gain in study.gains.items()
        ),
    )
    yield (
        ["Coverage and width on", "δ", "Method", *list(QUERIES)[:4]],
        (
            [
                study.data.name,
                f"{delta // HOUR} h",
                method.upper(),
                *study.bounds(method, delta, bound_seeds),
            ]
            for study in studies
            for delta in ([HOUR, DAY] if study.data.name == "email-Eu" else [study.data.delta])
            for method in METHODS
        ),
    )
    yield (
        ["Alerts on", "Intervals", "M24", "Mean of 36", "Worst of 36", f"Rings named of {RINGS}"],
        (
            [study.data.name, *false_alarms(study.data), str(rings_named(study.data, "sews"))]
            for study in studies
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--seeds", type=int, default=30, help="for each mean error")
    parser.add_argument("--bound-seeds", type=int, default=200, help="for each coverage")
    parser.add_argument("--plot", type=Path, default=Path("docs/accuracy.png"))
    options = parser.parse_args()
    studies = [Study(load(options.data, name), options.seeds) for name in NAMES]
    print(machine())
    for header, rows in tables(studies, options.bound_seeds):
        print_table(header, rows)
    plot(studies, options.plot)


if __name__ == "__main__":
    main()
