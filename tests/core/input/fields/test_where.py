import pickle
from dataclasses import replace

import pytest

from motifstream._input.fields import Condition
from motifstream._input.fields.layout import Layout
from motifstream._model import ConfigError, from_strings

VALUES = ["999.5", "1000", "1e3", "01000", "", "100000000000000000001", "-5"]


def kept(read, values, *where, separator="|"):
    rows = "".join(f"a|b|{time}|{value}\n" for time, value in enumerate(values))
    result = read(f"src|dst|time|x\n{rows}".replace("|", separator), where=where)
    return [values[time // 10**9] for _, _, time in result.edges]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("x >= 1000", ["1000", "1e3", "01000", "100000000000000000001"]),
        ("x<1000", ["999.5", "-5"]),
        ("x == 1000", ["1000", "1e3"]),
        ("x = 01000", ["01000"]),
        ("x == '1000'", ["1000"]),
        ("x != 1000", ["999.5", "01000", "", "100000000000000000001", "-5"]),
        ("x > 100000000000000000000", ["100000000000000000001"]),
        ("x == 100000000000000000000", []),
        ("x == null", [""]),
        ("X <= -5", ["-5"]),
    ],
)
def test_numbers_compare_exactly(read, condition, expected):
    assert kept(read, VALUES, condition) == expected


def test_text_compares_exactly_and_booleans_in_any_case(read):
    values = ["wire transfer", "Wire transfer", "True", "a=b"]
    assert kept(read, values, "x == wire transfer") == values[:1]
    assert kept(read, values, "x == true") == ["True"]
    assert kept(read, values, 'x != "a=b"', "x != True") == values[:2]


def test_dates_compare_by_time(read):
    values = ["2024-01-30", "2024-01-31T01:00+02:00", "31 Jan 2024", ""]
    assert kept(read, values, "x >= 2024-01-31") == ["31 Jan 2024"]


def test_thousands_and_decimal_commas(read):
    values = ["999,5", "1.000,5", "1.000", "1 000,25", "12,500"]
    assert kept(read, values, "x >= 1000", separator=";") == values[1:4]
    values = ['"1,000.5"', "1.500", '"12,500"']
    assert kept(read, values, "x >= 1000", separator=",") == [values[0], values[2]]


def test_a_value_that_cannot_be_judged_is_unreadable_and_not_filtered(read):
    result = read("src,dst,time,x\na,b,1,5\na,b,2,$5\n,,3,0\n", where=("x > 1",))
    assert "line 3: x '$5' is not a plain number" in result.warnings[0]
    assert "1 skipped, 1 filtered out" in result.summary


@pytest.mark.parametrize(
    "condition",
    [
        "x",
        "> 1",
        "x >",
        "x in",
        "x in a,,b",
        "x in a and y in b",
        "x => 1",
        "x > 1,000",
        "x > 1 and y < 2",
        "x == a or b",
        "x > __import__('os')",
    ],
)
def test_a_condition_that_is_not_understood_is_refused(condition):
    with pytest.raises(ConfigError, match="--where"):
        Layout(where=(condition,))


@pytest.mark.parametrize(
    "options",
    [
        {"src": ""},
        {"dst": "0"},
        {"src": "a", "dst": "a"},
        {"delimiter": "::"},
        {"encoding": "zip"},
        {"split": ", "},
        {"split": ",", "dst": "a+b"},
    ],
)
def test_the_other_settings_are_checked_too(options):
    with pytest.raises(ConfigError, match=f"--{next(iter(options))}"):
        Layout(**options)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("x in 1000,-5", ["1000", "1e3", "-5"]),
        ("x IN (01000, '999.5', null)", ["999.5", "01000", ""]),
        ("x not in [1000, 100000000000000000000]", [VALUES[0], *VALUES[3:]]),
        ("'x' in 100000000000000000001", ["100000000000000000001"]),
    ],
)
def test_a_list_is_equality_with_any_of_its_items(read, condition, expected):
    assert kept(read, VALUES, condition) == expected


def test_the_word_in_may_be_part_of_a_name_or_a_value(read):
    assert kept(read, ["in a,b", "a,b", "True"], 'x in "a,b", true') == ["a,b", "True"]
    assert kept(read, ["paid in full", "x"], "x == paid in full") == ["paid in full"]
    assert Condition("logged in == true").field == "logged in"
    assert Condition("time in queue > 5").field == "time in queue"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_lists_ids_exactly_and_is_read_once(read, tmp_path, encoding):
    listed = tmp_path / "kind=shop.txt"
    others = "".join(f"shop-{number}\r\n" for number in range(100_000))
    listed.write_bytes(f'# shops\r\n1000\r\n\r\n "é" \r\n{others}'.encode(encoding))
    values = ["1000", "1e3", "", "é", "shop-99999", "shop-100000", "# shops"]
    assert kept(read, values, f"x in @{listed}") == ["1000", "é", "shop-99999"]
    assert kept(read, values, f"x not in @{listed}") == ["1e3", "", "shop-100000", "# shops"]
    layout = Layout(where=(f"x in @{listed}",))
    listed.unlink()
    (condition,) = pickle.loads(pickle.dumps(replace(layout, time="t"))).conditions()
    assert condition.test(from_strings(["é", "e"]), None)[0].tolist() == [True, False]
    with pytest.raises(ConfigError, match=r"--where: .*shop\.txt: .*No such file"):
        Layout(where=layout.where)


@pytest.mark.parametrize(
    "text", ["id,name\n7,Shop\n", '"7";"Shop"\n"8";"Inn"\n', "7\tShop\n8\tInn"]
)
def test_a_file_of_several_columns_is_no_list(read, tmp_path, text):
    listed = tmp_path / "shops.csv"
    listed.write_text(text)
    with pytest.raises(ConfigError, match=r"shops\.csv: .*several columns"):
        Layout(where=(f"x in @{listed}",))
    listed.write_text('"Doe, J"\n"Roe, ""K"""\n')
    (condition,) = Layout(where=(f"x in @{listed}",)).conditions()
    passes, _ = condition.test(from_strings(["Doe, J", 'Roe, "K"', "Doe"]), None)
    assert passes.tolist() == [True, True, False]


@pytest.mark.parametrize(
    "content",
    [
        "src,bank,dst,time\na,1,7,1\nb,2,7,2\n",
        '{"src":"a","bank":1,"dst":7,"time":1}\n{"src":"b","bank":2,"dst":7,"time":2}\n',
    ],
)
def test_a_filter_joins_fields_as_an_end_does(read, tmp_path, content):
    (tmp_path / "known").write_text("1+7\n")
    where = (f"bank+dst not in @{tmp_path / 'known'}",)
    result = read(content, src="src", dst="bank+dst", where=where)
    assert [edge[:2] for edge in result.edges] == [("b", "2+7")]


def test_a_field_that_never_holds_the_number_it_is_compared_with_gets_a_warning(read):
    (warning,) = read("src,dst,time,x\na,b,1,AYag\n", where=("x == 1000",)).warnings
    assert "x is compared with numbers" in warning
    assert "decimal.handling.mode=string" in warning


def test_a_date_in_digits_is_not_compared_as_seconds_in_1970(read):
    dates = ["1970-01-01 06:00", "1970-08-23", "0", "1700000000", "2024-01-31"]
    assert kept(read, [*dates, "19814", "45322.5", "20240401"], "x < 2024-03-01") == dates
    assert kept(read, ["19814", "45322"], "x < 1970-01-01T12:00") == ["19814"]
