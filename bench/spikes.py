"""How the default alert rule does on real data, with δ and the interval at one hour."""

from collections import Counter

import numpy as np

import motifstream
from bench.data import DAY, DataSet

RINGS = 20
_HOURLY = {"delta": "1h", "interval": "1h", "alerts": True}


def false_alarms(data: DataSet) -> list[str]:
    """The share of intervals in which an alert fires: for M24, and over the 36 motifs."""
    counts = motifstream.count(*data.columns, **_HOURLY)
    intervals = len(counts.intervals) // len(counts)
    fired = Counter(alert.motif for alert in counts.alerts if alert.status == "firing")
    shares = {motif: fired[motif] / intervals for motif in counts}
    figures = shares["M24"], np.mean(list(shares.values())), max(shares.values())
    return [f"{intervals:,}", *(f"{share:.2%}" for share in figures)]


def rings_named(data: DataSet, method: str) -> int:
    """Plant rings of three new accounts and ten rounds, an edge a minute, after the first week."""
    src, _, time = data.columns
    starts = np.random.default_rng(0).choice(time[time > time[0] + 7 * DAY], RINGS)
    accounts = 10 * src.max() + np.arange(3 * RINGS).reshape(RINGS, 3)
    steps = np.arange(30)
    planted = accounts[:, steps % 3], accounts[:, (steps + 1) % 3], starts[:, None] + 60 * steps
    columns = map(np.append, data.columns, planted)
    counts = motifstream.count(*columns, motifs="M24", method=method, **_HOURLY)
    named = [set(alert.vertices) for alert in counts.alerts if alert.status == "firing"]
    return sum(any(set(map(str, ring)) <= ids for ids in named) for ring in accounts.tolist())
