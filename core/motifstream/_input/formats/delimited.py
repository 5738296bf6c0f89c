"""Read CSV, TSV and edge lists.

Arrow parses each block that has one sound row on every line, unless it holds integers alone. Any
other block is split in Python, which can pass over comments and say on which line a row is broken.
All three ways give the same cells.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow import csv

from motifstream._input.bytes import whole_lines
from motifstream._input.fields import Block, Column, Layout, Rows, Text, integer_table, parts_of
from motifstream._input.formats.sniffing import UNSET, Dialect, is_fields_line, sniff
from motifstream._input.formats.splitting import PADDING, is_comment, split_line
from motifstream._input.guessing import Choice, Sample, choose, repairs
from motifstream._model import TEXT, InputError, Warn, compute, from_numpy, from_strings

_KONECT = re.compile(r"% (sym|asym|bip) ")
_MARKED_LINE = re.compile(rb"\n[ \t]*[#%]")
_GAP = re.compile(rb"  +")
_MOST_LINES_IN_A_ROW = 1000


def read_delimited(chunks: Iterable[bytes], layout: Layout, warn: Warn) -> Iterator[Block]:
    reader, header = None, b""
    for first, count, text in whole_lines(chunks):
        if reader is None:
            held = header.count(b"\n")
            first, count, text = first - held, count + held, header + text
            lines = text.decode().split("\n")
            if (dialect := sniff(lines, layout)) is None:
                continue
            if dialect.start == count:  # nothing can be chosen until there is a row
                header = text
                continue
            reader = _Reader(dialect, _choose(dialect, lines[0], layout, warn), layout, warn)
            first, count = first + dialect.start, count - dialect.start
            text = text.split(b"\n", dialect.start)[-1]
        if count:
            yield reader.read(first, count, text)
    if reader is not None and reader.unfinished:
        yield reader.split(first + count, [], is_last=True)


def _choose(dialect: Dialect, first_line: str, layout: Layout, warn: Warn) -> Choice:
    names = dialect.names
    if names is not None and dialect.is_header_short:
        names = names + [""] * (dialect.width - len(names))
    samples = [
        Sample([cells[at] if at < len(cells) else "" for cells in dialect.rows], layout.time_format)
        for at in range(len(names) if names else dialect.least)
    ]
    if names is not None:
        choice = choose(names, samples, layout, warn)
        if dialect.is_header_short:
            _check_short_header(dialect, choice, samples, layout, warn)
        return choice
    if konect := _KONECT.match(first_line):
        if konect[1] == "bip":
            warn("KONECT numbers both sides of this graph from 1, so their vertices are confused")
        if not layout.time and len(samples) < 4:
            raise InputError("There is no time column: in a KONECT list it is the fourth.")
        layout = replace(layout, time=layout.time or "4")
        if not (layout.src or layout.dst):
            layout = replace(layout, src="1", dst="2")
    return choose(None, samples, layout, warn)


def _check_short_header(
    dialect: Dialect, choice: Choice, samples: list[Sample], layout: Layout, warn: Warn
) -> None:
    """The last name may stand for the rest of a row. But a stray separator looks just the same."""
    named, fields = len(dialect.names or ()), (choice.src, choice.dst, choice.time)
    given = [part for f in (layout.src, layout.dst, layout.time) for part in parts_of(f or "")]
    if all(map(str.isdigit, given)):
        return
    fact = f"header has {named} names, but the rows have {dialect.width} fields"
    last, time = max(map(max, fields)), choice.time[0]
    # Nothing has slipped if the time is last and is a date, or if only the ends come before it.
    is_in_place = last < 3 or (time == last and samples[time].are_dates)
    if last >= named - 1 or not is_in_place:
        numbers = ("+".join(str(column + 1) for column in field) for field in fields)
        raise InputError(
            f"The {fact}. Name every column, quote the values that hold the separator, or give "
            "--delimiter. If the names are those of the first fields, give "
            "--src {} --dst {} --time {}.".format(*numbers)
        )
    warn(f"the {fact}; the names are taken for those of the first")


class _Reader:
    def __init__(self, dialect: Dialect, choice: Choice, layout: Layout, warn: Warn) -> None:
        self._dialect, self._choice = dialect, choice
        self._chosen = choice.describe()
        if dialect.titles:
            self._chosen += f" (below {dialect.titles} title line{'s' * (dialect.titles > 1)})"
        # The lines of a quoted field that runs on into the next block.
        self.unfinished: list[str] = []

        def sample(column: int) -> list[str]:
            return [row[column] for row in dialect.rows if column < len(row) and row[column]]

        # Among numbered vertices, `#1 2 3` is a row that was commented out.
        unmarked = [cell for cell in sample(0) if not cell.startswith(("#", "%"))]
        self._has_numbered_ids = "".join(unmarked).isdigit()
        times, separator = sample(choice.time[0]), dialect.separator
        # These come first, so that a joined id and a filter get the id as it is read.
        self._id_repairs = {
            at: repair
            for at in choice.src + choice.dst
            if (repair := repairs.id_repair(choice.labels[at], sample(at), warn))
        }
        self._repairs = [
            repairs.number_repair(times, separator, warn)
            if repairs.has_marks(times) or (separator == ";" and "".join(times).isdigit())
            else None,
            *(
                repairs.number_repair(sample(parts[0]), separator, warn)
                if condition.is_numeric and len(parts) == 1
                else None
                for parts, condition in zip(choice.tested, layout.conditions(), strict=True)
            ),
            *(
                repairs.number_repair(sample(column), separator, warn)
                if name in layout.needs.numeric
                else None
                for name, column in choice.carried.items()
            ),
        ]

    def read(self, first: int, count: int, text: bytes) -> Block:
        columns = None if self.unfinished else self._parse(text, count)
        if columns is None:
            return self.split(first, text.decode().split("\n")[:-1], is_last=False)
        return Block(self._rows(columns), range(first, first + count), self._chosen)

    def _parse(self, text: bytes, count: int) -> list[pa.Array] | None:
        """Return the wanted columns, if each of the `count` lines is a plain row."""
        separator, wanted = self._dialect.separator, self._choice.wanted
        width = self._dialect.width
        if wanted[-1] >= width:
            return None
        if (integers := integer_table(text, count, width, ord(separator))) is not None:
            return [from_numpy(integers[column]) for column in wanted]
        if not self._suits_arrow(text):
            return None
        if separator == " ":
            text = _single_spaces(text)
        has_quotes = self._dialect.has_quotes and b'"' in text
        names = [str(column) for column in range(width)]
        try:
            table = csv.read_csv(
                pa.BufferReader(text),
                csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=names),
                csv.ParseOptions(delimiter=separator, quote_char=has_quotes and '"'),
                csv.ConvertOptions(
                    check_utf8=False,
                    column_types=dict.fromkeys(names, TEXT),
                    include_columns=[names[column] for column in wanted],
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != count or table.column(0).num_chunks != 1:
            return None
        columns = [column.chunk(0) for column in table.columns]
        columns = [c if Text(c).is_bare() else compute().utf8_trim(c, PADDING) for c in columns]
        # A row of bare separators is blank, not broken.
        time = self._choice.time[0]
        return (
            None
            if Text(columns[wanted.index(time) if time in wanted else 0]).has_empty()
            else columns
        )

    def _suits_arrow(self, text: bytes) -> bool:
        if (b"#" in text or b"%" in text) and _MARKED_LINE.search(b"\n" + text):
            return False
        if b'"' not in text or not self._dialect.has_quotes:
            return True
        separator = self._dialect.separator
        last_line = text[text.rfind(b"\n", 0, -1) + 1 : -1].decode()
        # Arrow takes a quote after a space for text, and closes one that is open at the end.
        spaced = b' "' in text and (f"{separator} ".encode() in text or b"\n " in b"\n" + text)
        return separator != " " and not spaced and split_line(last_line, separator) is not None

    def split(self, first: int, lines: list[str], *, is_last: bool) -> Block:
        dialect = self._dialect
        first, lines, self.unfinished = first - len(self.unfinished), self.unfinished + lines, []
        rows, places, marks, broken = [], [], [], []
        at = 0
        while at < len(lines):
            line, place = lines[at], first + at
            at += 1
            marked = line.lstrip(" \t").startswith(("#", "%", "`"))
            if (
                marked
                and dialect.fields_line
                and is_fields_line(line)
                and line != dialect.fields_line
            ):
                raise InputError(
                    f"Line {place:,} declares other fields than those before it. "
                    "Give each log as a file of its own."
                )
            if marked and (self._has_numbered_ids or dialect.fields_line or is_comment(line)):
                continue
            cells = split_line(line, dialect.separator, quotes=dialect.has_quotes)
            if cells is None and not marked:
                end = _end_of_quote(lines, at)
                if end is None and not is_last and len(lines) - at < _MOST_LINES_IN_A_ROW:
                    self.unfinished = lines[at - 1 :]
                    break
                if end is not None:
                    joined = split_line(
                        "\n".join(lines[at - 1 : end]), dialect.separator, tidy=True
                    )
                    if joined is not None and dialect.fits(joined):
                        cells, at = joined, end
            if cells is None or (any(cells) and not dialect.fits(cells)):
                if not marked:
                    broken.append((place, _why_broken(cells, dialect)))
            elif any(cells):
                rows.append(cells)
                places.append(place)
                marks.append(marked)
        columns = [
            from_strings([cells[column] if column < len(cells) else "" for cells in rows])
            for column in self._choice.wanted
        ]
        marked_rows = np.array(marks) if any(marks) else None
        return Block(self._rows(columns), places, self._chosen, broken, marked=marked_rows)

    def _rows(self, columns: list[pa.Array]) -> Rows:
        choice = self._choice
        if self._dialect.fields_line:
            columns = [_without_unset(c) if c.type == TEXT else c for c in columns]
        cells = dict(zip(choice.wanted, columns, strict=True))
        for at, id_repair in self._id_repairs.items():
            if at in cells and cells[at].type == TEXT:
                cells[at] = id_repair(cells[at])
        rows = choice.rows({at: Column(choice.labels[at], c) for at, c in cells.items()})
        read = [rows.time, *rows.tested, *rows.carried.values()]
        time, *others = (
            column._replace(values=repair(column.values))
            if repair and column.values.type == TEXT
            else column
            for column, repair in zip(read, self._repairs, strict=True)
        )
        carried = dict(zip(rows.carried, others[len(rows.tested) :], strict=True))
        return Rows(rows.src, rows.dst, time, others[: len(rows.tested)], carried, has_types=False)


def _without_unset(values: pa.Array) -> pa.Array:
    is_unset = compute().is_in(values, value_set=from_strings(UNSET))
    return compute().if_else(is_unset, from_strings([""])[0], values)


def _single_spaces(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ") if b"\t" in text else text
    # Two blanks in a row are two spaces, or a space and a line end. NumPy finds them quickest.
    blank = np.frombuffer(text, np.uint8) <= ord(" ")
    if blank[0] or (blank[1:] & blank[:-1]).any():
        text = _GAP.sub(b" ", text).replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")
    return text


def _end_of_quote(lines: list[str], start: int) -> int | None:
    """Return the index after the line that closes the quote left open before `start`."""
    for at in range(start, min(len(lines), start + _MOST_LINES_IN_A_ROW)):
        if lines[at].count('"') % 2:
            return at + 1
    return None


def _why_broken(cells: list[str] | None, dialect: Dialect) -> str:
    if cells is None:
        return "a quote is never closed"
    return f"it has {len(cells)} field{'s' * (len(cells) > 1)}, not {dialect.width}"
