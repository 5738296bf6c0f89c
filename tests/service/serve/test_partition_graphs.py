"""--graph partition: each partition is a graph, and the consumer group deals them out."""

import itertools
import json

import pytest
from confluent_kafka.admin import NewPartitions

from tests.support.serving import SHORT_SESSION, START, stream
from tests.support.topics import wait_for

PROTOCOLS = {"classic": SHORT_SESSION, "consumer": {"group.protocol": "consumer"}}


def graphs_of(service):
    return {int(sample.labels["partition"]) for sample in service.samples("edges_total")}


@pytest.mark.long
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_instances_that_join_stop_and_die_under_load_leave_every_count_exact(make_site, protocol):
    site = make_site(partitions=6, graph="partition", method="exact", kafka=PROTOCOLS[protocol])
    sent = [[] for _ in range(6)]
    turns = itertools.count()

    def settle(*services):
        """Keep the load on until they share the graphs evenly, and each has counted more."""
        goal = sum(map(len, sent)) + 600

        def settled():
            turn = next(turns)
            for partition, rows in enumerate(sent):
                # The graphs are years apart, so one watermark could not serve them all.
                start = START - partition * 10**8 + 2 * turn
                rows += (more := stream(10, seed=6 * turn + partition, start=start))
                site.send(more, [partition])
            shares = [graphs_of(service) for service in services]
            return (
                sorted(p for share in shares for p in share) == list(range(6))
                and all(len(share) == 6 // len(services) for share in shares)
                and sum(service.metric("edges_total") for service in services) >= goal
                and shares
            )

        return wait_for(settled)

    first, second = site.spawn(), site.spawn()
    before = settle(first, second)
    restores = first.log.count("Counting")
    third = site.spawn()
    after = settle(first, second, third)
    assert after[0] < before[0]
    assert after[1] < before[1]
    assert first.log.count("Counting") == restores  # the graphs that stayed were not disturbed
    second.terminate()
    settle(first, third)
    assert second.wait(30) == 0
    fourth = site.spawn()
    settle(first, third, fourth)
    first.kill()
    settle(third, fourth)

    total = sum(map(len, sent))
    wait_for(lambda: third.metric("edges_total") + fourth.metric("edges_total") == total)
    for partition, rows in enumerate(sent):
        assert site.results(partition) == site.expected(rows)


def test_an_added_partition_becomes_a_graph(make_site):
    site = make_site(graph="partition", kafka={"topic.metadata.refresh.interval.ms": "200"})
    service = site.start()
    site.send(old := stream(300))
    service.until_edges(300)

    site.broker.admin.create_partitions([NewPartitions(site.input, 2)])[site.input].result(60)
    service.until(lambda: len(service.monitor.graphs()) == 2)
    site.send(new := stream(400, seed=2), [1])
    service.until_edges(700)

    assert [site.results(0), site.results(1)] == [site.expected(old), site.expected(new)]


def test_a_graph_that_is_slow_to_count_does_not_hold_up_the_others(make_site):
    path = "a>b b>c c>d d>e e>f f>g g>h h>i"
    site = make_site(partitions=2, graph="partition", motif=[path], method="exact", delta="30d")
    edges = [{"src": u, "dst": v, "time": t} for u, v, t in stream(300_000, vertices=40)]
    site.send([json.dumps(edges[n : n + 5000]).encode() for n in range(0, len(edges), 5000)], [0])
    service = site.start()

    for number in range(1, 6):
        site.send([("a", "b", START + number)], [1])
        service.until(lambda: getattr(service.monitor.graphs().get(1), "edges", 0) == number)  # noqa: B023
    assert service.monitor.graphs()[0].edges < 3000


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_two_instances_share_a_backlog_and_both_reach_its_end(make_site, protocol):
    site = make_site(partitions=4, graph="partition", until_end=True, kafka=PROTOCOLS[protocol])
    graphs = [stream(2000, seed=partition) for partition in range(4)]
    for partition, rows in enumerate(graphs):
        site.send(rows, [partition])

    for service in [site.start(), site.start()]:
        service.ended.result(90)

    assert [site.results(p) for p in range(4)] == [site.expected(rows) for rows in graphs]


def test_only_the_partitions_of_the_first_run_begin_at_their_end(make_site):
    kafka = {"auto.offset.reset": "latest", "topic.metadata.refresh.interval.ms": "200"}
    site = make_site(graph="partition", kafka=kafka)

    def add_partition(number):
        more = [NewPartitions(site.input, number + 1)]
        site.broker.admin.create_partitions(more)[site.input].result(60)
        wait_for(lambda: number in site.producer.list_topics().topics[site.input].partitions)
        site.send(stream(100), [number])

    site.send(stream(50))
    service = site.start()
    service.until_edges(0)
    add_partition(1)
    service.until_edges(100)
    service.stop()
    add_partition(2)
    site.send(stream(30), [0])  # to a graph that has no edge yet, and whose input flags change

    service = site.start(until_end=True, time_unit="s")
    service.ended.result(60)
    assert [graph.edges for graph in service.monitor.graphs().values()] == [30, 100, 100]
