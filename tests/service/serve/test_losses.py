"""Logs that lose records, topics that are recreated, and limits on the size of a message."""

import random
import signal
import sys

import pytest
from confluent_kafka import ConsumerGroupTopicPartitions, TopicPartition

from motifstream._model import StateError
from motifstream_service._kafka.client import BrokerError
from motifstream_service._stream import worker
from motifstream_service._stream.order import Order
from tests.support import topics
from tests.support.broker import Broker, NoBroker
from tests.support.decoding import arrow
from tests.support.serving import START, Site, stream
from tests.support.tools import missing

ROWS = stream(2000)


@pytest.fixture
def fragile_sites(tmp_path):
    """Three sites on a broker of their own, whose files may be cut."""
    try:
        broker = Broker(tmp_path, local=True)
    except NoBroker as reason:
        missing(str(reason))
    with broker:
        sites = [Site(broker, tmp_path) for _ in range(3)]
        yield sites
        for site in sites:
            site.close()


def segment(site, topic):
    return site.broker.logs / f"{topic}-0" / f"{0:020}.log"


def come_back_without_tails(broker, sizes):
    """As a replica that lagged, and is elected all the same: in a new epoch, with less of a log."""
    broker.kill()
    for file, size in sizes.items():
        with file.open("r+b") as log:
            log.truncate(size)
    broker.start()


@pytest.mark.long
def test_an_input_that_loses_its_tail_stops_it_whether_it_runs_or_not(fragile_sites):
    running, stopped, shorter = fragile_sites
    sizes, gone = {}, [(f"gone-{u}", f"gone-{v}", START + 200) for u, v, _ in ROWS[:100]]
    for site in fragile_sites:
        site.send(ROWS[:1000])
        sizes[segment(site, site.input)] = segment(site, site.input).stat().st_size
        site.send(gone)
        site.serve_to_end()
    service = running.spawn()
    service.until_status("running")
    service.send_signal(signal.SIGSTOP)
    come_back_without_tails(running.broker, sizes)
    ends = {running: 2000, stopped: 2000, shorter: 1050}
    for site, end in ends.items():
        site.producer = topics.producer(site.broker)
        site.send(ROWS[1000:end])
    service.send_signal(signal.SIGCONT)

    cause = "was read up to offset 1,100, and was then truncated from offset 1,000"
    assert service.wait(90) == 1
    assert cause in service.log.splitlines()[-1]
    for site, end in ends.items():
        with pytest.raises(StateError, match=f"{cause}.*unclean.*--allow-gap"):
            site.serve_to_end()
        site.serve_to_end(allow_gap=True)
        site.serve_to_end()
        assert site.results() == site.expected(ROWS[:1000] + gone + ROWS[1000:end])


@pytest.mark.long
def test_a_new_epoch_is_no_loss_and_a_state_that_loses_its_tail_is_written_again(fragile_sites):
    site, with_markers, _ = fragile_sites
    site.send(ROWS[:500])
    service = site.start()
    service.until_edges(500)
    state = segment(site, f"{site.name}.state")
    size = state.stat().st_size
    site.send(ROWS[500:1000])
    service.until_edges(1000)
    feeder = topics.producer(site.broker, transactional_id="feeder")
    feeder.init_transactions(60)
    feeder.begin_transaction()
    topics.send(feeder, with_markers.input, ROWS)

    come_back_without_tails(site.broker, {state: size})
    feeder.commit_transaction(60)  # so the marker is of a later epoch than the last message
    site.send(ROWS[1000:1100])
    service.until_edges(1100)
    service.stop()
    site.send(ROWS[1100:])
    for each in (site, with_markers, with_markers):
        each.serve_to_end()
        assert each.results() == each.expected(ROWS)


@pytest.mark.parametrize(
    ("by_hand", "graph"),
    [
        (True, "topic"),
        pytest.param(False, "topic", marks=pytest.mark.long),
        pytest.param(False, "partition", marks=pytest.mark.long),
    ],
)
def test_a_state_topic_that_is_deleted_under_it_is_written_again_whole(
    make_site, caplog, by_hand, graph
):
    site = make_site(graph=graph, delta="1h")
    state = f"{site.name}.state"
    site.send(ROWS[:1000])
    service = site.start()
    service.until_edges(1000)

    site.broker.delete_topic(state)
    if by_hand:
        site.broker.create_topic(state, config={"cleanup.policy": "compact"})
    else:
        service.until(lambda: "has been deleted" in service.monitor.status[1])
        assert not service.status.ready
    site.send(ROWS[1000:1500])
    service.until(lambda: "Writing it again, whole" in caplog.text)
    service.until_edges(1500)
    service.stop()
    site.send(ROWS[1500:])
    site.serve_to_end()

    assert caplog.text.count("Keep the owner running") <= 1  # the wait did not end and begin again
    assert site.results(0 if graph == "partition" else None) == site.expected(ROWS)


@pytest.mark.parametrize("limit", [400_000, pytest.param(20_000, marks=pytest.mark.long)])
def test_parts_fit_a_state_topic_that_takes_only_small_messages(make_site, limit):
    site = make_site(delta="1h", lateness="10m", motif=["relay"])
    config = {"cleanup.policy": "compact", "max.message.bytes": str(limit)}
    site.broker.create_topic(f"{site.name}.state", config=config)
    rng = random.Random(1)  # ids that do not compress
    names = [rng.randbytes(200).hex() for _ in range(3000)]
    rows = [(*rng.sample(names, 2), START + number) for number in range(4000)]

    site.send(rows[:3000])
    assert site.serve_to_end(no_flush=True).buffered_edges > 600
    site.send(rows[3000:])
    site.serve_to_end()
    assert site.results() == site.expected(rows)


