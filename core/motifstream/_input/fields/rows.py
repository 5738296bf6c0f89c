"""The step that all formats share: from the wanted columns to edges, and why not for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._input.fields.carried import read_field
from motifstream._input.fields.ids import read_ids
from motifstream._input.fields.text import Flaw, Kind
from motifstream._input.fields.times import TimeParser
from motifstream._input.fields.untyped import (
    DATE_ADVICE,
    DECIMAL_ADVICE,
    untyped_dates,
    untyped_decimals,
)
from motifstream._input.fields.where import Condition
from motifstream._model import ID_BYTES, MESSAGE_EDGES, UNPACKED_BYTES, Edges, as_text, quote


class Column(NamedTuple):
    """`name` is for messages. `kinds` has the `Kind` of each value, if they came from JSON."""

    name: str
    values: pa.Array
    kinds: NDArray[np.uint8] | None = None


def absent_column(name: str, rows: int) -> Column:
    return Column(name, pa.nulls(rows), np.full(rows, Kind.ABSENT, np.uint8))


class Rows(NamedTuple):
    """`tested` has one column for each condition of the filter, and `carried` one for each field
    that the plan needs. Without `has_types`, their text may stand for numbers."""

    src: Column
    dst: Column
    time: Column
    tested: Sequence[Column] = ()
    carried: Mapping[str, Column] = {}
    has_types: bool = True
    changes: NDArray[np.bool_] | None = None  # the rows that came in Debezium's envelope


class Problem(NamedTuple):
    reason: str
    detail: str


@dataclass(slots=True)
class Verdicts:
    """What became of each row. `edges` has every row, but only those not `dropped` mean anything.

    A row is dropped, that is not 0, if it was skipped, is `filtered`, or is unreadable.
    """

    rows: Rows
    parser: TimeParser
    edges: Edges
    dropped: NDArray[np.uint8]
    filtered: NDArray[np.bool_] | None
    unreadable: NDArray[np.intp]
    tested_flaws: list[NDArray[np.uint8]]
    src_flaws: NDArray[np.uint8]
    dst_flaws: NDArray[np.uint8]
    time_flaws: NDArray[np.uint8]

    def kept(self) -> Edges:
        return self.edges[self.dropped == 0] if np.count_nonzero(self.dropped) else self.edges

    def problem(self, row: int) -> Problem:
        """Say what is wrong with an unreadable row."""
        columns = [*self.rows.tested, self.rows.src, self.rows.dst, self.rows.time]
        flaws = [*self.tested_flaws, self.src_flaws, self.dst_flaws, self.time_flaws]
        column, flaw = next((c, f[row]) for c, f in zip(columns, flaws, strict=True) if f[row])
        kind = None if column.kinds is None else column.kinds[row]
        if kind == Kind.ABSENT:
            return Problem("missing_field", f"{column.name} is missing")
        if kind == Kind.LONG_LIST:
            limits = f"{MESSAGE_EDGES:,} edges or {UNPACKED_BYTES >> 20} MiB"
            return Problem("too_large", f"{column.name} is a list past the limit of {limits}")
        if flaw == Flaw.EMPTY and kind != Kind.COMPOSITE:
            is_null = kind == Kind.NULL_VALUE or not column.values[row].is_valid
            return Problem("missing_field", f"{column.name} is {'null' if is_null else 'empty'}")
        if column is self.rows.time:
            reason, cause = "bad_time", self.parser.explain(max(flaw, Flaw.NOT_A_TIME))
        elif flaw == Flaw.LONG_ID:
            reason, cause = "bad_id", f"is longer than the limit of {ID_BYTES:,} bytes for an id"
        elif flaw == Flaw.NOT_AN_ID:
            reason, cause = "bad_id", "is not an id, which is text or an exact integer"
        elif flaw == Flaw.UNTYPED_DATE:
            reason, cause = "bad_value", f"is not a plain date. {DATE_ADVICE}"
        elif flaw == Flaw.UNTYPED_DECIMAL:
            reason, cause = "bad_value", f"is not a plain number. {DECIMAL_ADVICE}"
        else:
            what = "date" if flaw == Flaw.NOT_A_TIME else "number"
            reason, cause = "bad_value", f"is not a plain {what}, so --where cannot judge it"
        if kind == Kind.COMPOSITE and flaw != Flaw.UNTYPED_DECIMAL:
            return Problem(reason, f"{column.name} is an object or an array, not a single value")
        return Problem(reason, f"{column.name} {_show(column.values, row)} {cause}")


def read_rows(
    rows: Rows,
    parser: TimeParser,
    conditions: Sequence[Condition] = (),
    skip: NDArray[np.bool_] | None = None,
    untimed: NDArray[np.bool_] | None = None,
) -> Verdicts:
    """Filter the rows, then read their ids, then their times. `untimed` rows get the time 0.

    A row that is skipped or fails a condition is not judged further, so it may lack any field.
    Only rows that are sound in all else can teach the parser a unit.
    """
    src, src_flaws = read_ids(rows.src.values, rows.src.kinds)
    dst, dst_flaws = read_ids(rows.dst.values, rows.dst.kinds)
    dropped = src_flaws | dst_flaws
    filtered, tested_flaws = None, []
    for condition, column in zip(conditions, rows.tested, strict=True):
        passes, flaws = condition.test(column.values, column.kinds)
        if rows.changes is not None and condition.is_numeric:
            flaws[untyped_decimals(column.values, rows.changes)] = Flaw.UNTYPED_DECIMAL
        elif rows.changes is not None and condition.is_of_dates:
            flaws[untyped_dates(column.values, rows.changes)] = Flaw.UNTYPED_DATE
        fails = ~passes & (flaws == Flaw.NONE)
        filtered = fails if filtered is None else filtered | fails
        tested_flaws.append(flaws)
        dropped |= flaws | fails
    if skip is not None:
        dropped |= skip
        filtered = None if filtered is None else filtered & ~skip
    passed_over = dropped if untimed is None else dropped | untimed
    if rows.changes is not None and parser.is_guessing:
        days = untyped_dates(rows.time.values, rows.changes) & (passed_over == 0)
        time, time_flaws = parser.read(rows.time.values, passed_over | days)
        time_flaws[days] = Flaw.UNTYPED_DATE
    else:
        time, time_flaws = parser.read(rows.time.values, passed_over)
    dropped |= time_flaws
    unreadable = dropped.nonzero()[0]
    for excused in (skip, filtered):
        if excused is not None:
            unreadable = unreadable[~excused[unreadable]]
    fields = {
        name: read_field(*column) if rows.has_types else as_text(column.values)
        for name, column in rows.carried.items()
    }
    edges = Edges(src, dst, time, fields)
    return Verdicts(
        *(rows, parser, edges, dropped, filtered, unreadable),
        *(tested_flaws, src_flaws, dst_flaws, time_flaws),
    )


def _show(values: pa.Array, row: int) -> str:
    try:
        return quote(values[row].as_py())
    except (ValueError, OverflowError, LookupError):  # a timestamp that Python cannot hold
        return f"of type {values.type}"
