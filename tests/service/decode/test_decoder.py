import json
import logging

import numpy as np
import pyarrow as pa
import pytest

from motifstream._input.fields.layout import Layout
from motifstream._model import ConfigError, Needs
from motifstream_service._decode.decoder import Decoder
from tests.support.decoding import STAMP, T, arrow, decode, edge, encoded, outcome, outcomes
from tests.support.reading import SECOND, carried

AB = ("a", "b", T * SECOND)
COLUMNS = {"src": ["a"], "dst": ["b"], "time": [T]}


def change(op, after, wrapped=False):
    envelope = {"before": edge("x"), "after": after, "source": {"ts_ms": 1}, "op": op, "ts_ms": 2}
    return {"schema": {"fields": [{"field": "src"}]}, "payload": envelope} if wrapped else envelope


SAME_EDGE = {
    "plain": (edge(), {}),
    "array": ([edge()], {}),
    "ISO time": (edge(time="2024-01-31T15:44:05+01:00"), {}),
    "number as text": (edge(time=str(T)), {}),
    "microseconds": (edge(time=T * 10**6), {}),
    "escapes": (b'\xef\xbb\xbf {"\\u0073rc": "\\u0061", "dst": "b", "time": 1706712245}\n', {}),
    "capitals": ({"SRC": "a", "DST": "b", "TIME": T}, {}),
    "the exact name first": ({"src": "a", "SRC": "x", "DST": "x", "dst": "b", "time": T}, {}),
    "a usual time": ({"src": "a", "dst": "b", "created_at": 5, "timestamp": T}, {}),
    "the same names deeper": (edge(earlier=edge("x"), list=[edge("y")]), {}),
    "paths": (
        {"from": {"id": "a"}, "id.to": "b", "meta": {"at": [0, T]}},
        {"src": "from.id", "dst": "id.to", "time": "meta.at.2"},
    ),
    "a triple": ([T, "a", "b"], {"src": "2", "dst": "3", "time": "1"}),
    "a format": (edge(time="2024|31|01 14:44:05"), {"time_format": "%Y|%d|%m %H:%M:%S"}),
    "Debezium insert": (change("c", edge()), {}),
    "Debezium snapshot": (change("r", edge(), wrapped=True), {"src": "after.src"}),
    "Debezium column named source": (change("c", edge("x", source="a")), {"src": "source"}),
    "Connect wrapper": ({"schema": {}, "payload": edge()}, {}),
    "an op of its own": (edge(op="d", after=120), {}),
    "CSV": (b"a,b,1706712245\r\n", {}),
    "spaces": (b"a b 1706712245", {}),
    "quotes and a date": (b'"a";"b";31.01.2024 14:44:05', {}),
    "numbered columns": (b"1706712245\t9,5\tb\ta", {"src": "4", "dst": "3", "time": "1"}),
    "a delimiter": (b"a^b^1706712245", {"delimiter": "^"}),
    "a list of one": (edge(dst=["b"]), {}),
    "a payload in a string": ({"ts": 1, "payload": json.dumps(edge())}, {"src": "payload.src"}),
    "a payload that is not asked for": (
        {"src": "a", "dst": "b", "ts": T, "payload": '{"time": 1}'},
        {},
    ),
    "a day and a time of day": (edge(day="2024-01-31", time="14:44:05"), {"time": "day+time"}),
    "a name with a plus": (edge("x", **{"src+dst": "a"}), {"src": "src+dst"}),
    "a date in digits": (edge(time=20240131144405), {}),
    "Arrow": (arrow(COLUMNS), {}),
    "Arrow by column numbers": (arrow(COLUMNS), {"src": "1", "dst": "2", "time": "3"}),
    "Arrow file": (arrow(COLUMNS, pa.ipc.new_file, compression="zstd"), {"format": "arrow"}),
    "Arrow types": (
        arrow(
            {
                "ends": [{"from": "a"}],
                "To": pa.array(["b"]).dictionary_encode(),
                "ts": pa.array([T], pa.timestamp("s")),
            }
        ),
        {"src": "ends.from", "dst": "to"},
    ),
}


@pytest.mark.parametrize(("message", "options"), SAME_EDGE.values(), ids=SAME_EDGE)
def test_one_edge_in_every_form(message, options):
    assert outcome(message, **options) == [AB]


def test_ids_and_times_keep_every_digit():
    message = b'{"src": 18446744073709551617, "dst": "007", "time": 1706712245.123456789}'
    assert outcome(message) == [(str(2**64 + 1), "007", T * SECOND + 123_456_789)]
    assert outcome(edge(42.0, "\U0001f600\n")) == [("42", "\U0001f600\n", T * SECOND)]


