"""Notice a day and its time of day in two columns, where only a format can join them."""

import re
from typing import NamedTuple

from motifstream._input.fields import apply_format
from motifstream._input.guessing.names import squash
from motifstream._input.guessing.sample import CLOCK, Sample
from motifstream._input.guessing.table import Columns, Table

_DAYS = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y")
_COMPACT_DAY = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d"
# The narrowest first, since a number has lost its leading zeros.
_CLOCKS = {
    "%H": r"[01]?\d|2[0-3]",
    "%H%M": r"([01]?\d|2[0-3])[0-5]\d|[0-5]?\d",
    "%H%M%S": r"([01]?\d|2[0-3])([0-5]\d){2}|([0-5]?\d)?[0-5]\d|\d",
    "%H.%M": r"\d\d?\.[0-5]\d",
    "%H.%M.%S": r"\d\d?(\.[0-5]\d){2}",
    "%H:%M": r"\d\d?:\d\d",
    "%H:%M:%S": r"\d\d?:\d\d:\d\d",
}
_CLOCK_NAME = r"(.*)(time|hour)(ofday)?"


class DayAndClock(NamedTuple):
    """`format` reads the two together. It is empty if none is needed."""

    day: int
    clock: int
    format: str

    def flags(self, table: Table) -> str:
        text = f"--time {table.spell((self.day, self.clock))[0]}"
        text += f" --time-format '{self.format}'" if self.format else ""
        return text + ", with the day's format for DAY" * self.format.startswith("DAY")


def find_day_and_clock(table: Table, time: int, ends: Columns) -> DayAndClock | None:
    """`time` is one of the two, and is read without the other."""
    samples, others = table.samples, [c for c in table.own if c != time and c not in ends]
    if _is_day(samples[time]):
        pairs = [(time, other) for other in others if _is_clock(table, time, other)]
    else:
        days = (c for c in (*others, *table.constants) if _is_clock(table, c, time))
        pairs = [(day, time) for day in days if _is_day(samples[day])]
    return next((DayAndClock(d, c, _format(samples[d], samples[c])) for d, c in pairs), None)


def _is_day(sample: Sample) -> bool:
    return sample.mostly(_COMPACT_DAY) or sample.are_bare_days or sample.are_whole_days


def _is_clock(table: Table, day: int, column: int) -> bool:
    """Bare digits must be named for the day, as `PayTime` is for `PayDate`."""
    sample, named = table.samples[column], re.fullmatch(_CLOCK_NAME, squash(table.names[column]))
    if named and squash(table.names[day]).startswith(named[1]) and _clock_format(sample):
        return True
    return sample.kind == "times" and sample.mostly(CLOCK)


def _clock_format(sample: Sample) -> str:
    fitting = (
        name
        for name, pattern in _CLOCKS.items()
        if sample.values and all(re.fullmatch(pattern, value) for value in sample.values)
    )
    return next(fitting, "")


def _format(day: Sample, clock: Sample) -> str:
    is_compact = day.mostly(_COMPACT_DAY)
    if not (clock_format := _clock_format(clock)) or (":" in clock_format and not is_compact):
        return ""
    days = [
        each
        for each in (("%Y%m%d",) if is_compact else _DAYS)
        if all(apply_format(each, value) != "?" for value in day.distinct)
    ]
    return f"{days[0]} {clock_format}" if len(days) == 1 else f"DAY {clock_format}"
