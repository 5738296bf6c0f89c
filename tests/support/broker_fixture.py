"""The `broker` fixture: one real Kafka for the whole run."""

import os

import pytest

from tests.support.broker import Broker, NoBroker


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    try:
        broker = Broker(tmp_path_factory.mktemp("kafka"))
    except NoBroker as reason:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(reason))
    with broker:
        yield broker