BAD = {
    "broken JSON": (b'{"src": "a", "dst"', "malformed", "broken JSON"),
    "two objects": (encoded(edge()) * 2, "malformed", "trailing characters"),
    "invalid UTF-8": (encoded(edge(x="?")).replace(b"?", b"\xff"), "malformed", "invalid UTF-8"),
    "half a surrogate": (edge("\ud800"), "malformed", "broken JSON"),
    "NaN": (edge(time=float("nan")), "malformed", "broken JSON"),
    "deep nesting": (b'{"a":' * 100_000, "malformed", "deeper than the limit of 64"),
    "empty": (b"", "malformed", "empty"),
    "words": (b"not json", "malformed", "not a JSON object"),
    "three words": (b"not an edge", "malformed", "not a JSON object"),
    "a number": (b"42", "malformed", "not a JSON object"),
    "a missing field": ({"src": "a", "time": T}, "missing_field", "dst is missing"),
    "a null id": (edge(None), "missing_field", "src is null"),
    "an empty id": (edge(""), "missing_field", "src is empty"),
    "a null time": (edge(time=None), "missing_field", "time is null"),
    "a float id": (edge(1.5), "bad_id", "'1.5' is not an id"),
    "a rounded id": (b'{"src": 9007199254740993.0, "dst": 1}', "bad_id", "is not an id"),
    "a Boolean id": (edge(True), "bad_id", "'true' is not an id"),
    "an object id": (edge({"id": 1}), "bad_id", "src is an object"),
    "a huge id": (edge("x" * 10**6), "bad_id", "limit of 1,024 bytes"),
    "a huge integer id": (b'{"dst":1,"src":' + b"9" * 5000 + b"}", "bad_id", "limit of 1,024"),
    "a word for a time": (edge(time="NaN"), "bad_time", "is not a number"),
    "a list for a time": (edge(time=[T]), "bad_time", "time is an object or an array"),
    "another unit": (edge(time=T * 1000), "bad_time", "is not in seconds"),
    "an unclear date": (edge(time="01/02/2024"), "bad_time", "--time-format"),
    "one bad edge of two": ([edge(), edge(None)], "missing_field", "edge 2: src is null"),
    "a huge message": (b" " * 2**24 + encoded(edge()), "too_large", "limit of 16,777,216"),
    "no registry": (b"\0\0\0\0\7\2a\2b", "unknown_schema", "give --schema-registry"),
    "cut Arrow": (arrow(COLUMNS)[:-30], "malformed", "broken Arrow"),
    "Arrow with a null": (arrow(COLUMNS | {"src": pa.nulls(1, "int8")}), "missing_field", "null"),
    "Arrow of other names": (arrow({"from": [1]}), "missing_field", "src is missing"),
    "Arrow that repeats a huge id": (
        arrow({"src": pa.DictionaryArray.from_arrays(np.zeros(50_000, "i1"), ["x" * 2**20])}),
        "bad_id",
        "limit of 1,024 bytes",
    ),
    "endless Arrow": (arrow({"src": pa.nulls(2**21)}), "too_large", "limit of 1,000,000"),
}


@pytest.mark.parametrize(("message", "reason", "detail"), BAD.values(), ids=BAD)
def test_a_bad_message_is_set_aside_whole_and_its_batch_counts(message, reason, detail):
    before, bad, after = outcomes(decode(edge(), message, edge()), 3)
    assert before == after == [AB]
    assert bad[0] == reason
    assert detail in bad[1]


def test_two_halves_do_not_make_a_whole():
    decoded = decode(b'{"src": "a", "dst": "b"', b'"time": 1}', b"[" + encoded(edge()), b"]")
    assert (len(decoded.edges), len(decoded.rejects)) == (0, 4)


def test_edges_keep_the_order_of_their_messages_across_formats():
    many = arrow({"src": [2, 3], "dst": [0, 0], "time": [T, T]})
    decoded = decode(edge(1), many, None, b"4,0,1706712245\n5,0,1706712245", [], [edge(6)])
    assert decoded.edges.src.cast("int64").to_pylist() == [1, 2, 3, 4, 5, 6]
    assert decoded.rows.tolist() == [0, 1, 1, 3, 3, 5]
    assert (decoded.tombstones, decoded.rejects) == (1, [])


@pytest.mark.parametrize("format", ["auto", "json", "delimited", "arrow"])
def test_batches_with_nothing_in_them(format):
    assert len(decode(format=format).edges) == 0
    assert decode(None, None, format=format).tombstones == 2


