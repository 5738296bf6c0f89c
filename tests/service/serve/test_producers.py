"""Fast clocks, strays, delays, loads in turn and several topics, and what is said of them."""

import json
import logging
import random
import re
import time

import pytest

from motifstream._model import InputError, StateError
from tests.support import topics
from tests.support.serving import START, stream

YEAR = 365 * 86_400
DEFAULT_TIMING = {"lateness": "5s", "idle_after": "3s"}


def shifted(rows, share, shift, seed=1):
    """Move that share of the stamps, by what `shift` draws."""
    rng = random.Random(seed)
    return [(u, v, t + shift(rng) * (rng.random() < share)) for u, v, t in rows]


@pytest.mark.long
def test_fast_stamps_give_the_files_counts_live_restarted_and_as_a_backlog(make_site):
    site = make_site(partitions=3, **DEFAULT_TIMING)
    names = [f"{site.name}-{each}" for each in ("live", "restarted", "backlog")]
    static = {"kafka": {"group.instance.id": "only"}}
    live, killed = site.spawn(name=names[0]), site.spawn(name=names[1], **static)
    rng, rows = random.Random(1), []

    def produce(seconds):
        """Fifty edges a second, stamped with the clock. One in ten is 20 s fast."""
        end = time.time() + seconds
        while (now := round(time.time(), 3)) < end:
            more = [(u, v, now) for u, v, _ in stream(6, seed=len(rows))]
            rows.extend(more := shifted(more, 0.1, lambda _: 20, rng.random()))
            site.send(more)
            time.sleep(0.12)

    killed.until_status("running")
    produce(10)
    killed.kill()
    produce(30)
    restarted = site.spawn(name=names[1], **static)
    produce(10)
    live.until_edges(len(rows))
    restarted.until_edges(len(rows))
    site.serve_to_end(name=names[2])

    for site.name in names:
        assert site.rejects() == []
        assert site.results() == site.expected(rows)


@pytest.mark.parametrize(("share", "lead"), [(0.01, 600), (0.4, 20)])
def test_a_backlog_with_fast_stamps_gives_the_files_counts(make_site, share, lead):
    site = make_site(partitions=3, **DEFAULT_TIMING)
    site.send(rows := shifted(stream(20_000), share, lambda _: lead))
    assert site.serve_to_end().edges == len(rows)
    assert site.results() == site.expected(rows)


@pytest.mark.parametrize(("strays", "partitions"), [(2, 1), (20, 1), (20, 3)])
def test_the_edges_after_strays_in_a_row_count(make_site, strays, partitions):
    site = make_site(partitions=partitions, **DEFAULT_TIMING)
    rows = stream(9000)
    site.send([*rows[:3000], *stream(strays, start=START + YEAR), *rows[3000:]])
    assert site.serve_to_end().buffered_edges == strays
    assert site.results() == site.expected(rows)


def test_a_real_gap_is_crossed(make_site):
    site = make_site(partitions=2, idle_after="1h")
    site.send(rows := stream(500) + stream(500, start=START + YEAR))
    site.start().until_edges(800)
    assert site.rejects() == []
    site.instances[0].stop()
    site.serve_to_end()
    assert site.results() == site.expected(rows)


def run_twice(site, **first):
    rows = shifted(stream(6000, per_second=60), 1, lambda rng: -rng.randrange(6))
    site.send(rows[:3000])
    snapshot = site.serve_to_end(**first)
    site.send(rows[3000:])
    return rows, snapshot, site.serve_to_end()


def test_no_flush_leaves_the_last_edges_for_the_next_run(make_site):
    site = make_site(partitions=3, **DEFAULT_TIMING)
    rows, first, _ = run_twice(site, no_flush=True)
    assert 2000 < first.edges == 3000 - first.buffered_edges < 3000
    assert site.results() == site.expected(rows)


def test_edges_that_a_flush_made_late_name_no_flush(make_site, caplog):
    site = make_site(partitions=3, **DEFAULT_TIMING)
    _, _, second = run_twice(site)
    rejects = site.rejects()
    assert second.rejected["late"] == len(rejects) > 0
    for text in (*(each["detail"] for each in rejects), second.delays.advice, caplog.text):
        assert "--no-flush" in text
        assert "--lateness" not in text


def test_a_partition_that_was_taken_for_idle_is_named(make_site, caplog):
    site = make_site(partitions=2)
    rows = stream(2000)
    site.send(rows[::2], [0])
    service = site.start()
    service.until_edges(1000)
    site.send(rows[1::2], [1])
    service.until(lambda: service.snapshot.rejected["late"] > 990)

    for text in (site.rejects()[0]["detail"], service.snapshot.delays.advice, caplog.text):
        assert f"partition 1 of {site.input!r} was taken for idle" in text
        assert "--idle-after" in text
        assert "--lateness" not in text


