"""Choose the source, target and time among a table's columns, or say which flags would.

What is not given comes from a known layout, or else is guessed. A guess in doubt is refused.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from motifstream._input.fields import Column, Layout, Rows, join_ids, join_times, parts_of
from motifstream._input.guessing.clocks import find_day_and_clock
from motifstream._input.guessing.ends import finer_ends, guess_ends, is_at_two_banks, with_banks
from motifstream._input.guessing.known import known_columns, known_names
from motifstream._input.guessing.names import locate, names_a_step, names_a_time, pair_ends
from motifstream._input.guessing.sample import Sample
from motifstream._input.guessing.table import Columns, Guess, Table
from motifstream._input.guessing.timing import complete, finer_times, guess_time
from motifstream._model import InputError, Warn, from_strings

_FLAGS = ("--src", "--dst", "--time")


@dataclass(frozen=True, slots=True)
class Choice:
    """Positions of columns. `constants` has those that the file's path gives."""

    src: Columns
    dst: Columns
    time: Columns
    tested: tuple[Columns, ...]
    carried: Mapping[str, int]
    labels: tuple[str, ...]
    constants: Mapping[int, str]

    @property
    def wanted(self) -> list[int]:
        """The columns to read from the file."""
        used = set(self.carried.values()).union(self.src, self.dst, self.time, *self.tested)
        return sorted(used - self.constants.keys())

    def describe(self) -> str:
        fields = self.src, self.dst, self.time
        labels = (" + ".join(self.labels[column] for column in field) for field in fields)
        return "src = {}, dst = {}, time = {}".format(*labels)

    def rows(self, columns: Mapping[int, Column]) -> Rows:
        """Arrange the `wanted` columns."""

        def column(at: int) -> Column:
            if at in columns:
                return columns[at]
            size = len(next(iter(columns.values())).values)
            return Column(self.labels[at], pa.repeat(from_strings([self.constants[at]])[0], size))

        return Rows(
            join_ids([column(at) for at in self.src]),
            join_ids([column(at) for at in self.dst]),
            join_times([column(at) for at in self.time]),
            [join_ids([column(at) for at in parts]) for parts in self.tested],
            {name: column(at) for name, at in self.carried.items()},
        )


def choose(
    names: Sequence[str] | None, samples: Sequence[Sample], layout: Layout, warn: Warn
) -> Choice:
    """`names` is None for a table with no header."""
    table = Table(names, samples, layout)
    given = list(map(table.find_joined, _FLAGS, (layout.src, layout.dst, layout.time)))
    (src, dst, time), doubts = _guess(table, given)
    if banked := with_banks(table, src, dst):
        if not (given[0] and given[1]) and not doubts and is_at_two_banks(table, *banked):
            doubts.append("One account's number is at two banks, so it is no id on its own.")
        if doubts:
            raise InputError(_refusal(table, doubts, given, [*banked, time]))
        flags = "--src {} --dst {}".format(*table.spell(*banked))
        warn(f"an account may be unique only within its bank; if so, give {flags}")
    if doubts:
        raise InputError(_refusal(table, doubts, given, [src, dst, time]))
    if len({src, dst, time}) < 3 or {*src, *dst, *time} <= table.constants.keys():
        raise InputError(
            f"--src, --dst and --time need three different columns. {table.listing()}."
        )
    tested = tuple(table.find_joined("--where", each.field) for each in layout.conditions())
    carried = {
        name: table.find("--keep, --id or a condition", name) for name in layout.needs.fields
    }
    labels = tuple(map(table.label, range(len(table.names))))
    time = complete(table, time[0]) if len(time) == 1 else time
    for doubt in _doubts_of_time(table, src + dst, time, is_given=bool(given[2])):
        warn(doubt)
    if not (given[0] or given[1]) and (finer := finer_ends(table, src[0], dst[0], time)):
        flags = "--src {} --dst {}".format(*table.spell(finer[:1], finer[1:]))
        warn(f"{labels[src[0]]} and {labels[dst[0]]} have few values; for finer ends, give {flags}")
    return Choice(src, dst, time, tested, carried, labels, table.constants)


def _doubts_of_time(table: Table, ends: Columns, time: Columns, *, is_given: bool) -> Iterator[str]:
    if len(time) > 1:
        return
    (own,), label = time, table.label
    if apart := find_day_and_clock(table, own, ends):
        yield (
            f"the day in {label(apart.day)} and the time of day in {label(apart.clock)} are not "
            f"read together; if they belong together, give {apart.flags(table)}"
        )
    elif not is_given:
        for finer, _ in finer_times(table, own, [c for c in table.own if c not in ends])[:1]:
            yield (
                f"{label(own)} has no seconds, and {label(finer)} has them in another zone; "
                f"to read that, give --time {table.spell((finer,))[0]}"
            )
        if not names_a_time(table.names[own]) and table.samples[own].look_like_weights:
            yield f"{label(own)} is taken for the time, but looks like a weight"


def _guess(table: Table, given: list[Columns]) -> tuple[list[Columns], list[str]]:
    """Return the source, the target and the time, and the doubts about them."""
    src, dst, time = given
    if known := known_columns(table):
        taken = (*src, *dst, *time)
        src, dst, time = (
            field or (() if at in taken else (at,)) for field, at in zip(given, known, strict=True)
        )
    # Names show the ends first. Without them, the ends are among what the time leaves.
    timing = Guess(time) if time or table.has_header else guess_time(table, src, dst)
    ends = Guess(())
    if not (src and dst):
        time_columns = (
            timing.columns if len(timing.columns) != 1 else complete(table, *timing.columns)
        )
        ends = guess_ends(table, src, dst, time_columns)
        src, dst = src or ends.columns[:1], dst or ends.columns[1:]
    if not time and table.has_header:
        timing = guess_time(table, src, dst)
    return [src, dst, timing.columns], [each.doubt for each in (ends, timing) if each.doubt]


def _refusal(table: Table, doubts: list[str], given: list[Columns], likely: list[Columns]) -> str:
    text = f"{' '.join(doubts)} {table.listing()}."
    if not all(likely):
        lacking = " and ".join(
            flag for flag, field in zip(_FLAGS[:2], likely, strict=False) if not field
        )
        return f"{text} Give {lacking}." if lacking and len(table.names) > 2 else text
    spelt = zip(_FLAGS, table.spell(*likely), given, likely, strict=True)
    flags = {flag: f"{flag} {name}" for flag, name, was, now in spelt if was != now}
    is_alone = "--time" in flags and len(complete(table, likely[2][0])) == 1
    if is_alone and (apart := find_day_and_clock(table, likely[2][0], likely[0] + likely[1])):
        flags["--time"] = apart.flags(table)
    text += " Perhaps give " + " ".join(flags.values())
    if names_a_step(table.names[likely[2][0]]):
        text += ", and the length of a step, as in --time-unit h"
    return f"{text}."


def names_the_ends(names: Sequence[str], layout: Layout) -> bool:
    """Say whether these could be the names of an edge's columns."""
    fields = [field for field in (layout.src, layout.dst, layout.time) if field]
    parts = [part for f in fields for part in ([f] if locate(names, f) else parts_of(f))]
    keys = [key for key, _ in layout.folder_keys]
    given = [part for part in parts if not part.isdigit() and not locate(keys, part)]
    is_given = given and all(locate(names, field) for field in given)
    return bool(pair_ends(names) or is_given or known_names(names))
