"""Results as a picture. Importing this needs matplotlib, the `plot` extra."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from motifstream import Counts, Estimate
from motifstream._model import (
    SECOND_EDGES,
    THIRD_EDGES,
    ConfigError,
    MotifstreamError,
    Plan,
    format_duration,
)
from motifstream_service._report.tables import deltas, find_grid, number

_BLUE, _RED = "#2166ac", "#b2182b"


def check_target(path: Path) -> None:
    """Refuse a file that could not be written, before the counting and not after it."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ConfigError(f"--plot: end {path} in .png, .svg or .pdf, to choose its format.")
    if not path.parent.is_dir():
        raise ConfigError(f"--plot: there is no folder {path.parent}.")


def save_plot(counts: Counts, plan: Plan, path: Path) -> None:
    try:
        draw(counts, plan).savefig(path, dpi=150)
    except OSError as error:
        raise MotifstreamError(f"--plot: {path} cannot be written: {error.strerror}.") from None


def draw(counts: Counts, plan: Plan) -> Figure:
    """Counts over time if there are intervals, else the heat map for all 36, else bars."""
    figure, title = Figure(layout="constrained"), "Instances"
    grid = {} if plan.interval else find_grid(counts)
    if plan.interval:
        _over_time(figure, counts, plan.interval)
        title += f" per {format_duration(plan.interval)}"
    elif grid:
        _heat_map(figure, grid)
    else:
        _bars(figure, counts)
    shown = [query for query in plan.queries if not grid or query.name == grid["M11"].motif]
    title += f", δ = {deltas(shown)}"
    if any(e.low != e.high for e in counts.values()):
        title += ", estimated" if grid else ", with 95% bounds"
    figure.suptitle(title)
    return figure


def _heat_map(figure: Figure, grid: dict[str, Estimate]) -> None:
    figure.set_size_inches(7.5, 6)
    axes = figure.subplots()
    values = np.array([[float(grid[f"M{r}{c}"].value) for c in "123456"] for r in "123456"])
    scale = SymLogNorm(1, vmin=values.min(), vmax=max(values.max(), values.min() + 1))
    figure.colorbar(axes.imshow(values, cmap="Blues", norm=scale))
    for (row, column), value in np.ndenumerate(values):
        text = f"M{row + 1}{column + 1}\n{number(value) if value < 1e7 else f'{value:.3g}'}"
        colour = "white" if scale(value) > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)
    axes.set_xticks(range(6), THIRD_EDGES)
    axes.set_yticks(range(6), SECOND_EDGES)
    axes.set(xlabel="third edge", ylabel="second edge, after a>b")


def _bars(figure: Figure, counts: Counts) -> None:
    figure.set_size_inches(7.5, 1.3 + 0.4 * len(counts))
    axes = figure.subplots()
    value, low, high = np.array([(e.value, e.low, e.high) for e in counts.values()], float).T
    bars = axes.barh(list(counts), value, xerr=[value - low, high - value], color=_BLUE)
    axes.bar_label(bars, [number(e.value) for e in counts.values()], padding=4)
    axes.invert_yaxis()
    axes.margins(x=0.15)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def _over_time(figure: Figure, counts: Counts, interval: int) -> None:
    columns = 1 if len(counts) <= 6 else 3 if len(counts) <= 18 else 6
    rows = math.ceil(len(counts) / columns)
    figure.set_size_inches(7 + 2.2 * columns, 0.8 + 1.9 * rows)
    first = None
    for at, motif in enumerate(counts):
        axes = figure.add_subplot(rows, columns, at + 1, sharex=first)
        first = first or axes
        _series(axes, counts.intervals[at :: len(counts)], interval)
        fired = [
            a
            for a in counts.alerts
            if a.motif == motif and a.status == "firing" and a.vertex is None
        ]
        times = np.array([alert.time_ns for alert in fired], "datetime64[ns]")
        axes.plot(times, [alert.interval_count for alert in fired], "v", color=_RED)
        axes.set_title(motif, loc="left", fontsize=10)


def _series(axes: Axes, estimates: list[Estimate], interval: int) -> None:
    steps: dict[int, tuple[float, float, float]] = {}
    for e in estimates:
        if e.interval_start_ns is not None:
            steps[e.interval_start_ns] = e.interval_count, e.interval_low, e.interval_high
            # An interval with no edge has no record.
            steps[e.interval_start_ns + interval] = 0, 0, 0
    times = np.array(list(steps), "datetime64[ns]")
    value, low, high = np.array(list(steps.values()), float).reshape(-1, 3).T
    axes.fill_between(times, low, high, step="post", color=_BLUE, alpha=0.25, linewidth=0)
    axes.step(times, value, where="post", color=_BLUE, linewidth=1)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    dates = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(dates)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(dates))
