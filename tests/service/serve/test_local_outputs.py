"""Counts for each edge, vertex alerts, matches and `--id`, on real Kafka."""

import json
import random
import signal

import pandas as pd
import pytest

import motifstream
from tests.support.local_oracle import count_shape
from tests.support.serving import START, stream

RINGS = "cycle:2-16 within 7d"
PATIENT = {"idle_after": "1h", "kafka": {"group.instance.id": "only"}}


def messages(frame):
    return [json.dumps(row).encode() for row in frame.to_dict("records")]


def send_through_kills(site, values, kills):
    """Each instance dies while it is given its share, and a last one reads to the end."""
    chance, size = random.Random(3), -(-len(values) // kills)
    for first in range(0, len(values), size):
        service = site.spawn(publish_period="10ms")
        cut = first + chance.randrange(size // 2, size)
        site.send(values[first : first + size // 2])
        service.until_edges(first * 0.9 + size // 4)
        site.send(values[first + size // 2 : cut])
        service.kill()
        assert service.wait() == -signal.SIGKILL
        site.send(values[cut : first + size])
    return site.serve_to_end()


def test_rows_matches_and_vertex_alerts_come_once_through_kills_and_repeats(make_site):
    frame = pd.DataFrame(stream(3000, vertices=60), columns=["src", "dst", "time"])
    frame = frame.assign(amount=frame.index * 7 % 100 + 0.5, ref=[f"tx{at}" for at in frame.index])
    motifs = ["cycle3", "cycle:3-6 if amount <= prev.amount", "fan-in:4+ if sum(amount) > 300"]
    wishes = {
        "delta": "30s",
        "interval": "60s",
        "per": ["edge", "vertex"],
        "matches": True,
        "keep": ["ref"],
    }
    site = make_site(motif=motifs, alert_threshold=4, id="ref", **wishes, **PATIENT)
    # One in fifty is sent again, some edges later.
    again = frame[::50].assign(time=lambda rows: rows.time + 3)
    sent = pd.concat([frame, again]).sort_values("time", kind="stable")
    snapshot = send_through_kills(site, messages(sent), kills=3)

    truth = motifstream.count(
        *(frame.src, frame.dst, frame.time),
        fields=frame,
        motifs=motifs,
        alerts=motifstream.AlertRule(threshold=4),
        **wishes,
    )
    assert snapshot.skipped["duplicate"] == len(again)
    assert [e.value for e in snapshot.estimates] == [e.value for e in truth.values()]
    assert site.records("matches") == [match.to_dict() for match in truth.matches]
    assert {match.motif for match in truth.matches} == set(motifs)
    alerts = [each for each in site.records("alerts") if "vertex" in each]
    assert alerts == [alert.to_dict() for alert in truth.alerts if alert.vertex] != []
    assert sum(snapshot.past.totals.matches.values()) == len(truth.matches)
    rows = site.records("edges")
    assert [row["ref"] for row in rows] == list(sent.ref)
    firsts = {row["ref"]: row for row in reversed(rows)}
    assert [firsts[ref]["counts"] for ref in frame.ref] == truth.per_edge.select(motifs).to_pylist()
    assert list(rows[0]) == ["src", "dst", "time", "ref", "counts"]


def test_only_what_is_asked_for_gets_a_topic_and_ties_get_a_word(make_site, caplog):
    site = make_site(per=["vertex"])
    site.send(stream(1500, per_second=50))
    site.serve_to_end()
    topics = site.producer.list_topics(timeout=30).topics
    assert {name for name in topics if name.startswith(site.name)} == {
        f"{site.name}.{output}" for output in ("estimates", "alerts", "rejects", "state")
    }
    assert caplog.text.count("give --ties order") == 1


def test_a_motif_that_a_run_leaves_out_is_warned_of_and_is_there_after_a_rollback(
    make_site, caplog
):
    site = make_site()
    site.send(stream(500))
    before = site.serve_to_end().estimates[1]
    site.send(stream(100, start=START + 1000))
    site.serve_to_end(motif=["cycle3"])
    assert "a>b b>c with δ = 1m is left out of this run" in caplog.text
    assert site.serve_to_end().estimates[1].value == before.value > 0


@pytest.mark.long
def test_every_laundering_ring_among_real_transfers_is_reported_through_kills(
    make_site, data, tmp_path
):
    names = ["src", "dst", "time"]
    real = pd.read_csv(
        data / "erc20-centra.txt.gz",
        sep=" ",
        names=names,
        usecols=range(3),
        dtype={"src": str, "dst": str},
    )
    planted = pd.read_csv(data / "amlworld-patterns.csv.gz")
    planted["time"] += int(real.time.median()) - planted.time.min()
    planted = planted.sort_values("time", kind="stable")
    frame = pd.concat([real, planted[names]]).sort_values("time", kind="stable")
    frame.to_csv(tmp_path / "mixed.csv", index=False)
    counts = motifstream.count_files(tmp_path / "mixed.csv", motifs=RINGS, matches=True, per="edge")

    # The planted accounts are apart from the real ones, so the brute force needs only them.
    edges = list(planted[names].itertuples(index=False))
    sizes = count_shape(edges, "cycle:2-16", 7 * 86_400, "strict")[0]
    is_planted = frame.src.isin(planted.src).to_numpy()
    assert counts.per_edge[RINGS].filter(is_planted).to_pylist() == sizes
    assert max(sizes) > 8
    for (src, dst, time), size in zip(edges, sizes, strict=True):
        recent = (m for m in counts.matches if 0 <= time - m.time_ns // 10**9 <= 7 * 86_400)
        assert not size or any(m.size == size and {src, dst} <= set(m.vertices) for m in recent)

    site = make_site(motif=[RINGS], matches=True, interval="1d", **PATIENT)
    send_through_kills(site, messages(frame), kills=6)
    assert site.records("matches") == [match.to_dict() for match in counts.matches]


def test_a_match_too_large_for_its_topic_loses_edges_and_does_not_stop_the_service(make_site):
    memos = {f"memo{number}": "\U0001f4b8" * 1100 for number in range(4)}
    site = make_site(
        motif=["fan-in:100+"], matches=True, per=["edge"], keep=list(memos), delta="1h"
    )
    rows = ({"src": at, "dst": "mule", "time": START + at} | memos for at in range(100))
    huge = {"src": "a", "dst": "b", "time": START + 200, "memo0": "x" * 950_000}
    site.send([json.dumps(row).encode() for row in [*rows, huge]])
    site.serve_to_end()
    assert [len(row["memo0"]) for row in site.records("edges")[-2:]] == [1100, 1024]
    (match,) = site.records("matches")
    assert (match["size"], len(match["edges"]), match["edges"][-1]["src"]) == (100, 50, "99")


def test_records_are_cut_to_the_limits_of_their_own_topics(make_site):
    site = make_site(motif=["fan-in:100+"], matches=True, per=["edge"], keep=["memo"], delta="1h")
    for output, limit in ("matches", 80_000), ("edges", 20_000):
        site.broker.create_topic(f"{site.name}.{output}", config={"max.message.bytes": str(limit)})
    noise = random.Random(1).randbytes  # which no compression makes fit
    rows = [
        {"src": at, "dst": "mule", "time": START + at, "memo": noise(15_000 if at else 1).hex()}
        for at in range(100)
    ]
    site.send([json.dumps(row).encode() for row in rows])
    site.serve_to_end()
    assert [len(row["memo"]) for row in site.records("edges")] == [2, *[1024] * 99]
    (match,) = site.records("matches")
    assert (match["size"], len(match["edges"])) == (100, 50)
