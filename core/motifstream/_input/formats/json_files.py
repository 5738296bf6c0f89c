"""Read JSON files: a record on each line, a run of records, an array, or an array in an object."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from motifstream._input.bytes import whole_lines
from motifstream._input.fields import Block, Kind, Layout, cut_json, parts_of
from motifstream._input.formats.records import RecordReader, fields_of, parse, why_not_json
from motifstream._input.formats.splitting import is_comment
from motifstream._input.guessing import SAMPLE_ROWS, Choice, Sample, choose, names_the_ends
from motifstream._model import LINE_BYTES, InputError, Warn

Documents = tuple[list[bytes], list[int]]  # records, and the line on which each starts

_PREAMBLE = re.compile(rb"(?:\s|(?:#|//|```).*\n)*+")
_START = re.compile(
    rb'\{\s*(?:["}/]|\'\w+\':)|\[\s*(?:[\[\]{]|".*\]\s*$|[-\d][^\]\n]*,.*\]\s*$)', re.M
)
_WHOLE_LINE = re.compile(rb'\s*(?:\{\s*["\'].*\}|\[\s*["\d-].*\]),?\s*')
_ARRAY = re.compile(rb"\[\s*[\[\]{]")
_NAMED_ARRAY = re.compile(rb'"([^"\\]{0,200})"\s*:\s*\[\s*(?=[\[{])')
_SAMPLE = 2000


def is_json(head: bytes) -> bool:
    return bool(_START.match(_skip_preamble(head))) or _has_a_record_a_line(head)


def read_json(head: bytes, rest: Iterator[bytes], layout: Layout, warn: Warn) -> Iterator[Block]:
    """`head` is the file's first chunk."""
    choice = None
    for documents, lines in _documents(head, rest, layout, warn):
        if not documents:
            continue
        if choice is None:
            names, choice = _choose(documents, lines[0], layout, warn)
            times = [place for place, at in enumerate(choice.wanted) if at in choice.time]
            reader = RecordReader([[names[at]] for at in choice.wanted], times, allow_nan=True)
        columns, owners, ignored, failures, changes = reader.read(documents, 2 * LINE_BYTES)
        broken = [
            (lines[at], why_not_json(documents[at]))
            for at in failures
            if not is_comment(documents[at].decode().replace("//", "# ", 1))
        ]
        rows = choice.rows(dict(zip(choice.wanted, columns, strict=True)))._replace(changes=changes)
        yield Block(rows, np.array(lines)[owners], choice.describe(), broken, ignored)


def _choose(
    documents: list[bytes], line: int, layout: Layout, warn: Warn
) -> tuple[list[str], Choice]:
    records = [record for document in documents[:_SAMPLE] for record in parse(document)]
    if not records:
        raise InputError(f"Line {line:,} is {why_not_json(documents[0])}.")
    values: dict[str, list[str]] = {}
    for record in records[:_SAMPLE]:
        for name, value in fields_of(record).items():
            values.setdefault(name, []).append(value)
    # A path may also be given from outside the envelope.
    tested = (condition.field for condition in layout.conditions())
    given = [field for field in (layout.src, layout.dst, layout.time, *tested) if field]
    parts = (part for field in given for part in parts_of(field))
    # A schema says what its record's values mean.
    typed = list(values) if isinstance(records[0], dict) and "schema" in records[0] else []
    for field in dict.fromkeys([*given, *parts, *layout.needs.fields, *typed]):
        if field in typed or field not in values:
            column = (
                RecordReader([[field]], [0], allow_nan=True)
                .read(documents[:SAMPLE_ROWS] if field in typed else documents, LINE_BYTES)
                .columns[0]
            )
            if (
                column.kinds is not None
                and column.kinds.any()
                and not (field in typed and Kind.COMPOSITE in column.kinds)
            ):
                values[field] = column.values[:_SAMPLE].to_pylist()
    names = list(values)
    samples = [Sample(values[name], layout.time_format) for name in names]
    return names, choose(None if isinstance(records[-1], list) else names, samples, layout, warn)


def _skip_preamble(head: bytes) -> bytes:
    found = _PREAMBLE.match(head)
    return head[found.end() if found else 0 :]


def _has_a_record_a_line(head: bytes) -> bool:
    lines = list(islice(filter(bytes.strip, head.split(b"\n", 100)[:100]), 20))
    return 2 * sum(bool(_WHOLE_LINE.fullmatch(line)) for line in lines) >= len(lines) > 1


