"""The native reader of delimited messages, against the splitting that files get in Python."""

import json
import random
import re

import pytest

from motifstream._input import Layout
from motifstream._input.formats.splitting import PADDING, SEPARATORS, split_line
from motifstream._input.wire import Rewriter
from motifstream._model import Needs
from motifstream_service._decode.delimited import lines_for
from motifstream_service._decode.selection import Keys
from tests.support.decoding import decode
from tests.support.reading import carried

PIECES = [*'ab1,,,;|\t  "" \n\r\0\\é\xa0\u3000', '""', "\r\n", "\ufeff"]


def by_python(text, separator):
    records = []
    for line in re.split("[\r\n]", text.removeprefix("\ufeff")):
        outside = re.sub('"[^"]*"', "", line)
        commonest = max(SEPARATORS[:-1], key=lambda one: min(outside.count(one), 2))
        if line.strip(PADDING):
            records.append(
                split_line(line, separator or (commonest if commonest in outside else " "))
            )
    return records if records and None not in records else None


@pytest.mark.parametrize("separator", [None, ",", " ", "\t"])
def test_any_text_is_cut_as_a_files_lines_are(separator):
    rng = random.Random(1)
    texts = ["".join(rng.choices(PIECES, k=rng.randrange(14))) for _ in range(8000)]
    lines = lines_for(Layout(src="1", dst="2", time="3", delimiter=separator), Keys())
    documents, _ = Rewriter(None, lines, False).rewrite(
        [text.encode() for text in texts], range(8000), None
    )
    assert 3000 < sum(map(bool, documents)) < 7900
    for text, document in zip(texts, documents, strict=True):
        records = document and json.loads(document if document[:1] == b"[" else b"[%s]" % document)
        assert (records and [list(each.values()) for each in records]) == by_python(
            text, separator
        ), text


def test_carried_cells_come_out_as_they_do_from_a_file():
    cells = ["950", "-0.25", "007", "1.", "1e3", "x", ""]
    decoded = decode(*(f"1.5,b,1,{cell}".encode() for cell in cells), time="3", needs=Needs(("4",)))
    assert carried(decoded.edges) == {"4": [950, -0.25, "007", "1.", "1e3", "x", None]}


@pytest.mark.parametrize("flags", [{}, {"dst": "2"}])
def test_a_filter_on_the_targets_column_judges_each_item(flags):
    decoded = decode(b'a,"b,c",1', split=",", where=("2 not in b,d",), **flags)
    assert decoded.edges.dst.to_pylist() == ["c"]
