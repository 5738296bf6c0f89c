"""Work out a delimited file's separator, header and first row from its first lines."""

import re
import sys
from collections import Counter
from dataclasses import dataclass
from itertools import islice, takewhile

from motifstream._input.fields import Layout
from motifstream._input.formats.splitting import PADDING, SEPARATORS, is_comment, split_line
from motifstream._input.guessing import SAMPLE_ROWS, Sample, names_the_ends, time_rank
from motifstream._model import InputError

UNSET = ("-", "(empty)")  # in a log

_HEADER_LINES = 50
_NUMBER = re.compile(r"[-+]?\d[\d.]*([eE][-+]?\d+)?")
_CLOCK_PART = re.compile(r"\d\d?:\d\d.*|[AaPp][Mm]|Z|UTC|GMT|[-+]\d\d:?\d\d")

Row = tuple[int, list[str]]  # a line's index, and its cells


@dataclass(frozen=True, slots=True)
class Dialect:
    """Most rows have `width` cells. A sound one has `least` or more, none filled past `most`.

    A log declares its columns in a `#fields` line, and writes `-` for no value. All its other
    lines that start with # are comments.
    """

    separator: str
    names: list[str] | None
    start: int  # how many lines come before the rows
    titles: int  # how many of them are neither blank, comments nor the header
    width: int
    least: int
    most: int
    rows: list[list[str]]  # a sample
    fields_line: str = ""  # of a log
    has_quotes: bool = True

    @property
    def is_header_short(self) -> bool:
        return self.most == sys.maxsize

    def fits(self, cells: list[str]) -> bool:
        return len(cells) >= self.least and not any(cells[self.most :])


def sniff(lines: list[str], layout: Layout) -> Dialect | None:
    """Return None if there is nothing but comments and blank lines."""
    if lines[0][:1] in ("#", "") and (log := _sniff_log(lines)):
        return log
    declared = re.fullmatch(r'"?sep=([ -~\t])"?\W*', lines[0], re.IGNORECASE)
    filled = (
        (index, line)
        for index, line in enumerate(lines)
        if line.strip(PADDING) and not is_comment(line) and not (declared and index == 0)
    )
    sample = list(islice(filled, _HEADER_LINES + SAMPLE_ROWS))
    given = layout.separator or (declared and declared[1])
    tables = {one: _split(sample, one) for one in ([given] if given else SEPARATORS)}
    separator = max(tables, key=lambda one: _merit(tables, one, layout))
    if separator == "\t" and not given and _mixes_spaces_and_tabs(tables["\t"], tables[" "]):
        separator = " "
    rows = tables[separator]
    if not rows and sample:
        raise InputError(f"Line {sample[0][0] + 1} has no fields, or a quote that is never closed.")
    if not rows:
        return None
    header = _find_header(rows, layout)
    if header is None:
        first = _first_row(rows, layout)
        names = _commented_header(lines[: rows[first][0]], separator, _width(rows), layout)
        sampled = rows[first:] if names else _spread_out(rows[first:], lines, separator)
        return _dialect(separator, names, rows[first][0], first, sampled)
    return _dialect(separator, rows[header][1], rows[header][0] + 1, header, rows[header + 1 :])


def _sniff_log(lines: list[str]) -> Dialect | None:
    """Zeek's logs, which have tabs and no quotes; and the W3C's, as from IIS and firewalls."""
    comments = takewhile(lambda line: not line or line[0] == "#", lines[:_HEADER_LINES])
    at = next((at for at, line in enumerate(comments) if is_fields_line(line)), None)
    if at is None:
        return None
    header = lines[at].partition(":")[2] if lines[at][7] == ":" else lines[at][8:]
    separator = next((one for one in SEPARATORS if one in header.strip()), " ")
    has_quotes = lines[at][7] == ":"
    names = split_line(header.strip(), separator) or []
    data = islice((line for line in lines[at:] if line and line[0] != "#"), SAMPLE_ROWS)
    split = (split_line(line, separator, quotes=has_quotes) or [] for line in data)
    width = len(names)
    rows = [[c if c not in UNSET else "" for c in cells] for cells in split if len(cells) == width]
    return Dialect(separator, names, at + 1, 0, width, width, width, rows, lines[at], has_quotes)


def is_fields_line(line: str) -> bool:
    return line[:8].lower() in ("#fields\t", "#fields ", "#fields,", "#fields:")


