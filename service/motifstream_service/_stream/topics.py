"""The service's topics: finding the input, providing the outputs, and what is wrong with them."""

import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from motifstream_service._kafka.client import BrokerError, CancelCheck
from motifstream_service._kafka.cluster import Cluster, Refused
from motifstream_service._kafka.store import LARGEST_MESSAGE
from motifstream_service._kafka.watcher import LogEnds, ask_log_ends
from motifstream_service._settings.model import Settings

log = logging.getLogger("motifstream")

_USUAL_LARGEST_MESSAGE = 1_000_000
_NEEDED_CONFIG = {"state": {"cleanup.policy": "compact"}}
_WANTED_CONFIG = {
    # Only closed segments are compacted, and a restore reads all that is not.
    "state": {"segment.bytes": str(2**26), "segment.ms": "3600000"},
    "rejects": {"max.message.bytes": str(LARGEST_MESSAGE)},
}


def input_ends(
    settings: Settings,
    cluster: Cluster,
    check_cancel: CancelCheck,
    remedy: str = "Check --input, or create it.",
) -> LogEnds:
    """Every partition's end. Raises `BrokerError`, with `remedy`, if a topic is missing."""
    ask = partial(ask_log_ends, cluster, settings.input)
    with cluster.waits.waiting() as blame:
        while True:
            log_ends = cluster.patiently(ask, f"read {listed(settings.input)}", check_cancel)
            for name, topic in log_ends.topics.items():
                if not topic.partitions:
                    brokers = cluster.connection.brokers
                    raise BrokerError(f"The topic {name!r} does not exist on {brokers}. {remedy}")
            if not log_ends.trouble:
                return log_ends
            blame(log_ends.trouble)
            time.sleep(0.1)


def provide_topics(
    settings: Settings, cluster: Cluster, graphs: int, check_cancel: CancelCheck
) -> None:
    """Create the outputs that are missing. The state topic needs a partition for each graph."""
    for output in settings.outputs:
        topic, partitions = settings.topic(output), graphs if output == "state" else 1
        needed = _NEEDED_CONFIG.get(output, {})
        shape = ", ".join([f"partitions={partitions}", *map("=".join, needed.items())])
        purpose = f"provide the topic {topic!r}, which you can create yourself ({shape})"
        provide = partial(cluster.provide, topic, partitions)
        try:
            wanted = needed | _WANTED_CONFIG.get(output, {})
            cluster.patiently(partial(provide, wanted), purpose, check_cancel)
        except Refused:  # hosted clusters have limits of their own on such settings
            cluster.patiently(partial(provide, needed), purpose, check_cancel)


def inspect_topics(settings: Settings, cluster: Cluster, check_cancel: CancelCheck) -> None:
    """Warn if the state or the rejects are at risk, or if that cannot be told."""
    state = settings.topic("state")
    shape = cluster.patiently(partial(cluster.shape, state), f"describe {state!r}", check_cancel)
    if shape.replicas == 1 < shape.brokers:
        log.warning(
            "%s has one replica, on a cluster of %d brokers, so the counts are lost with one disk. "
            "Give it more, and raise default.replication.factor.",
            state,
            shape.brokers,
        )
    configs = _configs(settings, cluster, check_cancel)
    if unseen := [name for name in map(settings.topic, settings.outputs) if name not in configs]:
        log.warning(
            "Kafka denies DescribeConfigs on %s. Unchecked, each is taken to accept messages of "
            "%s bytes, and the state topic to have cleanup.policy=compact.",
            listed(unseen),
            f"{_USUAL_LARGEST_MESSAGE:,}",
        )
    if (policy := configs.get(state, {}).get("cleanup.policy", "compact")) != "compact":
        log.warning(
            "%s has cleanup.policy=%s, so the broker will delete stored counts. Set it to compact.",
            state,
            policy,
        )
    if "compact" in configs.get(rejects := settings.topic("rejects"), {}).get("cleanup.policy", ""):
        log.warning(
            "%s is compacted, so a reject with no key will stop the service. Set its "
            "cleanup.policy to delete.",
            rejects,
        )


def message_limits(
    settings: Settings, cluster: Cluster, check_cancel: CancelCheck
) -> dict[str, int]:
    """The largest message that each output topic takes."""
    limits = dict.fromkeys(map(settings.topic, settings.outputs), _USUAL_LARGEST_MESSAGE)
    for topic, config in _configs(settings, cluster, check_cancel).items():
        limits[topic] = min(int(config.get("max.message.bytes", limits[topic])), LARGEST_MESSAGE)
    return limits


def listed(topics: Iterable[str]) -> str:
    return ", ".join(map(repr, topics))


def _configs(
    settings: Settings, cluster: Cluster, check_cancel: CancelCheck
) -> dict[str, dict[str, str]]:
    """The settings of the output topics that we may see."""
    configs = {}
    for topic in map(settings.topic, settings.outputs):
        with suppress(Refused):
            ask = partial(cluster.config, topic)
            configs[topic] = cluster.patiently(ask, f"describe {topic!r}", check_cancel)
    return configs
