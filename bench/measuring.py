"""Timing, checking and reporting, for all the benchmarks."""

import argparse
import os
import platform
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import perf_counter

_SECONDS_A_REPEAT = 8

# Does the work once, and returns its figure: the seconds that count, or a rate.
Contender = Callable[[], float]


def timed(work: Callable[[], object]) -> Contender:
    def run() -> float:
        started = perf_counter()
        work()
        return perf_counter() - started

    return run


def medians(repeats: int, *contenders: Contender) -> list[float]:
    """The contenders take turns, so that a slow spell of the machine falls on all of them.

    Short work is the noisiest, so it gets up to five times the rounds.
    """
    rounds: list[list[float]] = []
    until = perf_counter() + _SECONDS_A_REPEAT * repeats
    while len(rounds) < (5 * repeats if perf_counter() < until else repeats):
        rounds.append([run() for run in contenders])
    return [median(column) for column in zip(*rounds, strict=True)]


def require(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"Wrong answer, so nothing is timed: {what}")


@dataclass(frozen=True)
class Row:
    """One comparison. `figure` must be at least `target`, or with `ceiling` at most."""

    work: str
    ours: str
    against: str
    figure: float
    target: float | None = None
    ceiling: bool = False
    unit: str = "×"

    def cells(self) -> list[str]:
        verdict = ""
        if self.target is not None:
            met = self.figure <= self.target if self.ceiling else self.figure >= self.target
            verdict = f"{'≤' if self.ceiling else '≥'} {self.target:g}{self.unit}"
            verdict += "" if met else ": **missed**"
        return [self.work, self.ours, self.against, f"{self.figure:.3g}{self.unit}", verdict]


def faster(work: str, ours: float, peer: str, theirs: float, target: float | None) -> Row:
    return Row(work, seconds(ours), f"{peer} {seconds(theirs)}", theirs / ours, target)


def seconds(span: float) -> str:
    return f"{span * 1000:.3g} ms" if span < 0.9995 else f"{span:.3g} s"


def rate(per_second: float) -> str:
    return f"{per_second / 1e6:.3g}M/s" if per_second >= 999_500 else f"{per_second / 1e3:.3g}k/s"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = models[0] if models else platform.processor()
    return f"{processor}, {os.cpu_count()} CPUs, Python {platform.python_version()}"


def add_data_option(parser: argparse.ArgumentParser) -> None:
    folder = os.environ.get("MOTIFSTREAM_DATA")
    parser.add_argument(
        "--data",
        type=Path,
        default=folder,
        required=not folder,
        help="the folder of real data sets; by default, MOTIFSTREAM_DATA",
    )
