import itertools

import pytest

from motifstream_service._kafka import store
from motifstream_service._kafka.client import Connection
from motifstream_service._kafka.cluster import Cluster
from tests.support.broker import free_port


def test_a_wait_for_the_transaction_coordinator_is_told_once(monkeypatch, caplog):
    monkeypatch.setattr(store, "_TIMEOUT", 0.05)
    tries = itertools.count()

    def give_up_after_three():
        if next(tries) == 3:
            raise TimeoutError

    connection = Connection(f"127.0.0.1:{free_port()}")
    cluster = Cluster(connection, connection.admin())
    with pytest.raises(TimeoutError):
        store.Store(cluster, "name", 0, 10**6, give_up_after_three).take_over("name.state")
    assert caplog.text.count("transaction.state.log.replication.factor") == 1
