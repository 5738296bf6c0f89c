import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets and their reference counts, which is not in the repository."""
    folder = os.environ.get("MOTIFSTREAM_DATA")
    if not folder:
        pytest.skip("set MOTIFSTREAM_DATA to the folder of real data sets")
    return Path(folder).resolve()
