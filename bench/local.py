"""Counts for each vertex and each edge, beside the census and the peers. One thread each."""

import json
import os
import signal
import subprocess
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import motifstream
from bench.data import DataSet, load
from bench.measuring import Contender, Row, faster, medians, rate, require, seconds, timed
from bench.service_load import fill, mathoverflow, serve_rate
from motifstream_service._cli.process import calm_collector
from tests.support.broker import Broker

_PATIENCE = 60
_SHAPES = {
    "fans": ["fan-in:2+", "fan-out:2+"],
    "scatter-gather": ["scatter-gather:2+"],
    "cycles": ["cycle:2-10"],
}


def _count(data: DataSet, **settings: Any) -> motifstream.Counts:
    return motifstream.count(*data.columns, delta=data.delta, threads=1, **settings)


def _per_vertex(data: DataSet) -> Any:
    return _count(data, ties="order", per="vertex").per_vertex


def vertices(options: Namespace) -> Iterator[Row]:
    for name in ("email-Eu", "MathOverflow", "erc20-centra", "CollegeMsg"):
        data = load(options.data, name)
        census = timed(partial(_count, data, ties="order"))
        own, alone = medians(options.repeats, timed(partial(_per_vertex, data)), census)
        work, has_target = (
            f"36 counts for each vertex, {name}",
            name in ("email-Eu", "MathOverflow"),
        )
        against = f"the census {seconds(alone)}"
        yield Row(work, seconds(own), against, own / alone, 1.5 if has_target else None, True)
        if options.peer_python:
            sums = {row.pop("vertex"): sum(row.values()) for row in _per_vertex(data).to_pylist()}

            def agrees(theirs: dict[str, int], sums: dict[str, int] = sums) -> bool:
                return sums == {vertex: count for vertex, count in theirs.items() if count}

            span = _peer(options, data, "raphtory", agrees)()
            yield faster(work, own, _named("Raphtory", span), span, 20 if has_target else None)


def shapes(options: Namespace) -> Iterator[Row]:
    if not options.peer_python:
        return
    for name in ("MathOverflow", "erc20-centra"):
        data = load(options.data, name)
        for kinds in [*_SHAPES, ",".join(_SHAPES)]:
            motifs = [motif for kind in kinds.split(",") for motif in _SHAPES[kind]]
            ours = timed(partial(_count, data, motifs=motifs, per="edge"))
            # Its features are histograms of other things, so there is no answer in common.
            own, span = medians(options.repeats, ours, _peer(options, data, "snapml", bool, kinds))
            work = f"{kinds.replace(',', ', ')} for each edge, {name}"
            yield faster(work, own, _named("Snap ML", span), span, 20)


def _named(peer: str, span: float) -> str:
    return peer + ", stopped at" * (span == _PATIENCE)


def _peer(
    options: Namespace, data: DataSet, peer: str, is_right: Callable[[Any], bool], *more: str
) -> Contender:
    script, path = Path(__file__).with_name("local_peers.py"), data.write_text(options.scratch)
    command = [
        options.peer_python,
        "-P",
        script,
        peer,
        path,
        str(data.delta),
        str(_PATIENCE),
        *more,
    ]

    def run() -> float:
        one_thread = os.environ | {"RAYON_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        done = subprocess.run(command, capture_output=True, text=True, env=one_thread)
        if done.returncode == -signal.SIGALRM:
            return _PATIENCE
        require(done.returncode == 0, done.stderr)
        answer, span = json.loads(done.stdout.splitlines()[-1])
        require(is_right(answer), f"{peer} on {data.name}")
        return float(span)

    return run


def fan_on_a_hub(options: Namespace) -> Iterator[Row]:
    def run(size: int) -> None:
        hub = np.arange(1, size + 1), np.zeros(size, int), np.arange(size)
        counts = motifstream.count(*hub, motifs="fan-in:2+", delta=size - 1, per="edge", threads=1)
        require(counts["fan-in:2+"].value == size - 1, "the hub's fan")

    large, small = medians(1, *(timed(partial(run, size)) for size in (10**6, 10**5)))
    work = "fan-in:2+, a hub of 1M neighbours against 100k"
    yield Row(work, seconds(large), seconds(small), large / small, 20, True)


def served(options: Namespace) -> Iterator[Row]:
    edges = mathoverflow(options.data, 2_000_000)
    calm_collector()
    with Broker(options.scratch) as broker:
        run = partial(serve_rate, broker, *fill(broker, edges, 4))
        run()  # warms the broker up
        own, alone = medians(options.repeats, partial(run, per=["vertex"]), run)
    yield Row("serve --per vertex, JSON", rate(own), f"without it {rate(alone)}", own / alone, 0.8)
