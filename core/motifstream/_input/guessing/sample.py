"""What a column's first values look like."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from motifstream._input.fields import (
    MIDNIGHT,
    NO_DAY,
    Flaw,
    Text,
    TimeScanner,
    apply_format,
    respell,
)
from motifstream._input.guessing.repairs import drop_marks
from motifstream._model import SECOND, from_strings

SAMPLE_ROWS = 200
_FEW = 25  # enough to tell what kind most values are of

# The patterns are left for `re` to compile on first use, since few files need many.
PLAIN_NUMBER = r"[-+]?(\d+([.,'\s]\d{3})*)?([.,]\d*)?([eE][-+]?\d+)?"
CLOCK = rf"({NO_DAY})?\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])? ?(Z|UTC|[-+]\d\d(:?\d\d)?)?"
_HAS_CLOCK = rf"(?![^:]*{MIDNIGHT}$).*(:|\dT\d).*"
_LIKELY_YEARS = (631 * 10**15, 4102 * 10**15)  # 1990 to 2100
_ZONES = range(-14 * 3600 * SECOND, 15 * 3600 * SECOND, 900 * SECOND)

ADDRESSES = {
    "IP addresses": r"\d{1,3}(\.\d{1,3}){3}([.:]\d+)?|(?=.*::|(.*:){7})[\da-fA-F:.]+",
    "mail addresses": r".+@.+",
    "MAC addresses": r"[\da-fA-F]{2}([:-][\da-fA-F]{2}){5}",
    "wallets": r"0x[\da-fA-F]{40}",
}
_NUMBERS = {"whole numbers": r"[-+]?\d+(\.0+)?", "fractions": r"[-+]?\d*[.,]\d+([eE][-+]?\d+)?"}


class Sample:
    """`cells` are some of a column's values as text, and `values` those that are not empty."""

    def __init__(self, cells: Sequence[str], time_format: str | None = None) -> None:
        self.cells = cells[:SAMPLE_ROWS]
        self.values = [value[:200] for value in cells if value][:SAMPLE_ROWS]
        self._format = time_format

    def mostly(self, pattern: str) -> bool:
        matches = re.compile(pattern).fullmatch
        return 2 * sum(bool(matches(value)) for value in self.values) > len(self.values)

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.values)

    @cached_property
    def kind(self) -> str:
        """What sort of thing the values are, in the plural."""
        if "".join(self.values).isdigit():
            return "whole numbers"
        few = Sample(self.values[:: len(self.values) // _FEW + 1], self._format)
        if few.are_spelt_dates or few.mostly(CLOCK):
            return "times"
        kinds = (ADDRESSES | _NUMBERS).items()
        return next((kind for kind, pattern in kinds if few.mostly(pattern)), "words")

    @property
    def is_constant(self) -> bool:
        return len(self.values) > 2 and len(self.distinct) == 1

    @property
    def never_repeats(self) -> bool:
        return len(self.distinct) == len(self.values) > 9

    @property
    def counts_rows(self) -> bool:
        first = self.values[:10]
        is_whole = len(first) == 10 and all(map(str.isdecimal, first))
        return is_whole and all(int(value) == int(first[0]) + at for at, value in enumerate(first))

    @property
    def could_be_ids(self) -> bool:
        """Unlike amounts, ports, counts and times."""
        if self.kind == "whole numbers":
            return not (self.mostly(r".{1,5}|\d+00") or self.rise)
        return self.kind not in ("fractions", "times") and not self.mostly(rf"\W?{PLAIN_NUMBER}")

    def meets(self, other: "Sample") -> bool:
        """Say whether the two share values as an edge's ends do: often, and not in one row."""
        same = sum(a == b != "" for a, b in zip(self.cells, other.cells, strict=False))
        return 2 * same < len(self.values) and self.overlap(other) > 0.2

    def overlap(self, other: "Sample") -> float:
        """Return the share of the two columns' values that are in the other column too."""
        shared = sum(v in other.distinct for v in self.values)
        shared += sum(v in self.distinct for v in other.values)
        return shared / max(len(self.values) + len(other.values), 1)

    @cached_property
    def _times(self) -> list[tuple[int, bool]]:
        """The time of each value that could be one, and whether it is clearly a date."""
        spelled = [self._spell(value) for value in self.values]
        times, flaws = TimeScanner().read(Text(from_strings(spelled)), learn=False)
        early, late = _LIKELY_YEARS
        return [
            (time, early < time < late or not (text.isdigit() or re.fullmatch(PLAIN_NUMBER, text)))
            for text, time, flaw in zip(spelled, times.tolist(), flaws.tolist(), strict=True)
            if flaw not in (Flaw.NOT_A_TIME, Flaw.EMPTY)
        ]

    def _spell(self, value: str) -> str:
        if self._format and (iso := apply_format(self._format, value)) != "?":
            return iso
        return value if value.isascii() and value.isdigit() else respell(drop_marks(value))

    @property
    def could_be_times(self) -> bool:
        return 2 * len(self._times) >= max(len(self.values), 1)

    @property
    def are_dates(self) -> bool:
        """Whether they are dates, in words or as numbers since the epoch."""
        dates = sum(dated for _, dated in self._times)
        return self.could_be_times and 3 * dates >= 2 * len(self._times)

    @property
    def are_spelt_dates(self) -> bool:
        return self.are_dates and not self.mostly(PLAIN_NUMBER)

    @property
    def are_bare_days(self) -> bool:
        """With no time of day, or with midnight for one."""
        has_clock = re.compile(_HAS_CLOCK).fullmatch
        return (
            self.are_spelt_dates
            and not self.mostly(CLOCK)
            and (not self.mostly(r".*(:|\dT\d).*") or not any(map(has_clock, self.values)))
        )

    @property
    def are_whole_days(self) -> bool:
        return self.are_dates and not any(time % (86_400 * SECOND) for time, _ in self._times)

    @property
    def are_whole_minutes(self) -> bool:
        return self.are_dates and not any(time % (60 * SECOND) for time, _ in self._times)

    @property
    def look_like_weights(self) -> bool:
        times = [time for time, _ in self._times]
        few = len(times) >= 50 and len(set(times)) <= 21 and max(map(abs, times)) <= 10**10
        return few and (times != sorted(times) or set(times) == {10**9})

    @property
    def rise(self) -> bool:
        steps = np.diff([time for time, _ in self._times])
        return bool((steps >= 0).all() and steps.any())

    def rise_within(self, runs: "Sample") -> bool:
        """Say whether these vary, and rise for as long as the other column stays the same."""
        if not len(self._times) == len(runs.cells) < 2 * len(self.distinct):
            return False
        stays = np.array([a == b for a, b in pairwise(runs.cells)], bool)
        steps = np.diff([time for time, _ in self._times])[stays]
        return bool((steps >= 0).all() and np.count_nonzero(steps) > 20)

    def shift_from_finer(self, other: "Sample") -> int | None:
        """If these are the other's times cut to the day or minute, return their zone's offset."""
        own, finer = (np.array([time for time, _ in each._times]) for each in (self, other))
        if not len(own) == len(finer) == len(self.cells):
            return None
        for grain in (86_400 * SECOND, 60 * SECOND):
            shifts = set((own - finer // grain * grain).tolist())
            if len(shifts) == 1 < len(set((finer % grain).tolist())) and min(shifts) in _ZONES:
                return int(min(shifts))
        return None

    def rounds(self, other: "Sample") -> bool:
        """Say whether these are the other's times, as they are or to the second, minute or day."""
        own, finer = (np.array([time for time, _ in each._times]) for each in (self, other))
        if not len(own) == len(finer) == len(self.cells) or len(set(finer.tolist())) < 2:
            return False
        grains = (86_400 * SECOND, 60 * SECOND, SECOND, SECOND // 1000, 1)
        return any((own == finer // grain * grain).all() for grain in grains)