def test_a_given_format_refuses_the_others():
    assert outcome(b"a,b,1", format="json")[0] == "malformed"
    assert outcome(edge(), format="arrow")[0] == "malformed"
    assert outcome(b"{a},{b},1", format="delimited") == [("{a}", "{b}", SECOND)]
    assert "give --time" in outcome(b"a,b,5,1706712245", format="delimited")[1]
    for format in ("xml", "avro"):
        with pytest.raises(ConfigError, match="--format"):
            decode(format=format)


@pytest.mark.parametrize("wrapped", [False, True])
def test_updates_and_deletes_are_not_edges(wrapped):
    changes = [change("u", edge(), wrapped), change("d", None, wrapped), edge(__op="d"), None]
    decoded = decode(*changes, change("c", edge(), wrapped))
    assert (decoded.rows.tolist(), decoded.ignored, decoded.rejects) == ([4], 3, [])


@pytest.mark.parametrize(
    ("message", "options"),
    [
        ({"src": "a", "dst": "b"}, {}),
        (b"a,b", {"format": "delimited"}),
        (arrow({"src": ["a"], "dst": ["b"]}), {}),
    ],
)
def test_with_no_time_field_the_kafka_timestamp_serves(message, options):
    assert outcome(message, **options) == [("a", "b", STAMP * 10**6)]
    assert outcome(message, **options, time="at") == ("missing_field", "at is missing")


def test_the_timestamp_is_asked_for_only_when_needed_and_may_be_missing():
    untimed = encoded({"src": "a", "dst": "b"})
    stamps = {1: 5000, 2: None, 3: 2**62}
    decoded = Decoder(Layout()).decode([encoded(edge()), *[untimed] * 3], stamps.__getitem__)
    assert decoded.edges.time.tolist() == [T * SECOND, 5 * SECOND]
    assert [reject[:2] for reject in decoded.rejects] == [
        (2, "missing_field"),
        (3, "missing_field"),
    ]


def test_filtered_edges_are_counted_apart_from_rejects():
    messages = [
        edge(type="transfer", amount=1000),
        [edge(type="transfer", amount="999.99"), edge(type="transfer", amount=1e4)],
        {"type": "login"},
        edge(type="transfer", amount=None),
        [edge(type="fee"), edge(type="transfer", amount="much")],
        edge(type="transfer"),
    ]
    decoded = decode(*messages, where=("type == transfer", "amount >= 1000", "src != x"))
    assert (decoded.rows.tolist(), decoded.filtered) == ([0, 1], 3)
    assert [reject[:2] for reject in decoded.rejects] == [(4, "bad_value"), (5, "missing_field")]


