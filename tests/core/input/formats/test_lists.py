import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from motifstream._input import EdgeFiles, Layout, list_row_groups
from motifstream._model import Needs
from tests.support.reading import Read, in_seconds, triples

MAIL = [("a", ["b", "é"], 1, 5), ("b", [], 2, 6), ("b", ["é"], 3, 7), ("é", ["a", "b", "d"], 4, 8)]
EDGES = in_seconds(*((src, dst, time) for src, many, time, _ in MAIL for dst in many))
SIZES = {"size": [5, 5, 7, 8, 8, 8]}
NAMES = ("src", "dst", "time", "size")


def as_csv(spell):
    return ",".join(NAMES) + "".join(f'\n{s},"{spell(d)}",{t},{n}' for s, d, t, n in MAIL)


def as_json(spell):
    return "\n".join(
        json.dumps(dict(zip(NAMES, (s, spell(d), t, n), strict=True))) for s, d, t, n in MAIL
    )


FORMS = {
    "commas": (as_csv(", ".join), ","),
    "a mark after each": (as_csv(lambda many: "".join(f"{one};" for one in many)), ";"),
    "spaces": (as_csv("  ".join), "space"),
    "as Python prints them": (as_csv(str), ","),
    "as Spark prints them": (as_csv(lambda many: f"[{', '.join(many)}]"), ","),
    "as PostgreSQL prints them": (as_csv(lambda many: f"{{{','.join(many)}}}"), ","),
    "arrays": (as_json(list), None),
    "arrays, or one alone": (as_json(lambda many: many[0] if len(many) == 1 else many), None),
    "text in JSON": (as_json("|".join), "|"),
    "text in arrays": (as_json(lambda many: [",".join(many)]), ","),
}


@pytest.mark.parametrize(("content", "split"), FORMS.values(), ids=FORMS)
def test_each_item_is_an_edge_with_its_rows_fields(read, content, split):
    result = read(content, split=split, needs=Needs(("size",)))
    assert (result.edges, result.fields) == (EDGES, SIZES)
    (warning,) = result.warnings
    assert f"skipped line {2 + content.startswith('src')}: dst is" in warning
    kept = read(content, split=split, where=("dst not in b,d",)).edges
    assert kept == [edge for edge in EDGES if edge[1] not in "bd"]


def test_a_column_of_lists_in_parquet_here_and_on_a_worker(tmp_path):
    path = tmp_path / "mail"
    pq.write_table(pa.table(dict(zip(NAMES, zip(*MAIL, strict=True), strict=True))), path)
    result = Read(path, needs=Needs(("size",)))
    assert (result.edges, result.fields) == (EDGES, SIZES)
    (group,) = list_row_groups(EdgeFiles([path], Layout()))
    assert triples(group.read()[0]) == EDGES


@pytest.mark.parametrize(("mark", "flag"), [(", ", "','"), (";", "';'"), (" ", "space")])
def test_a_list_that_is_not_split_gets_a_warning(read, mark, flag):
    assert read(as_csv(mark.join)).warnings[0].endswith(f"give --split {flag}")


def test_ids_with_commas_at_both_ends_are_no_lists(read):
    assert read('src,dst,time\n"Paris, TX","Rome, GA",1\n').warnings == []


def test_an_item_that_is_no_id_is_unreadable(read):
    result = read('{"src": 1, "dst": [2, 3.0, 4, null, [5], {"id": "]"}, "6"], "time": 1}')
    assert [dst for _, dst, _ in result.edges] == ["2", "3", "4", "6"]
    assert "3 skipped" in result.summary


def test_a_list_cannot_multiply_its_row_without_limit(read):
    row = f"a;{'b,' * 3000};1;{'x' * 100_000}\n"
    result = read(f"src;dst;time;note\n{row}a;b,c;2;y\n", split=",", needs=Needs(("note",)))
    assert result.fields == {"note": ["y", "y"]}
    assert "line 2: dst is a list past the limit" in result.warnings[0]


GUID = "{3F2504E0-4F89-11D3-9A0C-0305E82C3301}"
ITEMS = {
    '"Doe, J" <j@x.org>, k@x.org': ['"Doe, J" <j@x.org>', "k@x.org"],
    "['Doe, J', 'b']": ["Doe, J", "b"],
    '"b","c"': ["b", "c"],
    "o'neil,d'arcy": ["o'neil", "d'arcy"],
    ',"b,c': ['"b', "c"],
    "[deleted]": ["[deleted]"],
    GUID: [GUID],
    f"{GUID},{GUID}": [GUID, GUID],
}


def test_a_list_is_cut_outside_quotes_and_alike_whatever_comes_with_it(read):
    def targets(*lists):
        lines = (json.dumps({"src": "a", "dst": each, "time": 1}) for each in lists)
        return [dst for _, dst, _ in read("\n".join(lines), split=",").edges]

    assert {each: targets(each) for each in ITEMS} == ITEMS
    assert targets(*ITEMS) == [item for items in ITEMS.values() for item in items]


def test_a_filter_judges_each_item_with_or_without_the_envelope_in_its_path(read):
    change = json.dumps({"op": "c", "after": {"src": "a", "dst": "b,c", "time": 1}})
    result = read(change, dst="after.dst", split=",", where=("dst not in {b,d}",))
    assert result.edges == in_seconds(("a", "c", 1))
