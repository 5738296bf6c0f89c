"""Give each item of a target that is a list a row of its own, with its row's other values."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._input.fields import Block, Column, Kind, Rows, Text
from motifstream._input.formats.jsonscan import JsonScanner
from motifstream._input.formats.records import ENVELOPES
from motifstream._input.formats.splitting import PADDING
from motifstream._model import (
    MESSAGE_EDGES,
    TEXT,
    UNPACKED_BYTES,
    as_text,
    compute,
    flatten,
    from_numpy,
    map_distinct,
    to_mask,
    to_numpy,
)

Positions = NDArray[np.int64]

# A list as Python, Spark or PostgreSQL prints one; and ids that have brackets of their own.
_BRACKETS = r"""^[\[{](['"].*|[^\[\]{}]*)[\]}]$"""
_BRACKETED_ID = r"^(\[(deleted|removed)\]|\{[[:xdigit:]]{8}-[-[:xdigit:]]{27}\})$"
_ENVELOPES = ["".join(f"{key}." for key in keys) for keys in ENVELOPES]
_CUT = "\x1f\0\x1f"
_QUOTES = r"""^(?:'(.*)'|"(.*)")$"""


def is_list(kind: pa.DataType) -> bool:
    types = pa.types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def spread(
    rows: Rows, separator: str | None, owners: Positions | None = None
) -> tuple[Rows, Positions | None]:
    """Also return the former row of each, unless nothing has changed.

    An empty list leaves one row, with no target. So does one that is past the limits, which hold
    for each row, or for all the rows of one of the `owners` together.
    """
    dst, parents = rows.dst, None
    if dst.kinds is None and is_list(dst.values.type):
        items, parents = _items(dst.values)
        dst = Column(dst.name, items)
    elif dst.kinds is not None and Kind.COMPOSITE in dst.kinds.tobytes():
        items, kinds, parents = JsonScanner([]).items(Text(dst.values), dst.kinds)
        dst = Column(dst.name, items, kinds)
    if separator and dst.values.type == TEXT:
        items, sources = _items(_split(dst.values, separator))
        dst = Column(dst.name, as_text(items), None if dst.kinds is None else dst.kinds[sources])
        parents = sources if parents is None else parents[sources]
    if parents is None:
        return rows, None
    dst, parents = _within_limits(rows, dst, parents, owners)
    take = _taker(parents)
    # A filter on the target judges each item.
    name = _field_of(dst)
    tested = [dst if _field_of(each) == name else take(each) for each in rows.tested]
    carried = {field: take(column) for field, column in rows.carried.items()}
    changes = None if rows.changes is None else rows.changes[parents]
    return Rows(
        take(rows.src), dst, take(rows.time), tested, carried, rows.has_types, changes
    ), parents


def spread_block(block: Block, separator: str | None) -> Block:
    rows, parents = spread(block.rows, separator)
    if parents is None:
        return block
    ignored, marked = (None if m is None else m[parents] for m in (block.ignored, block.marked))
    places = np.asarray(block.places)[parents]
    return replace(block, rows=rows, places=places, ignored=ignored, marked=marked)


def _field_of(column: Column) -> str:
    """Its name, without any envelope."""
    return min(map(column.name.casefold().removeprefix, _ENVELOPES), key=len)


def _split(text: pa.Array, separator: str) -> pa.Array:
    pc = compute()
    text = as_text(text)
    if _any_has(text, "[", "{"):
        is_id = pc.match_substring_regex(text, _BRACKETED_ID)
        text = pc.if_else(is_id, text, pc.replace_substring_regex(text, _BRACKETS, r"\1"))
    has_quotes = _any_has(text, '"', "'")
    lists = pc.split_pattern(*(_recut(text, separator) if has_quotes else (text, separator)))
    items = pc.utf8_trim(lists.flatten(), PADDING)
    if has_quotes:
        items = pc.replace_substring_regex(items, _QUOTES, r"\1\2")
    filled = pc.not_equal(items, "")
    kept_before = np.concatenate([[0], to_mask(filled).cumsum()])
    offsets = kept_before[to_numpy(lists.offsets.cast(pa.int64()))]
    return pa.LargeListArray.from_arrays(from_numpy(offsets), items.filter(filled))


def _any_has(text: pa.Array, *marks: str) -> bool:
    return any(compute().any(compute().match_substring(text, mark)).as_py() for mark in marks)


def _recut(text: pa.Array, separator: str) -> tuple[pa.Array, str]:
    """Put another mark between the items, if any has the separator in quotes: "Doe, J" <j@x>."""
    mark = f"\\x{{{ord(separator):x}}}"
    inside = rf"""(^|{mark}) *("[^"]*{mark}[^"]*"|'[^']*{mark}[^']*')"""
    if not compute().any(compute().match_substring_regex(text, inside)).as_py():
        return text, separator
    mark = re.escape(separator)
    item = re.compile(rf"""{mark}((?: {{0,9}}(?:"[^"]*"|'[^']*'))?[^{mark}]*)""")
    return map_distinct(text, lambda each: _CUT.join(item.findall(separator + (each or "")))), _CUT


def _items(lists: pa.Array) -> tuple[pa.Array, Positions]:
    """Return the items, with a null for each list that has none, and the list of each."""
    sizes = to_numpy(compute().list_value_length(lists).fill_null(0).cast(pa.int64()))
    parents, items = (
        np.repeat(np.arange(len(lists)), np.maximum(sizes, 1)),
        flatten(lists.flatten()),
    )
    if len(parents) > len(items):
        is_real = sizes[parents] > 0
        items = items.take(pa.array(is_real.cumsum() - 1, mask=~is_real))
    return items, parents


def _within_limits(
    rows: Rows, dst: Column, parents: Positions, owners: Positions | None
) -> tuple[Column, Positions]:
    counts = np.bincount(parents)
    widths = np.zeros(len(counts))
    for column in (rows.src, rows.time, *rows.tested, *rows.carried.values()):
        if column.values.type in (TEXT, pa.binary(), pa.large_binary()) and column.name != dst.name:
            widths += compute().binary_length(column.values).fill_null(0).to_numpy()
    groups = np.arange(len(counts)) if owners is None else owners
    is_over = np.bincount(groups, counts) > MESSAGE_EDGES
    is_over |= np.bincount(groups, counts * widths) > UNPACKED_BYTES
    if not is_over.any():
        return dst, parents
    is_long = (is_over[groups] & (counts > 1))[parents]
    kept = np.flatnonzero(~is_long | (np.diff(parents, prepend=-1) > 0))
    kinds = np.full(len(parents), Kind.STRING, np.uint8) if dst.kinds is None else dst.kinds.copy()
    kinds[is_long] = Kind.LONG_LIST
    values = dst.values.take(pa.array(kept, mask=is_long[kept]))
    return Column(dst.name, values, kinds[kept]), parents[kept]


def _taker(parents: Positions) -> Callable[[Column], Column]:
    positions = from_numpy(parents)

    def take(column: Column) -> Column:
        kinds = None if column.kinds is None else column.kinds[parents]
        return Column(column.name, column.values.take(positions), kinds)

    return take
