"""The conditions of `--where`: a field, and a comparison with a value or a list."""

import operator
import re
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from motifstream._input.fields.members import read_members
from motifstream._input.fields.text import Flaw, Kind, Text
from motifstream._input.fields.times import TimeParser
from motifstream._input.fields.timescan import EPOCH_DAYS, SHEET_DAYS
from motifstream._model import (
    SECOND,
    ConfigError,
    as_text,
    compute,
    from_strings,
    to_mask,
    to_numpy,
)

_COMPARISONS = {
    "==": operator.eq,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
# Left for `re` to compile on first use, since most runs have no condition.
_CONDITION = r"""(?x)
    \s*(?P<field>[^=!<>]*[^=!<>\s])\s*(?P<sign>[=!<>]=|[=<>])\s*
    (?:"(?P<double>[^"]*)"|'(?P<single>[^']*)'|(?P<bare>[^=<>"'\s][^=<>"]*?))\s*"""
_MEMBERSHIP = r"""(?xi)
    \s*(?P<field>"[^"]+"|'[^']+'|`[^`]+`|[^=!<>]*?[^=!<>\s])\s+(?P<negated>not\s+)?in\s+
    (?:@(?P<path>.+?)|\((?P<round>.*)\)
    |[\[{](?P<square>.*)[\]}]|(?P<bare>[^=!<>@\s].*?))\s*"""
_ITEM = r"""\s*(?:"([^"]*)"|'([^']*)'|([^,=<>"'\s][^,=<>"]*?))\s*(?:,|$)"""
_COMPOUND = re.compile(r"\s(and|or)\s|&&|\|\|", re.IGNORECASE)
NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?"
# Numbers that pass for seconds in 1970: day numbers, and those like 20240131.
_DISGUISED = (EPOCH_DAYS, SHEET_DAYS, (19_000_000, 22_000_000))
_PADDED = re.compile(r"0[0-9]")  # 007 is a code, and is not equal to 7


class Condition:
    """Numbers and dates compare by value, and other text exactly, for equality only.

    `==` is `in` with a list of one. The values in a file are ids, so they are all text.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self._texts: frozenset[bytes] = frozenset()
        self._words: frozenset[bytes] = frozenset()  # true and false, which match in any case
        self._numbers: frozenset[Decimal] = frozenset()
        self._instant: int | None = None
        listed, compared = re.fullmatch(_MEMBERSHIP, text), re.fullmatch(_CONDITION, text)
        if listed and listed["path"]:
            self._texts = read_members(listed["path"].strip("\"'"))
        elif listed and (items := _items(listed["round"] or listed["square"] or listed["bare"])):
            self._set_members(items)
        elif compared and not _COMPOUND.search(compared["bare"] or ""):
            self.field = compared["field"].strip("\"'`")
            self._compare = _COMPARISONS[compared["sign"]]
            quoted, bare = compared["double"] or compared["single"] or "", compared["bare"] or ""
            if self._orders:
                self._set_bound(compared["sign"], bare or quoted)
            else:
                self._set_members([(quoted, bare)])
            return
        else:
            raise ConfigError(
                f"--where: cannot read {text!r}. Write a field, one of == != < <= > >= and a "
                "value, like 'amount >= 1000'; or 'type in a,b', or 'dst not in @FILE'. "
                "Repeat --where to require several conditions."
            )
        self.field = listed["field"].strip("\"'`")
        self._compare = operator.ne if listed["negated"] else operator.eq

    def _set_members(self, items: list[tuple[str, str]]) -> None:
        """Each item is in quotes or is bare."""
        texts, words, numbers = set(), set(), set()
        for quoted, bare in items:
            if re.fullmatch(NUMBER, bare) and not _PADDED.match(bare):
                numbers.add(Decimal(bare))
            elif bare.lower() in ("true", "false"):
                words.add(bare.lower().encode())
            else:
                texts.add(b"" if bare == "null" else (bare or quoted).encode(errors="replace"))
        self._texts, self._words = frozenset(texts), frozenset(words)
        self._numbers = frozenset(numbers)

    def _set_bound(self, sign: str, value: str) -> None:
        if re.fullmatch(NUMBER, value):
            self._numbers = frozenset([Decimal(value)])
            return
        times, flaws = TimeParser().read(from_strings([value]))
        if flaws[0]:
            raise ConfigError(
                f"--where: {sign} needs a number or an ISO 8601 date, and {value!r} is neither."
            )
        self._instant = times[0]

    @property
    def _orders(self) -> bool:
        return self._compare not in (operator.eq, operator.ne)

    @property
    def is_numeric(self) -> bool:
        return bool(self._numbers) and self._texts <= {b""} and not self._words

    @property
    def is_of_dates(self) -> bool:
        is_day = partial(re.fullmatch, rb"\d{4}-\d\d-\d\d")
        return self._instant is not None or (bool(self._texts) and all(map(is_day, self._texts)))

    def test(
        self, values: pa.Array, kinds: NDArray[np.uint8] | None
    ) -> tuple[NDArray[np.bool_], NDArray[np.uint8]]:
        """Return which rows pass, and the `Flaw` of those that cannot be judged."""
        if self._instant is not None:
            times, flaws = TimeParser().read(values, learn=False)
            passes = self._compare(times, self._instant) & (flaws == Flaw.NONE)
            flaws = np.where(np.isin(flaws, (Flaw.NONE, Flaw.EMPTY)), 0, Flaw.NOT_A_TIME)
            if self._instant > _DISGUISED[-1][1] * SECOND:
                flaws[_are_disguised_dates(values, times)] = Flaw.NOT_A_TIME
        else:
            try:
                text = as_text(values)
            except pa.ArrowException:
                return np.zeros(len(values), bool), np.full(len(values), Flaw.NOT_A_NUMBER, "u1")
            passes, flaws = self._test_text(text)
        if kinds is not None and b"" not in self._texts:
            flaws[kinds == Kind.ABSENT] = Flaw.MISSING
        if kinds is not None:
            flaws[kinds == Kind.COMPOSITE] = Flaw.NOT_A_NUMBER
        return passes, flaws.astype(np.uint8)

    def _test_text(self, text: pa.Array) -> tuple[NDArray[np.bool_], NDArray[Any]]:
        flaws = np.zeros(len(text), np.uint8)
        if self._orders:
            passes, numeric = self._test_numbers(text)
            flaws[to_mask(compute().not_equal(text, "")) & ~numeric] = Flaw.NOT_A_NUMBER
            return passes, flaws
        found = self._test_numbers(text)[0] if self._numbers else np.zeros(len(text), bool)
        if len(self._texts) == 1:
            found |= to_mask(compute().equal(text, next(iter(self._texts)).decode()))
        elif self._texts:
            found |= Text(text).among(self._texts)
        if self._words:
            found |= Text(compute().ascii_lower(text)).among(self._words)
        return self._compare(found, True), flaws

    def _test_numbers(self, text: pa.Array) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Return which rows meet the bound or are among the numbers, and which are numbers."""
        numeric = compute().match_substring_regex(text, f"^{NUMBER}$")
        rows = np.flatnonzero(to_mask(numeric))
        text_of_numbers = text.filter(numeric)
        numbers = to_numpy(text_of_numbers.cast(pa.float64()), np.float64)
        own = np.fromiter(self._numbers, np.float64)
        passes = np.zeros(len(text), bool)
        if self._orders:
            passes[rows] = self._compare(numbers, own[0])
        # Floats order numbers rightly, except those that round to the same float.
        is_close = numbers == own[0] if len(own) == 1 else np.isin(numbers, own)
        if len(close := np.flatnonzero(is_close)):
            coded = text_of_numbers.take(close).dictionary_encode()
            exact = np.array([self._test_exactly(one) for one in coded.dictionary.to_pylist()])
            passes[rows[close]] = exact[to_numpy(coded.indices, np.int32)]
        return passes, to_mask(numeric)

    def _test_exactly(self, text: str) -> bool:
        if self._orders:
            return bool(self._compare(Decimal(text), *self._numbers))
        return not _PADDED.match(text) and Decimal(text) in self._numbers


def _are_disguised_dates(values: pa.Array, times: NDArray[np.int64]) -> NDArray[np.bool_]:
    found = np.zeros(len(times), bool)
    for first, last in _DISGUISED:
        found |= (first * SECOND < times) & (times < last * SECOND)
    if not found.any() or pa.types.is_temporal(values.type):
        return np.zeros(len(times), bool)
    return found & to_mask(compute().match_substring_regex(as_text(values), f"^{NUMBER}$"))


def _items(text: str | None) -> list[tuple[str, str]]:
    """Cut a list at its commas, into items in quotes or bare. A broken list has none."""
    items, at = [], 0
    while text and at < len(text):
        found = re.compile(_ITEM).match(text, at)
        if not found or _COMPOUND.search(found[3] or ""):
            return []
        items.append((found[1] or found[2] or "", found[3] or ""))
        at = found.end()
    return items
