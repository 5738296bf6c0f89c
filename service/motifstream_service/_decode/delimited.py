"""Say which columns of a delimited message are which."""

import msgspec

from motifstream._input import Layout
from motifstream._input.wire import Lines
from motifstream_service._decode.selection import Keys, column_numbers, unsaid_columns

_MOST_SHOWN = 64


def lines_for(layout: Layout, keys: Keys) -> Lines:
    """A column goes by its number. Those that no flag gives are src, dst and time, in turn."""
    given, unsaid = column_numbers(layout.src, layout.dst, layout.time), unsaid_columns(layout)
    wanted = range(1, _MOST_SHOWN) if keys.wanted is None else column_numbers(*keys.wanted)
    names = {number: [str(number)] for number in wanted}
    for role, number in unsaid.items():
        names.setdefault(number, []).append(role)
    # Text declares no types, so an amount that travels with its edge should stay a number.
    untyped = column_numbers(*layout.needs.fields) - given
    return Lines(
        layout.separator,
        {number: tuple(map(_key, each)) for number, each in names.items()},
        frozenset(_key(str(number)) for number in untyped),
        given,
        # With columns to spare, the time could be any of them, or none.
        -1 if layout.time else len(unsaid),
    )


def expects_lines(layout: Layout) -> bool:
    """Say whether the flags are those for delimited text."""
    return bool(layout.delimiter or column_numbers(layout.src, layout.dst, layout.time))


def _key(name: str) -> bytes:
    return msgspec.json.encode(name) + b":"