def test_delays_show_everywhere_and_the_lateness_that_is_advised_keeps_what_it_says(make_site):
    site = make_site(**DEFAULT_TIMING)
    rows = stream(10_000, per_second=20)
    site.send(delayed := shifted(rows, 0.03, lambda rng: -rng.randrange(600)))
    service = site.spawn()
    service.until(lambda: service.metric("edge_delay_seconds_count") == len(rows))
    late, page = len(rejects := site.rejects()), service.get("page/state")[1]
    within = {s.labels["le"]: s.value for s in service.samples("edge_delay_seconds_bucket")}
    service.terminate()
    service.wait(30)

    assert 250 < late <= within["600.0"] - within["5.0"]
    assert within["600.0"] == len(rows)
    for reject in rejects:
        offset = int(reject["offset"])
        assert abs(float(reject["delay_seconds"]) - (rows[offset][2] - delayed[offset][2])) <= 4
    assert service.log.count("ERROR Over 1% of the edges are being rejected") == 1
    *_, advice, totals = service.log.splitlines()
    assert f"Rejected: {late} late." in totals
    found = re.search(r"--lateness (\w+) would have kept 99% of the edges, and (\w+) all", advice)
    assert found[0] in page
    most, every = (site.serve_to_end(name=f"{site.name}-{n}", lateness=found[n]) for n in (1, 2))
    assert 0 < most.rejected["late"] <= len(rows) / 100
    assert every.edges == len(rows)


def test_a_few_rejects_are_no_error(make_site, caplog):
    site = make_site()
    site.send([*stream(2000), *[("too", "late", START)] * 19])
    assert site.serve_to_end().rejected["late"] == 19
    assert all(record.levelno < logging.ERROR for record in caplog.records)


@pytest.mark.parametrize("bad", [("too", "late", START), b"{broken"], ids=["late", "malformed"])
def test_strict_stops_at_the_first_reject_and_commits_nothing_more(make_site, bad):
    site = make_site()
    rows = stream(1000)
    site.send(rows[:500])
    site.serve_to_end(strict=True)
    site.send([*rows[500:700], bad, *rows[700:]])

    with pytest.raises(InputError, match=r"offset 700, would be rejected.*--strict"):
        site.serve_to_end(strict=True)
    assert (site.records()[-1]["edges"], site.rejects()) == (500, [])
    site.serve_to_end()
    assert site.results() == site.expected(rows)


def test_several_topics_make_one_graph_each_read_in_its_own_unit(make_site):
    site = make_site(partitions=2)
    wires, rows = site.broker.create_topic(partitions=3), stream(6000)
    site.send(rows[::2])
    in_ms = [json.dumps({"src": u, "dst": v, "time": 1000 * t}).encode() for u, v, t in rows[1::2]]
    topics.send(site.producer, wires, [*in_ms, b"{broken"], range(3))

    assert site.spawn(input=[site.input, wires], until_end=True).wait(60) == 0
    assert site.results() == site.expected(rows)
    assert [each["topic"] for each in site.rejects()] == [wires]


def test_a_topic_is_added_as_partitions_are_and_dropped_only_with_leave(make_site):
    site = make_site()
    wires, rows = site.broker.create_topic(), stream(3000)
    site.send(rows[:1000])
    site.serve_to_end()
    site.send(rows[1000:2000:2])
    topics.send(site.producer, wires, [("too", "old", START), *rows[1001:2000:2]])
    site.serve_to_end(input=[wires, site.input])
    (reject,) = site.rejects()
    assert f"partition 0 of {wires!r} joined the input after" in reject["detail"]

    topics.send(site.producer, wires, rows[2000:])
    with pytest.raises(StateError, match="fewer topics, use --allow-gap"):
        site.serve_to_end(input=wires)
    site.serve_to_end(input=wires, allow_gap=True)
    assert site.results() == site.expected(rows)


def test_a_topic_that_is_dropped_and_given_again_goes_on_from_where_it_was(make_site, caplog):
    site = make_site()
    wires, rows = site.broker.create_topic(), stream(1000)
    site.send(rows[::2])
    topics.send(site.producer, wires, rows[1::2])
    assert site.serve_to_end(input=[site.input, wires], no_flush=True).buffered_edges
    site.serve_to_end(no_flush=True, allow_gap=True)

    last = site.serve_to_end(input=[site.input, wires])
    assert (last.edges, site.rejects()) == (len(rows), [])
    assert site.results() == site.expected(rows)
    assert "lost its last commits" not in caplog.text
