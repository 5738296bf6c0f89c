"""Make one id, or one time, of several columns."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from motifstream._input.fields.ids import read_ids
from motifstream._input.fields.rows import Column
from motifstream._input.fields.text import Flaw, Kind
from motifstream._model import as_text, compute, from_strings, to_mask

# How a spreadsheet or a database pads a day out to a moment, and a time of day likewise.
MIDNIGHT = r"[ T]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?[Aa][Mm]) ?(Z|UTC|[-+]\d\d:?(?:\d\d)?)?"
NO_DAY = r"(?:1899-12-3[01]|1900-01-01|1970-01-01)[ T]"


def join_ids(parts: Sequence[Column]) -> Column:
    """Give `bank+account`. A + or a backslash in a part is escaped, so no two ids run together."""
    if len(parts) == 1:
        return parts[0]
    pc, texts = compute(), []
    kinds = np.full(len(parts[0].values), Kind.STRING, np.uint8)
    for part in parts:
        ids, flaws = read_ids(part.values, part.kinds)
        texts.append(
            pc.replace_substring(pc.replace_substring(as_text(ids), "\\", "\\\\"), "+", "\\+")
        )
        kinds[flaws == Flaw.NOT_AN_ID] = Kind.FRACTION
        kinds[flaws == Flaw.EMPTY] = Kind.NULL_VALUE
        kinds[flaws == Flaw.MISSING] = Kind.ABSENT
    plus, nothing = from_strings(["+", ""])
    joined = pc.binary_join_element_wise(*texts, plus)
    return Column(_name(parts), pc.if_else(kinds < Kind.STRING, nothing, joined), kinds)


def as_clock(values: pa.Array) -> pa.Array:
    """pandas holds a time of day as the duration since midnight. Any other duration is null."""
    if not pa.types.is_duration(values.type):
        return values
    pc, unit = compute(), values.type.unit
    ticks = values.view(pa.int64())
    day = 86_400 * 1000 ** ("s", "ms", "us", "ns").index(unit)
    ticks = pc.if_else(pc.and_(pc.greater_equal(ticks, 0), pc.less(ticks, day)), ticks, None)
    return ticks.view(pa.timestamp(unit)).cast(pa.time64("ns"))


def join_times(parts: Sequence[Column]) -> Column:
    """Join a day, a time of day, and perhaps AM or a zone."""
    if len(parts) == 1:
        return parts[0]
    pc = compute()
    space, nothing = from_strings([" ", ""])
    day, clock, *rest = (as_text(as_clock(part.values)) for part in parts)
    if pc.any(pc.match_substring(clock, "-")).as_py():
        clock = pc.replace_substring_regex(clock, f"^{NO_DAY}", "")
    # Debezium writes a day in ISO 8601 as 2024-04-01Z.
    joined = pc.binary_join_element_wise(pc.ascii_rtrim(day, "Z"), clock, *rest, space)
    if pc.any(pc.match_substring(day, ":")).as_py():
        joined = pc.replace_substring_regex(joined, rf"{MIDNIGHT} (\d.*)", r" \2 \1")
    # A day without its time of day would pass for midnight.
    lacking = to_mask(pc.equal(clock, nothing))
    joined = pc.if_else(lacking, nothing, joined) if lacking.any() else joined
    kinds = None
    if (known := [part.kinds for part in parts if part.kinds is not None]) and not np.all(known):
        kinds = np.where(np.all(known, axis=0), Kind.STRING, Kind.ABSENT).astype(np.uint8)
    return Column(_name(parts), joined, kinds)


def _name(parts: Sequence[Column]) -> str:
    return "+".join(part.name for part in parts)
