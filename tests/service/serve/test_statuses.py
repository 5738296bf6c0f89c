"""Each status is true, and each wait names its cause."""

import threading

import pytest
from confluent_kafka import KafkaError, KafkaException

from motifstream._model import StateError, WindowFullError
from motifstream_service._kafka import client, store
from motifstream_service._kafka.client import BrokerError
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._monitor.monitor import Status
from motifstream_service._settings.model import Settings
from motifstream_service._stream.service import make_monitor
from motifstream_service._stream.status import log_totals
from tests.support.serving import SHORT_SESSION, stream

ROWS = stream(1000)


def test_a_standby_that_could_not_take_over_fails_first_and_leaves_the_owner_be(make_site, caplog):
    caplog.set_level("INFO", "motifstream")
    site = make_site(kafka=SHORT_SESSION)
    site.send(ROWS[:500])
    owner = site.start()
    owner.until_edges(500)

    for change, error, cause in [
        ({"delta": "2m"}, StateError, "delta|δ"),
        ({"input": site.broker.create_topic()}, StateError, "are of the topic"),
        ({"graph": "partition"}, StateError, "--graph topic"),
        ({"state_topic": f"{site.name}.other"}, StateError, "no counts to go with them"),
        ({"max_window_edges": 10}, WindowFullError, "max-window-edges"),
    ]:
        with pytest.raises(error, match=cause):
            site.start(**change).ended.result(60)
    assert "Standing by" not in caplog.text
    standby = site.start(motif=["relay", "cycle3", "cycle2"])
    standby.until(lambda: standby.status == Status.STANDBY)

    site.send(ROWS[500:])
    owner.until_edges(len(ROWS))
    assert caplog.text.count("Counting") == 1


def test_a_standby_is_ready_under_the_new_group_protocol_too(make_site):
    site = make_site(kafka={"group.protocol": "consumer"})
    site.start().until_edges(0)
    standby = site.start()
    standby.until(lambda: standby.status == Status.STANDBY)


@pytest.mark.long
def test_a_restart_after_a_kill_waits_for_its_instance_id(make_site):
    site = make_site(kafka={"group.protocol": "consumer", "group.instance.id": "only"})
    site.send(ROWS[:500])
    first = site.spawn()
    first.until_edges(500)
    second = site.spawn()
    second.until_status("waiting: The group.instance.id 'only' is still held")
    first.kill()
    site.send(ROWS[500:])
    second.until_edges(len(ROWS))
    assert site.results() == site.expected(ROWS)


@pytest.mark.long
def test_after_a_killed_broker_the_only_instance_never_says_that_it_stands_by(make_site, broker):
    site = make_site(kafka=SHORT_SESSION)
    site.send(ROWS[:500])
    service = site.spawn()
    service.until_edges(500)
    broker.kill()
    try:
        service.until(lambda: not service.samples("edges_total"))  # so its session has timed out
        service.until_status("waiting: Cannot reach Kafka")
    finally:
        broker.start()
    site.send(ROWS[500:])
    service.until_edges(len(ROWS))
    assert "Standing by" not in service.log
    assert site.results() == site.expected(ROWS)


def test_a_topic_that_can_never_be_created_stops_it_with_the_cause(make_site, monkeypatch):
    site = make_site()
    site.broker.create_topic(f"{site.name}_alerts")  # Kafka takes a dot and an underscore for one
    with pytest.raises(BrokerError, match=r"refuses to provide the topic .*collides"):
        site.serve_to_end()

    def refuse(*_):  # as a cluster that allows no more partitions may
        raise KafkaException(KafkaError(KafkaError.INVALID_PARTITIONS))

    monkeypatch.setattr(Cluster, "provide", refuse)
    with pytest.raises(BrokerError, match=r"refuses to provide the topic .*number of partitions"):
        make_site().serve_to_end()


@pytest.mark.long
def test_a_client_that_never_returns_from_a_commit_is_told_of_and_replaced(make_site, monkeypatch):
    hangs, over = [], threading.Event()

    class Producer(client.Producer):
        def send_offsets_to_transaction(self, *arguments):
            if hangs and hangs.pop():
                over.wait()
            super().send_offsets_to_transaction(*arguments)

    monkeypatch.setattr(client, "Producer", Producer)
    monkeypatch.setattr(store, "_SLOW_SECONDS", 0.5)
    monkeypatch.setattr(store, "_COORDINATOR_SECONDS", 4)
    site = make_site()
    site.send(ROWS[:500])
    service = site.start()
    service.until_edges(500)
    hangs.append(True)
    site.send(ROWS[500:])
    service.until(lambda: "has not completed a transaction" in service.monitor.status[1])
    service.until_edges(len(ROWS))
    over.set()
    assert site.results() == site.expected(ROWS)


def test_a_failure_that_may_pass_is_waited_out_with_its_cause(make_site, monkeypatch, caplog):
    provide, throttled = Cluster.provide, [True]

    def provide_unless_throttled(*arguments):
        if throttled:
            raise KafkaException(KafkaError(KafkaError.THROTTLING_QUOTA_EXCEEDED))
        provide(*arguments)

    monkeypatch.setattr("motifstream_service._kafka.waits.BRIEF", 0.3)
    monkeypatch.setattr(Cluster, "provide", provide_unless_throttled)
    service = make_site().start()
    service.until(lambda: "failed to provide the topic" in service.monitor.status[1])
    assert service.status == Status.WAITING
    throttled.clear()
    service.until_edges(0)
    assert caplog.text.count("Throttling quota") == 1


def test_a_run_whose_commit_fails_does_not_take_the_last_runs_end_for_its_own(
    make_site, monkeypatch
):
    site = make_site()
    site.send(ROWS)
    assert site.serve_to_end(no_flush=True).buffered_edges
    commit, failures = store.Store.commit, [store.Interrupted("A transaction failed.")]

    def fail_once(*arguments):
        if failures:
            raise failures.pop()
        commit(*arguments)

    monkeypatch.setattr(store.Store, "commit", fail_once)
    monkeypatch.setattr("motifstream_service._stream.ownership._REOPEN", 0.2)
    site.serve_to_end()
    assert site.results() == site.expected(ROWS)


def test_an_instance_with_no_graph_gives_no_totals(caplog):
    caplog.set_level("INFO", "motifstream")
    log_totals(make_monitor(Settings(input="edges", motif=["relay"], delta=60)))
    assert caplog.messages == ["Stopped. This instance held no graph, so it has no totals to give."]


def test_a_compacted_rejects_topic_is_warned_of(make_site, caplog):
    site = make_site()
    site.broker.create_topic(f"{site.name}.rejects", config={"cleanup.policy": "compact"})
    site.serve_to_end()
    assert f"{site.name}.rejects is compacted" in caplog.text
