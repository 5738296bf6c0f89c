"""Which fields of a message are looked for, and how their columns make rows."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from motifstream._input import Layout
from motifstream._input.fields import Column, Kind, Rows, join_ids, join_times, parts_of
from motifstream._input.formats import RecordReader, Records
from motifstream._input.guessing import TIME_FIELDS
from motifstream._model import as_text, compute


class Keys(NamedTuple):
    """The keys on the way to any wanted field, and to the time, in lower case. None is all."""

    wanted: frozenset[str] | None = None
    of_time: frozenset[str] = frozenset()

    def has(self, key: str) -> bool:
        return self.wanted is None or key.lower() in self.wanted


class Selection:
    """`fields` has, for each column, the names that may give it. `A+B` is followed by A and B."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        ends = [_with_parts(layout.src or "src"), _with_parts(layout.dst or "dst")]
        time = _with_parts(layout.time) if layout.time else [list(TIME_FIELDS)]
        tested = [condition.field for condition in layout.conditions()]
        if layout.split and not layout.dst:  # a filter judges the items only under the same name
            number = str(unsaid_columns(layout)["dst"])
            tested = ["dst" if name == number else name for name in tested]
        joined = [*ends, time, *map(_with_parts, tested)]
        self._widths = [len(each) for each in joined]
        self.fields = [*chain(*joined), *([name] for name in layout.needs.fields)]
        self.id_columns = sum(self._widths[:2])
        self.reader = RecordReader(self.fields, range(self.id_columns, sum(self._widths[:3])))
        of_time = frozenset(name.rpartition(".")[2].lower() for names in time for name in names)
        self.keys = Keys(self.reader.keys, of_time)

    def rows(self, records: Records) -> Rows:
        columns = iter(records.columns)
        src = _joined(columns, self._widths[0], join_ids)
        dst = _joined(columns, self._widths[1], join_ids)
        time = _joined(columns, self._widths[2], join_times)
        tested = [_joined(columns, width, join_ids) for width in self._widths[3:]]
        carried = {name: _single(next(columns)) for name in self._layout.needs.fields}
        return Rows(src, dst, time, tested, carried, changes=records.changes)


def column_numbers(*fields: str | None) -> frozenset[int]:
    parts = (part for field in fields if field for part in parts_of(field))
    return frozenset(int(part) for part in parts if part.isdecimal() and len(part) < 10)


def unsaid_columns(layout: Layout) -> dict[str, int]:
    """Return where a delimited message has those of src, dst and time that no flag gives."""
    roles = {"src": layout.src, "dst": layout.dst, "time": layout.time}
    given = column_numbers(*roles.values())
    unsaid = [role for role, field in roles.items() if not field]
    return dict(zip(unsaid, (n for n in count(1) if n not in given), strict=False))


def _with_parts(field: str) -> list[list[str]]:
    parts = parts_of(field)
    return [[field]] if len(parts) == 1 else [[name] for name in (field, *parts)]


def _joined(
    columns: Iterator[Column], width: int, join: Callable[[Sequence[Column]], Column]
) -> Column:
    """A message with a field of the very name `A+B` gives that, and any other joins A and B."""
    whole = next(columns)
    if width == 1:
        return whole
    parts = list(islice(columns, width - 1))
    if whole.kinds is None or whole.kinds.all():
        return whole
    joined = join(parts)
    if not whole.kinds.any():
        return joined
    is_whole = whole.kinds != Kind.ABSENT
    kinds = np.where(is_whole, whole.kinds, Kind.STRING if joined.kinds is None else joined.kinds)
    values = compute().if_else(is_whole, whole.values, as_text(joined.values))
    return Column(whole.name, values, kinds.astype(np.uint8))


def _single(column: Column) -> Column:
    """Arrow's lists and maps are carried as JSON's are: as nulls."""
    if not pa.types.is_nested(column.values.type):
        return column
    size = len(column.values)
    return Column(column.name, pa.nulls(size), np.full(size, Kind.COMPOSITE, np.uint8))