def test_the_unit_is_reported_once_and_survives_a_restart(caplog):
    first = Decoder(Layout())
    with caplog.at_level(logging.INFO, "motifstream"):
        for _ in range(2):
            first.decode([encoded(edge(None, time=5)), encoded(edge(time=T * 1000))], None)
    assert [record.message for record in caplog.records] == [
        "Times that are numbers are taken to be in ms."
    ]
    memory = json.loads(json.dumps(first.memory()))
    assert Decoder(Layout(), memory=memory).decode([encoded(edge())], None).rejects
    assert not Decoder(Layout(time_unit="s"), memory=memory).decode([encoded(edge())], None).rejects


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ({"payer": "Ann", "payee": 2, "at": T}, "--src payer --dst payee --time at"),
        (change("c", {"from_account": "Ann", "to_account": 2}), "--src from_account --dst to_"),
        ({"buyer": "Ann", "seller": {"id": 2}}, "fields 'buyer', 'seller.id', and the settings"),
        (edge("Ann", time=T * 1000), f"'{T}000': see --time-unit"),
        (arrow({"u": ["Ann"], "v": [2], "t": [3]}), "--src u --dst v --time t"),
        (b"\0\0\0\0\7\2a", "--schema-registry"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_diagnosis_shows_the_fields_and_the_flags_but_no_id(message, words):
    diagnosis = Decoder(Layout()).diagnose(encoded(message))
    assert words in diagnosis
    assert "Ann" not in diagnosis


@pytest.mark.parametrize(
    ("message", "options"),
    [
        (edge(dst=["b", "c"], bank=1, n=7), {"src": "bank+src"}),
        (edge(dst="b; c", bank=1, n=7), {"src": "bank+src", "split": ";"}),
        (arrow(COLUMNS | {"dst": [["b", "c"]], "bank": [1], "n": [7]}), {"src": "bank+src"}),
        (b'1,a,"b,c",1706712245,7', {"src": "1+2", "time": "4", "split": ",", "name": "5"}),
    ],
)
def test_ends_may_be_joined_or_listed_and_each_edge_has_its_messages_fields(message, options):
    name = options.pop("name", "n")
    decoded = decode(b"[]", message, **options, needs=Needs((name,)))
    assert outcomes(decoded, 2)[1] == [("1+a", dst, T * SECOND) for dst in "bc"]
    assert carried(decoded.edges) == {name: [7, 7]}


@pytest.mark.parametrize(
    ("message", "field", "options"),
    [
        (edge(bank=1), "bank+dst", {}),
        (edge(**{"bank+dst": "1+b"}), "bank+dst", {}),
        (arrow(COLUMNS | {"bank": [1]}), "bank+dst", {}),
        (b"a,b,1706712245,1", "4+2", {"time": "3"}),
    ],
)
def test_a_filter_may_join_fields(message, field, options):
    kept, left = (
        decode(message, where=(f"{field} {sign} 1+b,2+c",), **options) for sign in ("in", "not in")
    )
    assert (len(kept.edges), kept.filtered, len(left.edges), left.filtered) == (1, 0, 0, 1)


def test_a_list_with_a_bad_item_or_too_many_is_rejected_whole():
    long = edge(dst=[1] * 3000, note="x" * 100_000)
    decoded = decode(edge(dst=["b", None]), edge(dst=[]), long, edge(), needs=Needs(("note",)))
    *bad, good = outcomes(decoded, 4)
    assert ([reason for reason, _ in bad], good) == (["missing_field"] * 2 + ["too_large"], [AB])


@pytest.mark.parametrize(
    ("message", "time", "advice", "remedy"),
    [
        (edge(time=20240131), None, "--time-format %Y%m%d", {"time_format": "%Y%m%d"}),
        (edge(date=45322), "date", "--time-format excel", {"time_format": "excel"}),
        (edge(time=45322.00000001), None, "--time-format excel", {"time_format": "excel"}),
        (edge(time="24-01-31"), None, "year first or last", {"time_format": "%y-%m-%d"}),
        (edge(date=19753), "date", "--time-unit d", {"time_unit": "d"}),
        (change("c", edge(time=19753)), None, "time.precision.mode", {"time_unit": "d"}),
    ],
)
def test_a_time_that_may_mean_two_things_is_rejected_and_teaches_nothing(
    message, time, advice, remedy
):
    bad, good = outcomes(decode(message, edge(time=T * 1000, date=T * 1000), time=time), 2)
    assert (bad[0], good) == ("bad_time", [AB])
    assert advice in bad[1]
    ((*_, moment),) = outcome(message, time=time, **remedy)
    assert moment // SECOND == T - T % 86_400


def test_a_count_that_is_under_way_may_pass_through_numbers_like_dates():
    assert not decode(edge(time=5), edge(time=45322.00001), edge(time=20240131)).rejects


def test_a_unit_in_the_name_serves_for_small_numbers_also_after_a_restart():
    layout, message = Layout(time="time_ms"), encoded(edge(time_ms=1500))
    first = Decoder(layout)
    assert first.decode([message], None).edges.time.tolist() == [1_500_000_000]
    again = Decoder(layout, memory=first.memory()).decode([message], None)
    assert again.edges.time.tolist() == [1_500_000_000]
    former = Decoder(layout, memory={"time_unit": "s", "date_order": None}).decode([message], None)
    assert former.edges.time.tolist() == [1500 * SECOND]


def test_each_message_of_debezium_is_read_by_the_schema_that_it_brings():
    def typed(amount, scale):
        types = [
            {"field": "time", "name": "io.debezium.time.Date"},
            {
                "field": "n",
                "name": "org.apache.kafka.connect.data.Decimal",
                "parameters": {"scale": scale},
            },
        ]
        schema = {"fields": [{"field": "after", "fields": types}]}
        return {"schema": schema, "payload": change("c", edge(time=19814, n=amount))}

    messages = [
        typed("AYag", "2"),
        typed("AYag", "1"),
        typed("A+g=", "0"),
        change("c", edge(n="AYag")),
    ]
    decoded = decode(*messages, where=("n == 1000",), needs=Needs(("n",)))
    day = [("a", "b", 19814 * 86_400 * SECOND)]
    *results, untyped = outcomes(decoded, 4)
    assert (results, carried(decoded.edges)) == ([day, [], day], {"n": [1000.0, 1000]})
    assert "decimal.handling.mode=string" in untyped[1]
