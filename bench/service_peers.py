"""What the service is measured against. Run as a script, it is the Quix Streams app.

Quix Streams needs an older confluent-kafka than motifstream does, so it gets an interpreter of
its own, and this file imports nothing of the project's.
"""

import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

TUNING = {"fetch.queue.backoff.ms": 5, "fetch.wait.max.ms": 100}


def bare_rate(address: str, topic: str, size: int) -> float:
    """Messages a second for a consume(500) loop that only takes the values."""
    consumer = Consumer(
        {
            "bootstrap.servers": address,
            "group.id": "bare",
            "enable.auto.commit": False,
            "enable.auto.offset.store": False,
            **TUNING,
        }
    )
    partitions = consumer.list_topics(topic, timeout=60).topics[topic].partitions
    started = time.perf_counter()
    consumer.assign([TopicPartition(topic, each, OFFSET_BEGINNING) for each in partitions])
    taken = 0
    while taken < size:
        taken += len([message.value() for message in consumer.consume(500, 0.025)])
    seconds = time.perf_counter() - started
    consumer.close()
    return size / seconds


def quix_rate(python: Path, address: str, topic: str, size: int) -> float:
    """Messages a second for an app that parses and counts."""
    command = [python, "-P", "-Wignore", __file__, address, topic, str(size)]
    return float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()[-1])


def _quix_app(address: str, topic: str, size: int) -> None:
    from quixstreams import Application

    count, started = 0, 0.0

    def note(_: object) -> None:
        nonlocal count, started
        started = started or time.perf_counter()
        count += 1
        if count == size:
            print(size / (time.perf_counter() - started))
            app.stop()

    with tempfile.TemporaryDirectory() as folder:
        app = Application(
            address,
            consumer_group=f"quix-{uuid.uuid4().hex[:8]}",
            auto_offset_reset="earliest",
            consumer_extra_config=TUNING,
            state_dir=folder,
            loglevel="ERROR",
        )
        app.dataframe(app.topic(topic, value_deserializer="json")).update(note)
        app.run()


if __name__ == "__main__":
    _quix_app(sys.argv[1], sys.argv[2], int(sys.argv[3]))
