"""The service on real Kafka, beside its peers. Rates are medians, and the contenders take turns."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from bench.counting import library_rate
from bench.measuring import Contender, Row, medians, rate
from bench.service_latency import LATENESS, PUBLISH_PERIOD, latency
from bench.service_load import fill, mathoverflow, serve_rate
from bench.service_peers import bare_rate, quix_rate
from motifstream._model import Edges
from motifstream_service._cli.process import calm_collector
from tests.support.broker import Broker

_EDGES = 3_000_000
_QUIX_MESSAGES = 200_000  # enough for a steady rate, which is all that is compared
_LATENCY_SECONDS = 20


def service(options: Namespace) -> Iterator[Row]:
    edges = mathoverflow(options.data, _EDGES)
    calm_collector()  # as the program does; the bare loop gains from it too
    with Broker(options.scratch) as broker:
        rates = _rates(broker, edges, options)
        for work, ours, against, theirs, target in [
            ("library, MathOverflow, M24, r = 1%", "library", "bare loop", "bare", 2),
            ("serve, JSON", "json", "bare loop", "bare", 0.65),
            ("serve, JSON", "json", "Quix Streams", "quix", 8),
            ("serve, Arrow", "arrow", "bare loop", "bare", 3),
            ("alerts, serve, JSON", "json", "alerts off", "quiet json", 0.9),
            ("alerts, serve, Arrow", "arrow", "alerts off", "quiet arrow", 0.9),
        ]:
            if theirs in rates:
                own, other = rates[ours], rates[theirs]
                yield Row(work, rate(own), f"{against} {rate(other)}", own / other, target)

        waits = latency(broker, rates["json"] / 2, _LATENCY_SECONDS)
        expected = PUBLISH_PERIOD + LATENESS
        yield Row(
            f"produce to committed estimate, at {rate(waits['edges_per_second'])}",
            f"p50 {waits['p50']:.2f} s, p99 {waits['p99']:.2f} s",
            f"period + lateness {expected} s",
            waits["p99"] - expected,
            0.5,
            ceiling=True,
            unit=" s more",
        )
        yield _many_graphs(broker, edges[: _EDGES // 2], options.repeats)


def _rates(broker: Broker, edges: Edges, options: Namespace) -> dict[str, float]:
    """Edges a second, over 4 partitions."""
    as_json, as_arrow = fill(broker, edges, 4), fill(broker, edges, 4, "arrow")
    topic = as_json[0]
    contenders: dict[str, Contender] = {
        "bare": partial(bare_rate, broker.address, topic, len(edges)),
        "json": partial(serve_rate, broker, *as_json),
        "quiet json": partial(serve_rate, broker, *as_json, alerts=False),
        "arrow": partial(serve_rate, broker, *as_arrow),
        "quiet arrow": partial(serve_rate, broker, *as_arrow, alerts=False),
        "library": partial(library_rate, options),
    }
    if python := options.peer_python:
        contenders["quix"] = partial(quix_rate, python, broker.address, topic, _QUIX_MESSAGES)
    for warming_up in ("bare", "arrow"):
        contenders[warming_up]()
    return dict(zip(contenders, medians(options.repeats, *contenders.values()), strict=True))


def _many_graphs(broker: Broker, edges: Edges, repeats: int) -> Row:
    """The same messages as 64 graphs, and as one graph of one partition."""
    # With short intervals, this would measure only that 64 graphs publish 64 times the records.
    runs = [
        partial(serve_rate, broker, *fill(broker, edges, graphs), graph="partition", interval="90d")
        for graphs in (64, 1)
    ]
    many, one = medians(repeats, *runs)
    return Row("serve, JSON, 64 graphs", rate(many), f"one graph {rate(one)}", many / one)