def _spread_out(rows: list[Row], lines: list[str], separator: str) -> list[Row]:
    """Sample all the lines at hand: in the first few, a sorted column can seem to be constant."""
    first = rows[: SAMPLE_ROWS // 2]
    later = range(first[-1][0] + 1, len(lines))
    if len(later) <= SAMPLE_ROWS:
        return rows
    picked = later[:: len(later) // (SAMPLE_ROWS // 2) + 1]
    return first + _split(
        [(at, lines[at]) for at in picked if not is_comment(lines[at])], separator
    )


def _split(sample: list[tuple[int, str]], separator: str) -> list[Row]:
    split = ((index, split_line(line, separator)) for index, line in sample)
    return [(index, cells) for index, cells in split if cells and any(cells)]


def _width(rows: list[Row]) -> int:
    """Return the commonest number of cells, and of two as common, the larger."""
    counts = Counter(len(cells) for _, cells in rows)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _merit(tables: dict[str, list[Row]], separator: str, layout: Layout) -> tuple[bool, ...]:
    rows = tables[separator]
    width, header = _width(rows), _named_header(rows, layout)
    steady = sum(len(cells) == width for _, cells in rows) >= 0.7 * len(rows)
    if header is not None and separator == " ":
        # Spaces find a From and a To in `From Bank,Account,To Bank,Account` too.
        others = (table for one, table in tables.items() if one != " ")
        line = rows[header][0]
        if any(len(dict(table).get(line, ())) == _width(table) > 2 for table in others):
            header = None
    return header is not None, width > 2, width > 1, steady


def _mixes_spaces_and_tabs(by_tabs: list[Row], by_spaces: list[Row]) -> bool:
    """Lists of numbers are aligned with any white space, whereas TSV may have spaces in a cell."""
    numeric = sum(all(map(_NUMBER.fullmatch, cells)) for _, cells in by_spaces)
    loose = sum(any(" " in cell for cell in cells) or not all(cells[:2]) for _, cells in by_tabs)
    return 2 * numeric > len(by_spaces) and 2 * loose > len(by_tabs)


def _has_time(cells: list[str], layout: Layout) -> bool:
    digits = [cell for cell in cells[:100] if any(map(str.isdigit, cell[:100]))]
    return any(Sample([cell], layout.time_format).could_be_times for cell in digits)


def _named_header(rows: list[Row], layout: Layout) -> int | None:
    """Find the row that has the usual names or those given."""
    width, passed = min(_width(rows), 3), 0
    for position, (_, cells) in enumerate(rows[:_HEADER_LINES]):
        if len(cells) < max(width, 2):
            continue
        timed = _has_time(cells, layout)
        if names_the_ends(cells, layout) and (
            not timed or any(time_rank(cell) is not None for cell in cells)
        ):
            return position
        # A few details of an export, such as its dates, can look like rows.
        passed += timed and sum(map(bool, cells)) >= 3
        if passed > 5:
            break
    return None


def _find_header(rows: list[Row], layout: Layout) -> int | None:
    if (named := _named_header(rows, layout)) is not None:
        return named
    width = _width(rows)
    for position, (_, cells) in enumerate(rows[:_HEADER_LINES]):
        if (
            len(cells) == width
            and sum(map(bool, cells)) >= min(width, 3)
            and _has_time(cells, layout)
        ):
            above = rows[position - 1][1] if position else []
            later = {cell for _, cells in rows[position:] for cell in cells if cell}
            is_header = (
                sum(map(bool, above)) >= min(width, 3)
                and len(above) <= width + 1
                and not above[0].startswith(("#", "%"))
                and not _has_time(above, layout)
                and later.isdisjoint(above)
            )
            return position - 1 if is_header else None
    return None


def _first_row(rows: list[Row], layout: Layout) -> int:
    """Pass over the titles of a file with no header. What may be a broken row is not one."""
    width = _width(rows)
    for position, (_, cells) in enumerate(rows):
        if len(cells) == width or any(map(_NUMBER.fullmatch, cells[:2])):
            return position
        if len(cells) > 2 and _has_time(cells, layout):
            return position
    return 0


def _commented_header(
    comments: list[str], separator: str, width: int, layout: Layout
) -> list[str] | None:
    for comment in reversed(comments[-_HEADER_LINES:]):
        cells = split_line(comment.lstrip("#% \t"), separator) or []
        if len(cells) == width and names_the_ends(cells, layout):
            return cells
    return None


def _dialect(
    separator: str, names: list[str] | None, start: int, titles: int, rows: list[Row]
) -> Dialect:
    width = _width(rows)
    if names is not None and 3 * sum(len(cells) == len(names) for _, cells in rows) >= len(rows):
        width = len(names)
    sample = [cells for _, cells in rows if len(cells) == width]
    if names is not None and separator == " " and len(names) < width:
        names = _name_clocks(names, sample[0])
    if names is None:
        least = max(column + 1 for cells in sample for column, cell in enumerate(cells) if cell)
        return Dialect(separator, None, start, titles, width, least, width, sample)
    if 2 * sum(any(cells[len(names) :]) for cells in sample) > len(sample):
        numbers = [cells[0] for cells in sample]
        if (
            width > len(names) + 1
            or numbers != [str(row + 1) for row in range(len(numbers))]
            or len(numbers) < 3
        ):
            return Dialect(separator, names, start, titles, width, len(names), sys.maxsize, sample)
        names = ["", *names]  # R gives its row numbers no name
    least = min(width, max(column + 1 for column, name in enumerate(names) if name))
    return Dialect(separator, names, start, titles, width, least, max(width, len(names)), sample)


def _name_clocks(names: list[str], cells: list[str]) -> list[str]:
    """Where spaces separate columns, they also cut `2024-01-31 10:00` in two, under one name."""
    names = names.copy()
    for column, cell in enumerate(cells):
        if column and len(names) < len(cells) and _CLOCK_PART.fullmatch(cell):
            names.insert(column, "")
    return names
