"""Look over the first rows of the input for signs that a plain reading of it would be wrong."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from motifstream._input.fields import (
    BASE64,
    DECIMAL_ADVICE,
    DOUBTS,
    EPOCH_DAYS,
    NUMBER,
    SHEET_DAYS,
    Column,
    Flaw,
    Layout,
    Rows,
    TimeParser,
)
from motifstream._input.guessing.names import names_a_date, names_a_step, unit_in
from motifstream._model import SECOND, TEXT, InputError, Warn, format_duration, quote

STEPS_BEFORE = 10**8 * SECOND  # in 1973: numbers below this are a count, and not a date
STEP_ADVICE = "if it counts steps, give their length, as in --time-unit h"

_TIME_SAMPLE = 2**17
_ID_SAMPLE = 2000
_DRESSED_INTEGER = re.compile(r"[1-9]\d{0,2}([,. ']\d{3})+|\d+\.0+")
_ROUNDED_ID = r"\d(\.\d+E|\.\d+e|E)\+\d+"
_WITH_PORT = r"(\d{1,3}(\.\d{1,3}){3}[.:]|\[[\da-fA-F:.]+\]:)\d{1,5}:?"
_LABELLED = r"[A-Za-z][\w.-]*=[^=]+"
_NULL_ID = r"NULL|null|None|NaN|nan|\\N|<NA>|#?N/A|n/a|-|#[A-Z/0]+[!?]"


def settle_times(column: Column, times: TimeParser, warn: Warn) -> None:
    """Settle the parser for the whole input, given the times of its first block."""
    times.settle(column.values)
    if times.unit != "s" or not times.is_guessing:
        return
    instants, flaws = times.read(column.values[:_TIME_SAMPLE], learn=False)
    if not len(instants := instants[flaws == Flaw.NONE]):
        return
    first, last, is_date = (
        instants.min() / SECOND,
        instants.max() / SECOND,
        names_a_date(column.name),
    )
    if (unit := unit_in(column.name)) and first < 10**9:
        times.fix_unit(unit)
    elif SHEET_DAYS[0] < first and last < SHEET_DAYS[1]:
        # Whole numbers of this size are also common as seconds since midnight.
        if is_date or np.any(instants % (SECOND // 1000)):
            raise InputError(f"{column.name} {DOUBTS[Flaw.MAYBE_DAYS]}.")
        warn(
            f"{column.name} is read as seconds; if it holds a spreadsheet's day numbers, "
            "give --time-format excel"
        )
    elif (
        is_date and EPOCH_DAYS[0] < first and last < EPOCH_DAYS[1] and not (instants % SECOND).any()
    ):
        raise InputError(f"{column.name} {DOUBTS[Flaw.UNTYPED_DATE]}.")
    elif names_a_step(column.name) and instants.max() < STEPS_BEFORE:
        warn(f"{column.name} is read as seconds; {STEP_ADVICE}")


def warn_of_span(
    times: TimeParser, span: tuple[int, ...], edges: int, delta: int, warn: Warn
) -> None:
    """Steps of an hour, read as seconds, put the whole input within δ.

    Three edges or fewer are a single instance, which any useful δ would cover.
    """
    is_count = times.unit == "s" and times.is_guessing and edges > 3 and span[1] < STEPS_BEFORE
    if is_count and delta > span[1] - span[0]:
        warn(
            f"δ is {format_duration(delta)}, and exceeds the whole span of the edges, "
            f"{format_duration(span[1] - span[0])}. The time is read as seconds; {STEP_ADVICE}"
        )


def warn_of_ids(rows: Rows, warn: Warn) -> None:
    """Ids are never respelled, so say when some seem to be one, or none."""
    seen: dict[str, str] = {}
    ids = [_texts(rows.src), _texts(rows.dst)]
    for column, texts in zip((rows.src, rows.dst), ids, strict=True):
        if odd := _first_match(_ROUNDED_ID, texts):
            warn(
                f"{column.name} has ids like {quote(odd)}, "
                "which a spreadsheet may have rounded together"
            )
        if odd := _first_match(_NULL_ID, texts):
            warn(
                f"{quote(odd)} in {column.name} counts as a vertex; if it means none, "
                "filter it with --where"
            )
    for text in dict.fromkeys(ids[0] + ids[1]):
        folded = unicodedata.normalize("NFKC", text).casefold().strip().rstrip(".")
        if _DRESSED_INTEGER.fullmatch(folded) and folded.count(".") < 3:  # not an IP address
            folded = re.sub(r"\.0{1,2}$|\D", "", folded)
        if seen.setdefault(folded, text) != text:
            warn(f"ids are compared exactly, so {quote(seen[folded])} and {quote(text)} are two")
            return


def doubts_of_fields(rows: Rows, layout: Layout) -> Iterator[str]:
    """Of ids that hold more than an id, and numbers that are none. No value is shown."""
    sources, targets = _texts(rows.src), _texts(rows.dst)
    if _first_match(_WITH_PORT, sources[:9]) and _first_match(_WITH_PORT, targets[:9]):
        yield (
            f"the ids in {rows.src.name} and {rows.dst.name} end in a port, so a host is another "
            "vertex at each port; to count hosts, cut the ports off first"
        )
    elif _all_match(_LABELLED, sources) and _all_match(_LABELLED, targets):
        labels = [{text.partition("=")[0] for text in texts} for texts in (sources, targets)]
        if len(labels[0]) == len(labels[1]) == 1 and labels[0] != labels[1]:
            yield (
                f"the ids in {rows.src.name} and {rows.dst.name} start with a key and =, so no "
                "source is ever a target; cut the keys off first"
            )
    if not layout.split and (mark := _list_mark(sources, targets)):
        yield (
            f"some ids in {rows.dst.name} look like lists, and each counts as one vertex; "
            f"for an edge to each item, give --split {'space' if mark == ' ' else repr(mark)}"
        )
    numeric = [
        c for c, test in zip(rows.tested, layout.conditions(), strict=True) if test.is_numeric
    ]
    numeric += [rows.carried[name] for name in layout.needs.numeric if name in rows.carried]
    for column in numeric:
        if (texts := _texts(column)) and not _first_match(NUMBER, texts):
            is_encoded = all(map(re.compile(BASE64).fullmatch, texts))
            advice = f". {DECIMAL_ADVICE}" if is_encoded else ""
            yield f"{column.name} is compared with numbers, but its first values are not{advice}"


def _list_mark(sources: list[str], targets: list[str]) -> str | None:
    """Find a separator that is far commoner in targets: in many, or between ids that are known."""
    joined = "".join(targets)
    for mark in (mark for mark in ",;| " if mark in joined):
        lists = [target for target in targets if mark in target]
        if len(lists) > 10 * sum(mark in source for source in sources):
            items = {item.strip() for each in lists for item in each.split(mark)}
            is_common = mark != " " and 20 * len(lists) > len(targets)
            if is_common or len(items & {*sources, *targets}) > 1:
                return mark
    return None


def _all_match(pattern: str, texts: list[str]) -> bool:
    return bool(texts) and all(map(re.compile(pattern).fullmatch, texts))


def _first_match(pattern: str, texts: list[str]) -> str | None:
    return next(filter(re.compile(pattern).fullmatch, texts), None) if texts else None


def _texts(column: Column) -> list[str]:
    """Return the distinct values among the first, if they are text."""
    values: pa.Array = column.values[:_ID_SAMPLE]
    return list(dict.fromkeys(filter(None, values.to_pylist()))) if values.type == TEXT else []
