"""The time from producing an edge to reading a committed estimate that includes it."""

import json
import multiprocessing
import tempfile
import time
from multiprocessing.pool import AsyncResult
from pathlib import Path

import numpy as np
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from tests.support.broker import Broker
from tests.support.serving import Site

PUBLISH_PERIOD, LATENESS = 1.0, 0.5
PARTITIONS = 4
_BURST = 500  # messages that share a stamp and a partition
_VERTICES = 100_000


def latency(broker: Broker, rate: float, seconds: float) -> dict[str, float]:
    """Produce live edges at `rate` a second. Returns the rate reached, and latencies in seconds.

    Edges are counted in the order of their stamps, so a record of n edges includes the first n.
    """
    with tempfile.TemporaryDirectory() as folder:
        site = Site(broker, Path(folder), PARTITIONS)
        site.options = {key: site.options[key] for key in ("brokers", "input", "name")}
        try:
            service = site.spawn(
                motif="M24", delta="1s", publish_period=PUBLISH_PERIOD, lateness=LATENESS
            )
            service.until_status("running")
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                feeding = pool.apply_async(_feed, (broker.address, site.input, rate, seconds))
                seen_at, counts = _watch(broker.address, f"{site.name}.estimates", feeding)
            stamps = feeding.get()
            assert service.metric("rejected_total") == 0, service.log
        finally:
            site.close()
    # The last edges have none after them to move the watermark, and wait for idleness instead.
    timed = np.flatnonzero(stamps < stamps[-1] - LATENESS - 0.1)
    waits = seen_at[np.searchsorted(counts, (timed + 1) * _BURST)] - stamps[timed]
    return {
        "edges_per_second": len(stamps) * _BURST / float(stamps[-1] - stamps[0]),
        "p50": float(np.percentile(waits, 50)),
        "p99": float(np.percentile(waits, 99)),
    }


def _feed(address: str, topic: str, rate: float, seconds: float) -> np.ndarray:
    # It shares the machine with the service and the broker, so it is made as cheap as can be.
    thrift = {
        "delivery.report.only.error": True,
        "linger.ms": 50,
        "queue.buffering.max.messages": 0,
    }
    producer = Producer({"bootstrap.servers": address, **thrift})
    producer.list_topics(topic, timeout=60)
    rng = np.random.default_rng(1)
    src = rng.integers(_VERTICES, size=200 * _BURST)
    dst = (src + rng.integers(1, _VERTICES, size=len(src))) % _VERTICES
    heads = [b'{"src":"user-%d","dst":"user-%d","time":' % e for e in zip(src, dst, strict=True)]
    stamps, started, produce = [], time.time(), producer.produce
    while (now := time.time()) < started + seconds:
        if (due := started + len(stamps) * _BURST / rate) > now:
            time.sleep(due - now)
            continue
        tail, first = b"%.6f}" % now, len(stamps) * _BURST % len(heads)
        partition = len(stamps) % PARTITIONS
        for head in heads[first : first + _BURST]:
            produce(topic, head + tail, None, partition)
        producer.poll(0)
        stamps.append(now)
    assert producer.flush(60) == 0
    return np.array(stamps)


def _watch(address: str, topic: str, feeding: AsyncResult) -> tuple[np.ndarray, np.ndarray]:
    consumer = Consumer({"bootstrap.servers": address, "group.id": "latency"})
    consumer.assign([TopicPartition(topic, 0, OFFSET_BEGINNING)])
    seen_at, counts, deadline = [], [0], time.monotonic() + 600
    while not (feeding.ready() and counts[-1] >= len(feeding.get()) * _BURST):
        assert time.monotonic() < deadline, "the service did not count every edge"
        if (message := consumer.poll(0.1)) is not None:
            seen_at.append(time.time())
            counts.append(json.loads(message.value())["edges"])
    consumer.close()
    return np.array(seen_at), np.array(counts[1:])
