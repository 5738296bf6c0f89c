"""Exports are read rightly, or refused with flags that do read them."""

import random
import re
import shlex
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from motifstream._input import EdgeFiles, Layout, list_row_groups
from motifstream._model import InputError, Needs
from tests.support.reading import SECOND, Read, in_seconds, triples

T = 1_706_712_000  # 2024-01-31 14:40 UTC
DAY = 86_400


def traffic(name=str, start=T, step=20, size=400, vertices=60):
    rng = random.Random(1)
    pairs = (rng.sample(range(1, vertices), 2) for _ in range(size))
    return [(name(u), name(v), start + row // 3 * step) for row, (u, v) in enumerate(pairs)]


def written(template, edges):
    """`template` is a header, if any, and a row. {n} counts, and {r} and {q} are random."""
    *header, row = template.split("\n")
    rng = random.Random(2)
    rows = (
        row.format(
            s=s, d=d, t=t, n=n, r=rng.randrange(1024, 65_000), q=rng.randrange(1, 6), u=t + 30
        )
        for n, (s, d, t) in enumerate(edges)
    )
    return "\n".join([*header, *rows]) + "\n"


NUMBERS, HOSTS = traffic(), traffic("192.0.2.{}".format)
CONTACTS = traffic(lambda vertex: str(1500 + vertex), start=20)
STEPS = traffic(start=1, step=1)
ACCOUNTS = traffic("acct-{}".format)
COMPUTERS = traffic("C{}".format, start=1, step=1)
SHOPS = [(s, f"shop-{d}", t) for s, d, t in ACCOUNTS]

READ = {
    "t i j": ("{t} {s} {d}", CONTACTS),
    "t i j with classes": ("{t}\t{s}\t{d}\tC{q}\tC{q}", CONTACTS),
    "t i j in epoch seconds": ("{t} {s} {d}", NUMBERS),
    "i j t with small times": ("{s} {d} {t}", STEPS),
    "i j t sorted by source": ("{s} {d} {t}", sorted(traffic(start=900), key=lambda e: int(e[0]))),
    "i j w t sorted by source": (
        "{s} {d} {q} {t}",
        sorted(traffic(start=900, size=1000), key=lambda e: int(e[0])),
    ),
    "two sides, then an id": ("{s},{d},tx{n},{t}", SHOPS),
    "a duration beside days": (
        "src,dst,date,response_time\n{s},{d},2024-01-31,{q}",
        [(s, d, T // DAY * DAY) for s, d, _ in NUMBERS],
    ),
    "a topic and a payload beside the ends": (
        '{{"topic":"t","offset":1,"src":"{s}","dst":"{d}","time":{t},"payload":"a,b,c"}}',
        ACCOUNTS,
    ),
    "step, then names": ("{t},{s},{d}", traffic("v{}".format, start=1)),
    "epoch ip ip": ("{t}.0\t{s}\t{d}", HOSTS),
    "ip port ip port": ("{s},{r},{d},443,{t}", HOSTS),
    "time ip port ip port": ("{t},{s},{r},{d},443,tcp", HOSTS),
    "ports first": ("{q},{q},{s},{d},{t}", HOSTS),
    "ends first, and many more": ("{s},{d},{q},x,{r}.5,{t}", ACCOUNTS),
    "ratings": ("u{s},i{d},{q},{t}", None),
    "VPC": ("2 111122223333 eni-1 {s} {d} {r} 443 6 1 40 {t} {u} ACCEPT OK", HOSTS),
    "VPC with a header": ("srcaddr dstaddr srcport start end\n{s} {d} {r} {t} {u}", HOSTS),
    "Zeek": (
        "#separator \\x09\n#path\tsmtp\n#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\tfrom\tto\n"
        '#types\ttime\taddr\tport\taddr\tstring\tstring\n{t}.0\t{s}\t{r}\t{d}\t"open\t-',
        HOSTS,
    ),
    "Zeek in JSON": ('{{"ts":{t},"id.orig_h":"{s}","id.resp_h":"{d}","src":1,"dst":2}}', HOSTS),
    "W3C": ("#Version: 1.5\n#Fields: time src-ip dst-ip size\n\n{t} {s} {d} -", HOSTS),
    "IIS": ("#Fields: time s-ip c-ip time-taken\n{t} {d} {s} {q}", HOSTS),
    "a source that is no program": ("source,target,via,time\n{s},{d},{d},{t}", ACCOUNTS),
    "R's row numbers": ('"from" "to" "time"\n"{n}" "{s}" "{d}" {t}', None),
    "CloudEvents": (
        '{{"specversion":"1.0","source":"/pay","time":"2030-01-01T00:00:00Z",'
        '"data":{{"payer":"{s}","payee":"{d}","at":1,"ts":{t}}}}}',
        ACCOUNTS,
    ),
    "times that agree": ("from,to,sent_at,logged_at\n{s},{d},{t},{t}000", ACCOUNTS),
}


@pytest.mark.parametrize("name", READ)
def test_an_export_is_read_with_no_flags(read, name):
    template, edges = READ[name]
    content = written(template, edges or NUMBERS)
    if name == "R's row numbers":
        content = re.sub(r'(?m)^"(\d+)"', lambda found: f'"{int(found[1]) + 1}"', content)
    if name == "ratings":
        edges = [(f"u{s}", f"i{d}", t) for s, d, t in NUMBERS]
    result = read(content)
    assert (sorted(result.edges), result.warnings) == (sorted(in_seconds(*edges or NUMBERS)), [])


REFUSED = {
    "t i j of one range": ("{t},{s},{d},{q}", STEPS),
    "row numbers": ("{n},{s},{d},{t}", NUMBERS),
    "an id and a type first": ("tx{n},wire,{s},{d},{t}", ACCOUNTS),
    "a constant first": ("7,{r},{s},{d},{t}", NUMBERS),
    "a start and an end": ("{t},{s},{d},{u}", ACCOUNTS),
    "a third address": ("198.51.100.1,{s},{d},{t}", HOSTS),
    "unknown names": ("id,account,party_account,amount,step\n{n},{s},{d},{r}.5,{t}", STEPS),
    "ends that are dates": ("from,to,a,b,time\n2024-01-01,2024-02-01,{s},{d},{t}", ACCOUNTS),
    "a program for a source": ("source,user,target,time\nweb,{s},{d},{t}", NUMBERS),
    "CloudEvents": (
        '{{"specversion":"1.0","source":"/pay","time":{t},"data":{{"a":"{s}","target":"{d}"}}}}',
        ACCOUNTS,
    ),
    "a file for a source": ("_time,source,src_ip,dest\n{t},/log/{q},{s},{d}", HOSTS),
    "users, then computers": ("{t},U{q}@DOM,U{q}@DOM,{s},{d},Kerberos", COMPUTERS),
    "a step and a user first": ("{t},U{q}@DOM,{s},{d}", COMPUTERS),
    "flows by step": ("{t},{q},{s},N{r},{d},443,6,{r}", COMPUTERS),
    "row numbers and steps": ("{n},{s},{d},{t}", CONTACTS),
    "an id first, and two sides": ("tx{n},{s},{d},{t}", SHOPS),
    "a type first, and two sides": ("{t},type{q},{s},{d}", SHOPS),
    "a duration for a time": ("from,to,response_time,created\n{s},{d},{q},{t}", ACCOUNTS),
    "a short header": ("src,dst,time\n{s},{d},{t},5", ACCOUNTS),
}


def flags_in(message):
    words = shlex.split(re.findall(r"give (--(?:src|dst|time) .*?)(?:, and .*|\.)?$", message)[-1])
    return {
        f[2:].replace("-", "_"): value for f, value in zip(words[::2], words[1::2], strict=True)
    }


@pytest.mark.parametrize(("template", "edges"), REFUSED.values(), ids=REFUSED)
def test_thin_evidence_is_refused_with_the_flags_that_read_the_file(read, template, edges):
    with pytest.raises(InputError) as refusal:
        read(written(template, edges))
    assert read(written(template, edges), **flags_in(str(refusal.value))).edges == in_seconds(
        *edges
    )


def test_an_address_is_not_paired_with_a_port(read):
    with pytest.raises(InputError, match=r"IP addresses, and column 2 whole numbers.* 2 \('443'\)"):
        read(written("{s},443,{t}", HOSTS))


def test_a_header_may_leave_the_last_fields_unnamed(read):
    content = (
        written("user,item,timestamp,label,features\n{s},{d},{t},0,0.1,0.2", STEPS)
        + "1,2,999,0,1\n"
    )
    by_number, by_name = (
        read(content, src="1", dst="2", time="3"),
        read(content, src="user", dst="item"),
    )
    assert by_number.edges == by_name.edges == in_seconds(*STEPS, ("1", "2", 999))
    assert (by_number.warnings, len(by_name.warnings)) == ([], 1)
    with pytest.raises(InputError, match="header has 5 names"):
        read("src,dst,amount,time,note\na,b,1,50,7,x\n")


def test_zeek_has_no_quotes_and_writes_a_dash_for_nothing(read):
    head = "#separator \\x09\n#fields\tts\tid.orig_h\tid.resp_h\tto\n"
    rows = f'{T}\ta\tb\t"x,y\n{T}\ta\t-\t(empty)\n#close\t2024-01-31\n'
    result = read((head + rows) * 2, dst="to", split=",")
    assert [dst for _, dst, _ in result.edges] == ['"x', "y"] * 2
    assert "line 4: to is empty" in result.warnings[0]
    with pytest.raises(InputError, match="Line 7 declares other fields"):
        read(head + rows + head.replace("to", "cc") + rows)


BANKS = (
    f"time,from_bank,from_account,to_bank,to_account\n{T},1,7,2,7\n{T},a+b,c,a,b+c\n{T},1,7,2,8\n"
)


def test_an_id_may_be_made_of_several_fields_which_never_run_together(read):
    with pytest.raises(InputError, match="at two banks") as refusal:
        read(BANKS)
    result = read(BANKS + f"{T},,7,2,8\n", **flags_in(str(refusal.value)))
    assert [edge[:2] for edge in result.edges] == [
        ("1+7", "2+7"),
        ("a\\+b+c", "a+b\\+c"),
        ("1+7", "2+8"),
    ]
    assert result.warnings[0].endswith("line 5: from_bank+from_account is null")
    assert "--src from_bank+from_account" in read(BANKS, src="3", dst="5").warnings[0]
    assert read("a+b,a,b,time\nx,y,z,1\n", src="a+b", dst="b + a").edges[0][:2] == ("x", "z+y")


@pytest.mark.parametrize(
    ("day", "clock"),
    [
        ("2024-01-31 00:00:00", "14:40:00"),
        ("2024-01-31Z", "14:40:00Z"),
        ("2024-01-31T00:00:00.000Z", "14:40"),
        ("2024-01-31T00:00:00+01:00", "15:40:00"),
        ("1/31/2024 12:00:00 AM", "2:40:00 PM"),
        ("31/01/2024 0:00", "1899-12-30 14:40:00"),
    ],
)
def test_a_midnight_beside_a_time_of_day_is_its_day(read, day, clock):
    for flags in ({}, {"time": "Date"}, {"time": "Time"}, {"time": "Date+Time"}):
        result = read(f"Date,From,To,Time\n{day},a,b,{clock}\n", **flags)
        assert result.edges == in_seconds(("a", "b", T))


def test_of_times_that_agree_the_most_precise_is_taken(read):
    rows = f"a,b,2024-01-31 14:40:00,{T}.25\nb,c,2024-01-31 14:40:01,{T + 1}\n"
    assert (
        read("from,to,DateTime (UTC),UnixTimestamp\n" + rows).edges[0][2]
        == T * SECOND + SECOND // 4
    )


@pytest.mark.parametrize(("unit", "seconds"), [("m", 60), ("h", 3600), ("d", DAY)])
def test_steps_have_the_length_that_is_given(read, unit, seconds):
    result = read("src,dst,step\na,b,1\nb,c,300.5\n", time="step", time_unit=unit)
    assert [time for *_, time in result.edges] == [seconds * SECOND, 3005 * seconds * SECOND // 10]
    assert result.warnings == []


def test_steps_that_are_read_as_seconds_get_a_warning(read):
    day = Needs(delta=DAY * SECOND)
    (warning,) = read(written("{s} {d} {t}", STEPS), needs=day).warnings
    assert "δ is 1d, and exceeds the whole span of the edges, 133s" in warning
    assert "--time-unit h" in warning
    assert "--time-unit h" in read("src,dst,day\na,b,1\n", time="day").warnings[0]
    assert read(written("{s} {d} {t}", STEPS), needs=day, time_unit="s").warnings == []
    assert read(written("{s} {d} {t}", NUMBERS), needs=day).warnings == []
    with pytest.raises(InputError, match="Give --time-unit d"):
        read("src,dst,date\na,b,19814\n")


@pytest.mark.parametrize("as_parquet", [True, False])
def test_a_folders_keys_are_columns_that_are_never_guessed(tmp_path, as_parquet):
    for day, kind, src in [
        (30, "wire%20in", "a"),
        (31, "fee", "b"),
        (31, "__HIVE_DEFAULT_PARTITION__", "c"),
    ]:
        folder = tmp_path / f"date=2024-01-{day}" / f"type={kind}"
        folder.mkdir(parents=True)
        if as_parquet:
            pq.write_table(pa.table({"src": [src], "dst": ["z"], "paid_at": [T]}), folder / "0")
        else:
            (folder / "0").write_text(f"src,dst,paid_at\n{src},z,{T}\n")
    assert Read(tmp_path, where=("type == wire in",)).edges == in_seconds(("a", "z", T))
    result = Read(tmp_path, time="date", needs=Needs(("type",)))
    assert [time // SECOND // DAY for *_, time in result.edges] == [19752, 19753, 19753]
    assert result.fields == {"type": ["wire in", None, "fee"]}
    if as_parquet:
        groups = list_row_groups(EdgeFiles([tmp_path], Layout(where=("type == fee",))))
        assert [edge for g in groups for edge in triples(g.read()[0])] == in_seconds(("b", "z", T))


@pytest.mark.parametrize("separator", ["\t", ", "])
def test_names_with_spaces_do_not_make_spaces_the_separator(read, separator):
    content = "Timestamp,From Bank,Account,To Bank,Account\n2024-01-31 14:40,1,a,2,b\n"
    result = read(content.replace(",", separator), src="2+3", dst="4+5")
    assert result.edges == in_seconds(("1+a", "2+b", T))


def test_a_time_of_day_that_is_left_unread_gets_a_warning(read):
    content = "day,from,to,at\n20240131,a,b,14:40\n"
    assert "give --time day+at" in read(content, time="day", time_format="%Y%m%d").warnings[0]
    joined = read(content, time="day+at", time_format="%Y%m%d %H:%M")
    assert (joined.edges, joined.warnings) == (in_seconds(("a", "b", T)), [])


def test_a_file_with_only_a_header_is_not_asked_to_settle_a_doubt(tmp_path):
    template, edges = READ["times that agree"]
    (tmp_path / "1").write_text(written(template, []))
    (tmp_path / "2").write_text(written(template, edges))
    assert Read(tmp_path).edges == in_seconds(*edges)


def test_a_file_whose_rows_mostly_lack_an_end_is_refused_with_the_filter_that_reads_it(read):
    content = f"src,dst,time\n,b,{T}\n,c,{T}\na,b,{T}\n"
    with pytest.raises(InputError, match="give --where 'src != null'"):
        read(content)
    assert read(content, where=("src != null",)).edges == in_seconds(("a", "b", T))


def dated(header, row, step):
    """{x} is the time, which starts at a midnight."""
    edges = traffic(start=T // DAY * DAY, step=step)
    rows = (row.format(s=s, d=d, t=t, x=datetime.fromtimestamp(t, UTC)) for s, d, t in edges)
    return "\n".join([header, *rows]), in_seconds(*edges)


@pytest.mark.parametrize("is_padded", [True, False])
@pytest.mark.parametrize(
    ("names", "spelling", "step"),
    [
        ("TransactionDate,TransactionTime", "%Y-%m-%d,%H%M%S", 650),
        ("Date,Time", "%d.%m.%Y,%H%M", 600),
        ("Date,Time", "%Y%m%d,%H%M%S", 650),
        ("date,hour", "%m/%d/%Y,%H", 3600),
    ],
)
def test_a_time_of_day_in_digits_comes_with_the_flags_that_read_it(
    read, names, spelling, step, is_padded
):
    content, edges = dated(f"src,dst,{names}", f"{{s}},{{d}},{{x:{spelling}}}", step)
    content = content if is_padded else re.sub(r"(?m),0+(\d+)$", r",\1", content)
    try:
        advice = read(content).warnings[0]
    except InputError as error:
        advice = str(error)
    result = read(content, **flags_in(advice))
    assert (result.edges, result.warnings) == (edges, [])


@pytest.mark.parametrize(
    "row", ["{x:%Y-%m-%d},{t}", "{x:%Y-%m-%d},{x:%Y-%m-%dT%H:%M:%S}", "{x:%d/%m/%Y %H:%M},{t}"]
)
def test_a_finer_time_is_read_under_any_name(read, row):
    content, edges = dated("src,dst,date,start", "{s},{d}," + row, 20)
    result = read(content)
    assert (result.edges, result.warnings) == (edges, [])


def test_a_finer_time_in_another_zone_gets_a_warning(read):
    content, edges = dated("t,i,j,DateTime", "{t},{s},{d},{x:%Y-%m-%d %H:%M}+02:00", 20)
    (warning,) = read(content).warnings
    assert read(content, **flags_in(warning)).edges == edges


def test_ends_far_coarser_than_two_other_columns_get_a_warning(read):
    content = written("time,sender,receiver,by,for\n{t},bank{q},bank9,{s},{d}", ACCOUNTS)
    (warning,) = read(content).warnings
    assert read(content, **flags_in(warning)).edges == in_seconds(*ACCOUNTS)
    assert read(content, src="sender", dst="receiver").warnings == []


def test_a_column_that_only_speaks_of_a_time_may_be_a_weight(read):
    (warning,) = read(written("from,to,is_updated\n{s},{d},{q}", STEPS)).warnings
    assert "looks like a weight" in warning


def test_a_second_time_is_not_suggested_for_an_end(read):
    with pytest.raises(InputError, match="Give --src and --dst"):
        read(written("time,card,shop,unix_time\n{t},{s},shop{d},{t}", NUMBERS))


@pytest.mark.parametrize(
    ("row", "advice"),
    [("{t} {s}:{r} {d}:80", "cut the ports off"), ("{t} SRC={s} DST={d}", "cut the keys off")],
)
def test_ids_that_hold_a_port_or_a_key_get_a_warning(read, row, advice):
    (warning,) = read(written(row, HOSTS)).warnings
    assert advice in warning


@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize("time", [None, "Date+Time"])
def test_a_time_of_day_may_be_a_duration_since_midnight(tmp_path, unit, time):
    clock = pa.array([timedelta(hours=14, minutes=40)], pa.duration(unit))
    day = pa.array([T // DAY * DAY], pa.timestamp("s"))
    pq.write_table(
        pa.table({"src": ["a"], "dst": ["b"], "Date": day, "Time": clock}), tmp_path / "0"
    )
    assert Read(tmp_path, time=time).edges == in_seconds(("a", "b", T))


def test_the_day_for_a_time_in_digits_may_be_a_folders_key(tmp_path):
    (tmp_path / "dt=20240131").mkdir()
    (tmp_path / "dt=20240131" / "0").write_text("src,dst,time\na,b,144000\n")
    (warning,) = Read(tmp_path).warnings
    assert Read(tmp_path, **flags_in(warning)).edges == in_seconds(("a", "b", T))


def test_a_log_may_start_with_a_blank_line(read):
    template, edges = READ["Zeek"]
    assert read("\n" + written(template, edges)).edges == in_seconds(*edges)
