import json

import pytest

from motifstream._model import InputError
from tests.support.reading import in_seconds

T = 1_706_712_245
ROWS = [("a", "b", T), ("b", "c", T + 1), ("c", "a", T + 2)]
MESSAGES = {
    "CSV": "{0},{1},{2}",
    "JSON": '{{"src": "{0}", "dst": "{1}", "time": {2}}}',
    "tabs": "{0}\t{1}\t{2}",
    "untimed CSV": "{0},{1}",
    "untimed JSON": '{{"src": "{0}", "dst": "{1}"}}',
}
STAMP = "CreateTime:{2}000\t"


@pytest.mark.parametrize(
    ("prefix", "message"),
    [
        *((STAMP, message) for message in MESSAGES),
        (STAMP + "Partition:0\tOffset:7\tNO_HEADERS\t{0}\t", "untimed CSV"),
        ("LogAppendTime:1\tPartition:0\tid:1,via:web\tnull\t", "CSV"),
        ('Offset:7\t{{"id": 1}}\t', "JSON"),
        ("NO_TIMESTAMP\t", "CSV"),
        ("{0}\t", "CSV"),
        ("null\t", "JSON"),
        ("CreateTime:{2}000|Offset:7|k-{0}|", "CSV"),
        ("CreateTime:{2}000 - {0} - ", "untimed CSV"),
        ("CreateTime:{2}000-k-{0}-", "untimed JSON"),
        ("CreateTime:{2}000 ", "CSV"),
        ("CreateTime:1,", "CSV"),
        ("k-{0}:", "JSON"),
    ],
)
def test_what_the_console_consumer_prints_before_a_message_is_left_out(read, prefix, message):
    lines = [(prefix + MESSAGES[message]).format(*row) for row in ROWS]
    lines.insert(1, prefix.format(*ROWS[0]) + "null")
    result = read("\n".join([*lines, "Processed a total of 4 messages"]))
    assert (result.edges, result.warnings) == (in_seconds(*ROWS), [])


def test_a_table_with_json_or_commas_in_its_last_column_is_no_dump(read):
    for note in ('{"a": 1}', "x,y,z"):
        assert read(f"a\tb\t{T}\t{note}\n").edges == in_seconds(ROWS[0])


@pytest.mark.parametrize("flags", [{}, {"src": "payload.src", "dst": "payload.dst"}])
def test_a_payload_that_kcat_holds_as_a_string_is_reached(read, flags):
    payloads = [MESSAGES["JSON"].format(*row) for row in ROWS]
    payloads[1:1] = ["plain", payloads[0][:-1]]
    lines = [json.dumps({"topic": "t", "ts": 1000 * (T + 9), "payload": each}) for each in payloads]
    result = read("\n".join([*lines, "% Reached end of topic t [0] at offset 5"]), **flags)
    assert result.edges == in_seconds(*ROWS)
    assert [warning[-24:] for warning in result.warnings] == [": payload.src is missing"] * 2


def test_a_dump_may_start_with_the_tools_own_words(read):
    lines = [(STAMP + MESSAGES["CSV"]).format(*row) for row in ROWS]
    assert read("\n".join(["Option --property is deprecated", *lines])).edges == in_seconds(*ROWS)


def test_a_key_that_cannot_be_told_from_an_id_is_refused(read):
    with pytest.raises(InputError, match=r"default key\.separator"):
        read(f"CreateTime:1-k-acct-1,acct-2,{T}\n")


def test_an_array_with_commas_before_its_records_is_no_dump(read):
    records = "\n,".join(MESSAGES["JSON"].format(*row) for row in ROWS)
    assert read(f"[{records}\n]").edges == in_seconds(*ROWS)


def test_a_payload_of_delimited_text_is_read_unless_the_envelope_is_named(read):
    payloads = [*(MESSAGES["CSV"].format(*row) for row in ROWS), None]
    content = "\n".join(
        json.dumps(
            {"topic": "t", "offset": 0, "ts": T, "key": "k", "payload": each}, separators=(",", ":")
        )
        for each in payloads
    )
    assert read(content).edges == read(content, src="1", dst="2").edges == in_seconds(*ROWS)
    assert read(content, src="key", dst="topic").edges[0][:2] == ("k", "t")
