"""The real command, on real Kafka."""

import subprocess
import sys
import time
import uuid

import pytest

import motifstream
from tests.support.decoding import decode
from tests.support.reading import Read, triples
from tests.support.serving import stream
from tests.support.topics import read

T = 1_082_040_961  # in 2004


def replay(brokers, topic, *flags, text=""):
    command = [sys.executable, "-m", "motifstream_service", "replay", "-", *flags]
    command += ["--brokers", brokers, "--topic", topic]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False)


@pytest.fixture
def topic():
    return f"replay-{uuid.uuid4()}"


@pytest.mark.parametrize("format", ["json", "arrow"])
def test_a_new_topic_merges_back_into_the_sorted_file(broker, topic, tmp_path, format):
    text = "".join(f"0{row},{row % 7},{T + row * 37 % 500}.000000001\n" for row in range(3000))
    (tmp_path / "edges").write_text(text)
    started = time.time()
    done = replay(broker.address, topic, "--partitions", "3", "--format", format, text=text)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert f"Sent 3,000 edges to {topic}." in done.stderr
    messages = sorted(read(broker, topic), key=lambda each: (each.partition(), each.offset()))
    merged = decode(*(each.value() for each in messages)).edges.sorted()
    assert triples(merged) == Read(tmp_path / "edges").edges
    assert {each.partition() for each in messages} == {0, 1, 2}
    assert all(each.timestamp()[1] >= int(started * 1000) for each in messages)


@pytest.mark.parametrize("format", ["json", "arrow"])
def test_the_service_orders_tied_edges_as_the_file_does(make_site, format):
    rows = stream(3000, per_second=40)
    site = make_site(partitions=3, ties="order", motif=["cycle3"], delta="2s")
    text = "".join(f"{src},{dst},{time}\n" for src, dst, time in rows)
    assert replay(site.broker.address, site.input, "--format", format, text=text).returncode == 0
    site.serve_to_end()
    counts = motifstream.count(*zip(*rows, strict=True), motifs="cycle3", delta=2, ties="order")
    assert site.records()[-1]["estimate"] == counts["cycle3"].value > 0


def test_speed_spreads_the_edges_and_an_existing_topic_is_kept(broker):
    topic = broker.create_topic(partitions=2)
    flags = ["--speed", "3600", "--partitions", "5", "--where", "3 != 7"]
    done = replay(broker.address, topic, *flags, text="a b 0\nb c 7\nb c 1\nc d 7200\n")
    assert "keeps its 2 partitions" in done.stderr
    first, _, last = sorted(each.timestamp()[1] for each in read(broker, topic))
    assert last - first >= 1000


def test_a_bad_file_is_refused_before_any_edge_is_sent(broker):
    topic = broker.create_topic()
    done = replay(broker.address, topic, "--strict", text="a b 1\n" * 300_000 + "a b soon\n")
    assert done.returncode == 1
    assert "line 300001" in done.stderr
    assert read(broker, topic) == []


def test_a_refusal_by_the_broker_is_a_failure(broker):
    topic = broker.create_topic(config={"max.message.bytes": "100"})
    done = replay(broker.address, topic, "-X", "compression.type=none", text=f"{'a' * 500} b 1\n")
    assert done.returncode == 1
    assert "Message size too large" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("flags", [["--speed", "-1"], ["--format", "xml"], ["-X", "no.such=1"]])
def test_a_wrong_flag_is_named_at_once(flags):
    done = replay("127.0.0.1:1", "edges", *flags)
    assert done.returncode == 2
    assert flags[1].partition("=")[0] in done.stderr
