import pytest

from tests.support.broker_fixture import broker  # noqa: F401


@pytest.fixture
def make_site(broker, tmp_path):  # noqa: F811
    """Makes a `Site`, and at the end stops whatever was started on it."""
    from tests.support.serving import Site

    sites = []

    def make(**options):
        sites.append(Site(broker, tmp_path, **options))
        return sites[-1]

    yield make
    for site in sites:
        site.close()
