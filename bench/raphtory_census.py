"""Print Raphtory's 36 counts and its counting time. Runs in the peers' own environment."""

import json
import signal
import sys
from time import perf_counter

import pandas as pd
from raphtory import Graph, algorithms


def main(path: str, delta: int, limit: int) -> None:
    graph = Graph()
    edges = pd.read_csv(path, sep=" ", names=["src", "dst", "time"])
    graph.load_edges(edges, time="time", src="src", dst="dst")
    signal.alarm(limit)  # which ends the process
    started = perf_counter()
    counts = algorithms.global_temporal_three_node_motif(graph, delta, threads=1)
    span = perf_counter() - started
    # It lists each of the four two-vertex motifs twice, once from either end.
    print(json.dumps([counts[:28] + counts[32:], span]))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
