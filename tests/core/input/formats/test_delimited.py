import random

import pytest

from motifstream._input.formats.delimited import _Reader
from motifstream._model import InputError
from tests.support.reading import SECOND, in_seconds

T = 1_706_712_245  # 2024-01-31 14:44:05 UTC
CLEAN = f"src,dst,time\nJosé,b,{T}\nb,007,{T + 1}\n7,José,{T + 2}\n"
ROWS = CLEAN.partition("\n")[2]
EDGES = in_seconds(("José", "b", T), ("b", "007", T + 1), ("7", "José", T + 2))

SAME_TABLE = {
    "clean": CLEAN,
    "no header": ROWS,
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": ROWS.replace(",", "|"),
    "spaces": ROWS.replace(",", " "),
    "aligned": " " + CLEAN.replace(",", " \t ").replace("\n", " \n  "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "quoted and padded": '"' + CLEAN.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows alone": "src,dst,time\n" + ROWS.replace("\n", ",\n"),
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "comments": "# a, b, c\n%% x\n" + CLEAN.replace("\nb", "\n# it's \"open\n#note\nb"),
    "commented header": "# Edges\n# src dst time\n" + ROWS.replace(",", " "),
    "title": "Payments, by day\n\nExported,2024-02-01,09:00\n" + CLEAN,
    "title and no header": "My payments\n\n" + ROWS,
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "other names": "Sender ID,RECEIVER_id,Created At\n" + ROWS,
    "other order": f"time,to,from\n{T},b,José\n{T + 1},007,b\n{T + 2},José,7\n",
    "time first": f"{T} José b\n{T + 1} b 007\n{T + 2} 7 José\n",
    "index column": f",src,dst,time\n0,José,b,{T}\n1,b,007,{T + 1}\n2,7,José,{T + 2}\n",
    "weights": f"José b 1 {T}\nb 007 2.5 {T + 1}\n7 José 3 {T + 2}\n",
    "notes over lines": CLEAN.replace("time", "time,note")
    .replace("5\n", '5,"x\n# y,z\n"\n')
    .replace("6\n", '6,""""\n')
    .replace("7\n", '7,5" nail\n'),
    "decimal commas": f"José;b;1,5;{T},0\nb;007;2;{T + 1},00\n7;José;3,25;{T + 2}\n",
    "thousands": "José\tb\t1\t1,706,712,245\nb\t007\t2\t1,706,712,246\n7\tJosé\t3\t1,706,712,247\n",
    "date and time apart": "date,src,dst,time\n1/31/24,José,b,14:44:05\n1/31/24,b,007,14:44:06\n"
    "1/31/24,7,José,14:44:07\n",
    "dates cut by spaces": "src dst time\nJosé b 2024-01-31 2:44:05 PM\n"
    "b 007 2024-01-31 2:44:06 PM\n7 José 2024-01-31 2:44:07 PM\n",
    "a duration named time": f"src,dst,time,ts\nJosé,b,3,{T}\nb,007,1,{T + 1}\n7,José,2,{T + 2}\n",
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_one_table_however_it_is_saved(read, content):
    result = read(content)
    assert (result.edges, result.warnings) == (EDGES, [])


def test_a_code_page_is_guessed_aloud_or_given(read):
    guessed = read(CLEAN.encode("cp1252"))
    assert guessed.edges == EDGES
    assert "--encoding" in guessed.warnings[0]
    assert read("Юля,b,1\n".encode("cp1251"), encoding="cp1251").edges[0][0] == "Юля"
    with pytest.raises(InputError, match="not valid ascii"):
        read(CLEAN, encoding="ascii")


def test_the_summary_says_what_was_chosen_and_what_became_of_the_rows(read, tmp_path):
    result = read(
        "From,To,When,n\na,b,2000,1\na,a,1000,1\nb,c,1000,1\nb,c,x,1\nc,d,5,0\n", where=("n>0",)
    )
    assert result.summary == (
        f"{tmp_path / 'edges'}: src = From, dst = To, time = When (in seconds), "
        "from 1970-01-01T00:16:40Z to 1970-01-01T00:33:20Z; "
        "5 rows: 1 self-loop, 1 tied, 1 skipped, 1 filtered out; sorted by time"
    )


def test_ids_past_64_bits_stay_distinct(read):
    ids = [str(2**64), str(2**64 + 1), "18", "+18", "-0", "0", "1e3", "1000"]
    edges = read("".join(f"{one} 1 {time}\n" for time, one in enumerate(ids))).edges
    assert [src for src, _, _ in edges] == ids


def test_a_column_of_integers_saved_as_floats_meets_the_other_column(read):
    result = read("src,dst,time\n1,2.0,1\n2,1.0,2\n")
    assert result.edges == in_seconds(("1", "2", 1), ("2", "1", 2))
    assert "read as whole numbers" in result.warnings[0]


def test_an_id_may_start_with_a_hash(read):
    result = read("#a,#b,1\n# c,d,2\n#b,c,3\n")
    assert result.edges == in_seconds(("#a", "#b", 1), ("#b", "c", 3))
    assert "start with #" in result.warnings[0]
    assert read("#1 2 3\n4 5 6\n").edges == in_seconds(("4", "5", 6))


def test_lists_of_numbers_may_mix_spaces_and_tabs(read):
    assert read(f"1 2\t1\t{T}\n2 3\t1\t{T}\n").edges == in_seconds(("1", "2", T), ("2", "3", T))
    assert read("Ann Lee\tBo Li\t1\n").edges == in_seconds(("Ann Lee", "Bo Li", 1))


def test_konect_has_its_time_in_the_fourth_column(read):
    assert read("% asym positive\n% 2 3 3\n1 2 1 9\n2 3 5 4\n").edges[0] == ("2", "3", 4 * SECOND)


def test_a_unit_in_the_name_serves_for_small_numbers(read):
    assert read("src,dst,time_ms\na,b,1500\n").edges == [("a", "b", 1_500_000_000)]


@pytest.mark.parametrize(
    "flags",
    [
        {"src": "Buyer", "dst": "seller", "time": "step"},
        {"src": "3", "dst": "1", "time": "4"},
    ],
)
def test_columns_are_given_by_name_or_number(read, flags):
    assert read("seller,price,buyer,step\ns,9,b,1\n", **flags).edges == in_seconds(("b", "s", 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2 3\n", "There is no time column"),
        ("src,dst,weight\na,b,1\n", "There is no time column"),
        ("% sym positive\n1 2 5\n", "There is no time column"),
        ("a b 3 7\nb c 1 2\n", "could be column 3 or column 4. Say which with --time"),
        ("src,dst,date,time\na,b,2024-01-31,1444\n", "3 .date. or column 4 .time"),
        (f"src,dst,start_time,end_time\na,b,{T},{T}\n", "3 .start_time. or column 4 .end_time"),
        ("buyer,seller,time\na,b,1\n", "1 buyer .'a'., 2 seller .* --src buyer --dst seller"),
        ("From Bank,Account,To Bank,Account.1,time\n1,a,2,b,1\n", r"--src 'From Bank\+Account' "),
        ("source,target,from,to,time\na,b,c,d,1\n", "give --src source --dst target"),
        ("src,dst,time\na,b,1,5\nb,c,2,5\n", "header has 3 names, but the rows have 4"),
        ("a,b,01/02/2024\nb,c,03/04/2024\n", "line 1, .* give --time-format"),
        ("src,dst,time\na,b,1\na,b,soon\na,,3\n", "Most rows are unreadable: 2 of .* line 3"),
        ("src,dst,date\na,b,45322\n", "Give --time-format excel, or --time-unit s"),
        ("a,b,5,2024-01-31 14:44 EST\n", "could be column 3 or column 4"),
        ("".join(f"{row},a,b,{T}\n" for row in range(20)), "Cannot tell which columns"),
        ("src,dst,time\n", "has no rows"),
        ("", "has no rows"),
        ("# nothing\n", "has no rows"),
        (bytes(range(256)), "not text"),
        ("a,b,1\n" + "x" * (4 * 2**20 + 1), "Line 2 is longer than the limit of 4 MiB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_rightly_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_column_that_is_not_there_is_refused_with_those_that_are(read):
    with pytest.raises(InputError, match=r"--time: no column is named 'at'. The columns are 1 src"):
        read(CLEAN, time="at")
    with pytest.raises(InputError, match="--where: no column is named 'amount'"):
        read(CLEAN, where=("amount > 1",))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("src,dst,time\na,b,45322.5\n", "--time-format excel"),
        ("0xAB,b,1\nb,0xab,2\n", "'0xAB' and '0xab' are two"),
        ("u;v;t\n1.207;b;1\nb;1207;2\n", "'1.207' and '1207' are two"),
        ("12,5,1\n12.0,5,2\n", "'12' and '12.0' are two"),
        ("a\tb\t1,500\n", "taken to mark thousands"),
        ("a,b,1,x\nb,c,2\nc,a,3\n", "skipped line 1"),
        ("a,NULL,1\n", "counts as a vertex"),
        ("u,v,t\n1.23457E+15,b,1\n", "may have rounded"),
        ("1 2 1\n1 3 -1\n" * 30, "looks like a weight"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubtful_reading_is_not_silent(read, content, warning):
    (only,) = read(content).warnings
    assert warning in only


BAD_ROWS = {
    "a,b": "it has 2 fields, not 3",
    f"a,b,c,{T}": "it has 4 fields, not 3",
    f",b,{T}": "src is empty",
    "a,b,": "time is empty",
    "a,b,soon": "time 'soon' is not a number or a date",
    f"a,b,{T}000": "is not in seconds",
    f'"a,b,{T}': "a quote is never closed",
    f"a,{'b' * 1025},{T}": "limit of 1,024 bytes",
}


@pytest.mark.parametrize(("row", "cause"), BAD_ROWS.items(), ids=BAD_ROWS.values())
def test_an_unreadable_row_is_skipped_with_its_line_and_cause(read, row, cause):
    content = CLEAN.replace("\nb,", f"\n\n{row}\nb,")
    result = read(content)
    (warning,) = result.warnings
    assert result.edges == EDGES
    assert "skipped line 4: " in warning
    assert cause in warning
    with pytest.raises(InputError, match="On line 4, "):
        read(content, strict=True)


def test_a_bad_first_row_is_not_taken_for_a_header(read):
    result = read("b,c,soon\n" + ROWS)
    assert result.edges == EDGES
    assert "skipped line 1" in result.warnings[0]


def test_warnings_stop_but_the_count_goes_on(read):
    result = read("u,v,t\n" + "a,b,1\na,b,2\na,b,x\n" * 50)
    assert len(result.warnings) == 21
    assert "50 skipped" in result.summary


@pytest.mark.parametrize(("separator", "prefix"), [(",", "v"), (" ", "v"), ("\t", ""), (" ", "")])
def test_every_way_of_splitting_agrees_wherever_blocks_end(read, monkeypatch, separator, prefix):
    rng = random.Random(1)
    odd = [
        "",
        " ",
        '"',
        '""',
        '"x"',
        '"x"y',
        ' "x"',
        f'"x{separator}y"',
        '"x\ny"',
        "#x",
        "x\r",
        "é",
    ]
    odd += ["x\0", "x\xa0", "\t", 'x"y', f"x{separator}y", "% x", "\n", "07", "-7", "9" * 19]
    lines = [separator.join(["src", "dst", "time", "note"])]
    for row in range(1800):
        cells = [f"{prefix}{rng.randrange(99)}", str(rng.randrange(99)), str(row), "0"]
        if row > 500 and rng.random() < 0.1:
            cells[rng.randrange(4)] = rng.choice(odd)
        lines.append(separator.join(cells))
    content = "\n".join(lines)
    monkeypatch.setattr("motifstream._input.guessing.audit.MOST_WARNINGS", 4000)
    with monkeypatch.context() as patch:
        patch.setattr(_Reader, "_parse", lambda *_: None)
        whole = read(content)
    monkeypatch.setattr("motifstream._input.bytes.encoding.CHUNK_BYTES", 64)
    pieces = read(content)
    assert len(whole.edges) > 1600
    assert pieces.edges == whole.edges
    assert sorted(pieces.warnings) == sorted(whole.warnings)


def test_ids_saved_as_floats_are_whole_when_joined_or_filtered(read, tmp_path):
    (tmp_path / "known").write_text("42\n")
    content = "a,b,c,d,time\n1.0,7,2,42.0,1\n1.0,7,2,8.0,2\n"
    result = read(content, src="a+b", dst="c+d", where=(f"d not in @{tmp_path / 'known'}",))
    assert [edge[:2] for edge in result.edges] == [("1+7", "2+8")]