def test_a_zstd_batch_that_unpacks_past_100_mb_is_read_or_its_limit_named(make_site):
    site = make_site()
    site.send(ROWS[:7])
    roomy = {"message_max_bytes": 10**9, "batch_size": 10**9, "linger_ms": 60_000}
    packer = topics.producer(site.broker, compression_type="zstd", **roomy)
    padded = [topics.message(*row) + b" " * 10**6 for row in ROWS[7:127]]
    topics.send(packer, site.input, padded)

    low = {"receive.message.max.bytes": "60000000"}
    with pytest.raises(
        BrokerError, match=r"offset 7 in partition 0 .*receive\.message\.max\.bytes"
    ):
        site.serve_to_end(kafka=low)
    assert site.serve_to_end().edges == 127


def group_offsets(site):
    asked = ConsumerGroupTopicPartitions(site.name, [TopicPartition(site.input, 0)])
    answer = site.broker.admin.list_consumer_group_offsets([asked])[site.name].result(60)
    return answer.topic_partitions[0]


def test_offsets_that_were_reset_by_hand_are_warned_of_and_change_no_count(make_site, caplog):
    site = make_site()
    site.send(ROWS[:1000])
    site.serve_to_end()
    reset = ConsumerGroupTopicPartitions(site.name, [TopicPartition(site.input, 0, 10)])
    site.broker.admin.alter_consumer_group_offsets([reset])[site.name].result(60)
    site.send(ROWS[1000:])
    site.serve_to_end()

    assert "was reset to 10 by hand. That is ignored: reading goes on from 1,000" in caplog.text
    assert site.results() == site.expected(ROWS)


@pytest.mark.long
def test_a_state_that_lost_its_last_commits_while_it_was_down_is_warned_of(make_site, caplog):
    site = make_site()
    state = f"{site.name}.state"
    site.send(ROWS[:1000])
    site.serve_to_end()
    earlier = site.read("state")
    site.send(ROWS[1000:])
    site.serve_to_end()
    site.broker.delete_topic(state)
    site.broker.create_topic(state, config={"cleanup.policy": "compact"})
    for record in earlier:
        site.producer.produce(state, record.value(), record.key())
    assert site.producer.flush(60) == 0

    site.serve_to_end()
    assert "read to offset 2,000, and is stored as read to 1,000" in caplog.text
    assert site.records()[-1] == site.expected(ROWS)[-1]


@pytest.mark.parametrize("loss", ["deleted", pytest.param("expired", marks=pytest.mark.long)])
def test_a_lost_state_is_noticed_though_the_groups_offsets_are_gone_too(make_site, loss):
    site = make_site()
    admin, state = site.broker.admin, f"{site.name}.state"
    site.broker.create_topic(state)
    site.send(ROWS)
    site.serve_to_end()
    admin.delete_consumer_groups([site.name])[site.name].result(60)
    if loss == "deleted":
        site.broker.delete_topic(state)
    else:
        (expired,) = admin.delete_records([TopicPartition(state, 0, -1)]).values()
        expired.result(60)

    with pytest.raises(StateError, match=r"has counted before.*--allow-reset"):
        site.serve_to_end()
    assert site.serve_to_end(allow_reset=True).edges == len(ROWS)


@pytest.mark.long
def test_an_idle_graph_renews_its_offsets_and_writes_nothing_else(make_site, monkeypatch):
    monkeypatch.setattr(worker, "_RENEWAL_SECONDS", 0.1)
    site = make_site()
    site.send(ROWS)
    service = site.start()
    service.until_edges(len(ROWS))
    before, written = group_offsets(site), [len(site.read(t)) for t in ("state", "estimates")]
    service.until(lambda: group_offsets(site).metadata != before.metadata)
    assert group_offsets(site).offset == len(ROWS)
    assert [len(site.read(t)) for t in ("state", "estimates")] == written


def test_a_fetch_of_messages_that_unpack_to_much_is_taken_a_few_at_a_time(make_site, monkeypatch):
    rows = [(f"{u:>1000}", f"{v:>1000}", t) for u, v, t in stream(60_000)]
    messages = []
    for at in range(0, len(rows), 2500):
        columns = dict(
            zip(("src", "dst", "time"), zip(*rows[at : at + 2500], strict=True), strict=True)
        )
        messages += [arrow(columns, compression="zstd"), b"junk", None]
    assert sum(len(each or b"") for each in messages) < 2**20
    sizes, admit = [], Order.admit

    def measured(self, partition, edges, *more):
        sizes.append(sys.getsizeof(edges))
        return admit(self, partition, edges, *more)

    monkeypatch.setattr(Order, "admit", measured)
    site = make_site()
    site.send(messages)
    snapshot = site.serve_to_end()

    assert max(sizes) < 40 * 2**20 < sum(sizes) / 2
    assert (snapshot.rejected["malformed"], snapshot.tombstones) == (24, 24)
    assert site.results() == site.expected(rows)
