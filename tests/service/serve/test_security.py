"""SCRAM over TLS, and where the password must never appear."""

import pytest

from tests.support.broker import PASSWORD, USER
from tests.support.serving import stream


@pytest.fixture
def site(make_site, broker):
    kafka = {
        "security.protocol": "SASL_SSL",
        "sasl.mechanism": "SCRAM-SHA-256",
        "sasl.username": USER,
        "ssl.ca.location": str(broker.certificate),
    }
    return make_site(brokers=broker.secure_address, kafka=kafka)


def test_a_password_from_a_file_works_and_reaches_no_log_metric_or_topic(site, tmp_path):
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    rows = stream(500)
    site.send(rows)
    service = site.spawn(
        "-Xdebug=conf,security",
        env={"MOTIFSTREAM_KAFKA_SASL_PASSWORD_FILE": str(tmp_path / "password")},
    )
    service.until_edges(len(rows))

    assert site.results() == site.expected(rows)
    assert "sasl.password" in service.log
    for text in (service.log, service.get("metrics")[1], service.get("readyz")[1]):
        assert PASSWORD not in text
    assert not any(PASSWORD.encode() in (each.value() or b"") for each in site.read("state"))


def test_a_wrong_password_is_reported_as_such(site):
    service = site.spawn(env={"MOTIFSTREAM_KAFKA_SASL_PASSWORD": "not-the-password"})
    assert service.wait(60) == 1
    assert "refused the user name or password" in service.log
    assert "not-the-password" not in service.log


def test_a_certificate_that_is_not_trusted_is_reported_as_such(site):
    del site.options["kafka"]["ssl.ca.location"]
    service = site.spawn(f"-Xsasl.password={PASSWORD}")
    assert service.wait(60) == 1
    assert "TLS handshake" in service.log