def _documents(
    head: bytes, rest: Iterator[bytes], layout: Layout, warn: Warn
) -> Iterator[Documents]:
    body = _skip_preamble(head)
    cutter = _Cutter(body, rest, 1 + head.count(b"\n", 0, len(head) - len(body)))
    first = cut_json(body[:LINE_BYTES])[0][:1]
    if _ARRAY.match(body):
        while cutter.take(b"["):
            yield from cutter.records(until=b"]")
        yield from cutter.records(until=b"")
    elif not (first and _is_edge(first[0], layout)) and _is_wrapper(body, first, layout):
        yield from _unwrap(cutter, layout, warn)
    elif _has_a_record_a_line(body) or first == [body.partition(b"\n")[0].strip()]:
        for number, _, text in whole_lines(chain([head], rest)):
            lines = text.replace(b",\n", b"\n").split(b"\n")
            filled = [at for at, line in enumerate(lines) if line.strip()]
            yield [lines[at] for at in filled], [number + at for at in filled]
    else:
        yield from cutter.records(until=b"")


def _is_edge(document: bytes, layout: Layout) -> bool:
    return any(names_the_ends(list(fields_of(record)), layout) for record in parse(document)[:1])


def _holds_edges(found: re.Match[bytes], layout: Layout) -> bool:
    first = cut_json(found.string[found.end() : found.end() + 2**16])[0][:1]
    return found[1] in (b"edges", b"links") or any(_is_edge(one, layout) for one in first)


def _is_wrapper(body: bytes, first: list[bytes], layout: Layout) -> bool:
    if first:
        return any(_holds_edges(found, layout) for found in _NAMED_ARRAY.finditer(first[0]))
    return bool(_NAMED_ARRAY.search(body)) and not _has_a_record_a_line(body)


def _unwrap(cutter: "_Cutter", layout: Layout, warn: Warn) -> Iterator[Documents]:
    key = None
    while found := cutter.search(_NAMED_ARRAY):
        if found[1] != key and not _holds_edges(found, layout):
            continue
        key = key or found[1]
        if found[1] == key:
            yield from cutter.records(until=b"]")
        else:
            warn(f"the array {key.decode()!r} is read, and {found[1].decode()!r} is not")
    if key is None:
        raise InputError("No array in it has records with a source and a target. See --src, --dst.")


class _Cutter:
    """Walks through a JSON document of any size, holding only a stretch of it."""

    def __init__(self, head: bytes, rest: Iterator[bytes], line: int) -> None:
        self._text, self._at, self._rest, self._line = head, 0, rest, line

    def _fill(self) -> bool:
        chunk = next(filter(None, self._rest), b"")
        if chunk:
            self._text, self._at = self._text[self._at :] + chunk, 0
        return bool(chunk)

    def _advance(self, to: int) -> None:
        self._line += self._text.count(b"\n", self._at, to)
        self._at = to

    def take(self, mark: bytes) -> bool:
        """Pass white space, and then `mark` if it comes next."""
        while True:
            self._advance(len(self._text) - len(self._text[self._at :].lstrip()))
            if self._at < len(self._text) or not self._fill():
                break
        found = self._text.startswith(mark, self._at)
        self._at += found
        return found

    def search(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Pass the next match, with enough text after it to see a record."""
        while True:
            found = pattern.search(self._text, self._at)
            if found is None:
                self._advance(max(self._at, len(self._text) - 4096))
            if (found and len(self._text) - found.end() > 2**16) or not self._fill():
                self._advance(found.end() if found else len(self._text))
                return found

    def records(self, until: bytes) -> Iterator[Documents]:
        """Yield records up to the bracket `until`, or if it is empty, to the end of the file."""
        while True:
            documents, lines, stop = cut_json(self._text[self._at :])
            yield documents, [self._line + line for line in lines]
            self._advance(self._at + stop)
            mark = self._text[self._at : self._at + 1]
            if mark not in b"{[":
                if mark == until or (mark == b"`" and not until):
                    self._at += 1
                    return
                raise InputError(f"Line {self._line:,} is broken JSON: a record should start here.")
            if len(self._text) - self._at > LINE_BYTES:
                raise InputError(
                    f"The record on line {self._line:,} is not closed within the limit of "
                    f"{LINE_BYTES >> 20} MiB."
                )
            if not self._fill():
                if mark or until:
                    raise InputError(f"The JSON is cut short or broken, from line {self._line:,}.")
                return
