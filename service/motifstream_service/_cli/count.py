"""`motifstream count`."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from heapq import merge
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, cast

import msgspec

from motifstream import Alert, AlertRule, ConfigError, Counts, Estimate, MotifstreamError
from motifstream._input.files import EdgeFiles
from motifstream._input.layout import Layout
from motifstream._library.cluster import count_on_cluster
from motifstream._library.whole import count_to_end
from motifstream._plan import DEFAULT_P, Method, Plan, make_plan
from motifstream_service._cli import count_options as counting
from motifstream_service._cli import input_options as reading
from motifstream_service._cli.count_options import panel
from motifstream_service._report.progress import progress_bar, tracked
from motifstream_service._report.tables import describe

_count, _alert, _output = map(panel, ["Counting", "Alerts", "Output"])


def count(
    files: reading.Files,
    delta: counting.Delta = None,
    motif: counting.Motif = None,
    method: Annotated[
        str, _count("--method", "METHOD", "exact, ses, sews, es or ews.", "exact")
    ] = "exact",
    interval: Annotated[
        str | None, _count("--interval", "DURATION", "Also report per so much event time.")
    ] = None,
    reservoir: counting.Reservoir = None,
    p: Annotated[
        float | None, _count("-p", "P", "The share of edges that es and ews sample.", DEFAULT_P)
    ] = None,
    q: counting.Q = None,
    seed: counting.Seed = None,
    scope: counting.Scope = None,
    ties: counting.Ties = None,
    max_window_edges: counting.MaxWindowEdges = None,
    scheduler: Annotated[
        str | None, _count("--scheduler", "ADDRESS", "Count Parquet files on this Dask cluster.")
    ] = None,
    src: reading.Src = None,
    dst: reading.Dst = None,
    time: reading.Time = None,
    time_unit: reading.TimeUnit = None,
    time_format: reading.TimeFormat = None,
    where: reading.Where = None,
    delimiter: reading.Delimiter = None,
    encoding: reading.Encoding = None,
    strict: reading.Strict = False,
    alerts: Annotated[
        bool, _alert("--alerts", None, "Show the alerts that serve would have fired.")
    ] = False,
    alert_sensitivity: counting.AlertSensitivity = None,
    alert_min_count: counting.AlertMinCount = None,
    alert_history: counting.AlertHistory = None,
    alert_threshold: counting.AlertThreshold = None,
    json: Annotated[bool, _output("--json", None, "Print records as JSON lines.")] = False,
    plot: Annotated[
        Path | None, _output("--plot", "FILE", "Also draw the result, as PNG, SVG or PDF.")
    ] = None,
) -> None:
    """Count motifs in files. With no --motif, all 36 of three edges."""
    if delta is None:
        raise ConfigError("Say how long an instance may last, as in --delta 1h.")
    rule = _given(
        sensitivity=alert_sensitivity,
        min_count=alert_min_count,
        history=alert_history,
        threshold=alert_threshold,
    )
    sampling = _given(reservoir=reservoir, p=p, q=q, scope=scope)
    plan = make_plan(
        motif or "all",
        delta=delta,
        method=cast(Method, method),
        interval=interval,
        alerts=AlertRule(**rule) if alerts or rule else False,
        **sampling,
        **_given(seed=seed, ties=ties, max_window_edges=max_window_edges),
    )
    _note_unused(method, sampling)
    plots = _load_plots(plot) if plot else None
    layout = Layout(src, dst, time, time_unit, time_format, tuple(where or ()), delimiter, encoding)
    counts = _count_files(plan, EdgeFiles(files, layout, strict=strict, warn=_warn), scheduler)

    with _writing_results():
        if json:
            _print_records(counts)
        else:
            sys.stdout.writelines(f"{line}\n" for line in describe(counts, plan))
    if plots:
        plots.save_plot(counts, plan, plot)


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def _note_unused(method: str, sampling: dict[str, Any]) -> None:
    readers = {
        "reservoir": ("ses", "sews"),
        "scope": ("ses", "sews"),
        "p": ("es", "ews"),
        "q": ("sews", "ews"),
    }
    for name in sampling:
        if method not in readers[name]:
            flag = f"-{name}" if len(name) == 1 else f"--{name}"
            _warn(
                f"{flag} has no effect on --method {method}, only on {' and '.join(readers[name])}"
            )


def _load_plots(path: Path) -> ModuleType:
    try:
        from motifstream_service._report import plots
    except ImportError:
        raise ConfigError("--plot needs matplotlib. Install motifstream's `plot` extra.") from None
    plots.check_target(path)
    return plots


def _count_files(plan: Plan, files: EdgeFiles, scheduler: str | None) -> Counts:
    with progress_bar() as show:
        if scheduler is not None:
            logging.disable(logging.ERROR)  # Dask logs tracebacks of the failures that it raises
            counts = count_on_cluster(plan, files, scheduler, _warn, show)
        else:
            track = partial(tracked, share_read=files.progress, show=show)
            counts = files.consume(lambda blocks: count_to_end(plan, track(blocks)))
    print(files.summary(), file=sys.stderr)
    return counts


@contextmanager
def _writing_results() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # as after `| head`, which Typer ends quietly
    except OSError as error:
        with suppress(OSError):  # or Python would try the write again as it exits
            sys.stdout.close()
        raise MotifstreamError(f"The results cannot be written: {error.strerror}.") from None


def _print_records(counts: Counts) -> None:
    kinds: list[Sequence[Alert | Estimate]] = [counts.alerts, counts.intervals]
    records = merge(*kinds, key=lambda record: record.time_ns or 0)
    encode = msgspec.json.Encoder().encode
    sys.stdout.buffer.writelines(encode(record.to_dict()) + b"\n" for record in records)
