import logging

import pytest

from motifstream._input import Layout
from motifstream._model import Needs
from motifstream_service._decode.decoder import Decoder
from tests.support.decoding import T, arrow, decode, edge, encoded
from tests.support.reading import carried
from tests.support.registry import record

PAYMENT = edge("Ann", amount=5)
SCHEMA = record(src="string", dst="string", time="long", amount="long")


def said(caplog, level):
    return [each.message for each in caplog.records if each.levelno == level]


@pytest.mark.parametrize("form", ["json", "arrow", "avro"])
def test_a_field_that_no_message_has_is_null_and_gets_one_error(caplog, registry, form):
    table = arrow({name: [value] for name, value in PAYMENT.items()})
    message = {
        "json": encoded(PAYMENT),
        "arrow": table,
        "avro": registry.serialize(SCHEMA, PAYMENT),
    }[form]
    decoder = Decoder(Layout(needs=Needs(("amout", "amount"))), registry=registry.settings)
    for _ in range(3):
        decoded = decoder.decode([b"junk", message], None)
        assert carried(decoded.edges) == {"amout": [None], "amount": [5]}
    (error,) = said(caplog, logging.ERROR)
    assert "no field 'amout'" in error
    assert error.endswith("the fields 'src', 'dst', 'time', 'amount'.")


def test_a_field_that_some_lack_is_no_error_until_it_stays_away(caplog):
    caplog.set_level(logging.INFO)
    decoder = Decoder(Layout(needs=Needs(("amount",))))
    having, lacking = encoded(edge(amount=None)), encoded(edge(amount={"value": 5}))
    for batch in ([lacking, having], [lacking] * 9999):
        decoder.decode(batch, None)
    assert said(caplog, logging.ERROR) == []
    decoder.decode([lacking], None)
    assert "'amount.value'" in said(caplog, logging.ERROR)[0]
    decoder.decode([having], None)
    assert said(caplog, logging.INFO)[-1] == "Messages now have the field 'amount'."


@pytest.mark.parametrize(
    ("message", "options", "advice"),
    [
        (edge(dst="Ann,Bo"), {}, "--split ','"),
        (edge("Ann", from_bank=1, to_bank=2), {}, "--src from_bank+src --dst to_bank+dst"),
        (edge(day="2024-01-31 00:00:00", time="14:44"), {"time": "day"}, "--time day+time"),
        (edge("192.0.2.1:5000", "192.0.2.2:80"), {}, "cut the ports off"),
        (edge(day="2024-01-31", time=1444), {"time": "day"}, "--time-format '%Y-%m-%d %H%M'"),
        (edge(time=7), {}, "--time-unit h"),
        (edge(time="24/01/15"), {}, "read as 2015-01-24T00:00:00Z; if it has the year first"),
        (edge(n="AYag"), {"needs": Needs(("n",), ("n",))}, "decimal.handling.mode=string"),
        (edge(n="AYag"), {"where": ("n == 1000",)}, "decimal.handling.mode=string"),
    ],
)
def test_a_doubtful_reading_gets_a_warning_that_shows_no_id(caplog, message, options, advice):
    assert not decode(message, **options).rejects
    (warning,) = said(caplog, logging.WARNING)
    assert advice in warning
    assert "Ann" not in warning


def test_plain_messages_get_no_warning(caplog):
    decode(PAYMENT, edge(time=T + 1), needs=Needs(("amount",), ("amount",)))
    assert caplog.records == []
