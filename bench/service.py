"""The service on real Kafka, beside its peers: `python -m bench.service`.

Each function returns its figures. Rates are medians, and the contenders take turns.
"""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from bench.service_latency import latency
from bench.service_load import fill, mathoverflow, serve_rate
from bench.service_peers import bare_rate, quix_rate
from motifstream._edges import Edges
from tests.support.broker import Broker

Figures = dict[str, float | None]  # None for a peer that is not installed

_QUIX_MESSAGES = 500_000  # enough for a steady rate, which is all that is compared


def throughput(
    broker: Broker, edges: Edges, repeats: int = 3, quix_python: str = sys.executable
) -> Figures:
    """Edges a second over 4 partitions: one JSON edge a message, and Arrow batches."""
    as_json, as_arrow = fill(broker, edges, 4), fill(broker, edges, 4, "arrow")
    topic, size = as_json[0], len(edges)
    rates = _medians(
        repeats,
        bare=lambda: bare_rate(broker.address, topic, size),
        json=lambda: serve_rate(broker, *as_json),
        json_no_alerts=lambda: serve_rate(broker, *as_json, alerts=False),
        arrow=lambda: serve_rate(broker, *as_arrow),
        arrow_no_alerts=lambda: serve_rate(broker, *as_arrow, alerts=False),
        quix=lambda: quix_rate(quix_python, broker.address, topic, min(size, _QUIX_MESSAGES)),
    )
    return rates | {
        "json_over_bare": rates["json"] / rates["bare"],
        "json_over_quix": rates["quix"] and rates["json"] / rates["quix"],
        "arrow_over_bare": rates["arrow"] / rates["bare"],
        "json_alerts_cost": 1 - rates["json"] / rates["json_no_alerts"],
        "arrow_alerts_cost": 1 - rates["arrow"] / rates["arrow_no_alerts"],
    }


def many_graphs(broker: Broker, edges: Edges, repeats: int = 3) -> Figures:
    """Edges a second for the same messages as one graph of one partition, and as 64 graphs."""
    # With short intervals, this would measure only that 64 graphs publish 64 times the records.
    options = {"graph": "partition", "interval": "90d"}
    one, many = fill(broker, edges, 1), fill(broker, edges, 64)
    rates = _medians(
        repeats,
        graphs_1=lambda: serve_rate(broker, *one, **options),
        graphs_64=lambda: serve_rate(broker, *many, **options),
    )
    return rates | {"many_over_one": rates["graphs_64"] / rates["graphs_1"]}


def _medians(repeats: int, **contenders: Callable[[], float | None]) -> Figures:
    """The first round warms the broker up, and is left out."""
    rounds = [{name: run() for name, run in contenders.items()} for _ in range(1 + repeats)][1:]
    return {name: rounds[0][name] and median(each[name] for each in rounds) for name in contenders}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("MOTIFSTREAM_DATA"))
    parser.add_argument("--edges", type=int, default=4_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=20, help="of the latency run")
    parser.add_argument("--quix-python", default=sys.executable, help="one with quixstreams")
    options = parser.parse_args()
    if options.data is None:
        parser.error("give --data, or set MOTIFSTREAM_DATA, to the folder of real data sets")
    edges = mathoverflow(options.data, options.edges)
    with tempfile.TemporaryDirectory() as folder, Broker(folder) as broker:
        rates = throughput(broker, edges, options.repeats, options.quix_python)
        figures = {
            "throughput": rates,
            "latency": latency(broker, rates["json"] / 2, options.seconds),
            "graphs": many_graphs(broker, edges, options.repeats),
        }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    main()
