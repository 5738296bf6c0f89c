"""The `broker` fixture: one real Kafka for the whole run."""

import pytest

from tests.support.broker import Broker, NoBroker
from tests.support.tools import missing


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    try:
        broker = Broker(tmp_path_factory.mktemp("kafka"))
    except NoBroker as reason:
        missing(str(reason))
    with broker:
        yield broker
