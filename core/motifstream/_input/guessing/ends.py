"""Guess which columns are an edge's source and target: on evidence, and then checked."""

from itertools import combinations

from motifstream._input.guessing.names import (
    find_banks,
    find_ends,
    names_an_id,
    pair_ends,
    squash,
    time_rank,
)
from motifstream._input.guessing.sample import ADDRESSES, Sample
from motifstream._input.guessing.table import Columns, Guess, Table

Pair = tuple[int, int]

_MOST_COMPARED = 60
_FEW_LABELS = 10
_NUMBERS = ("whole numbers", "fractions")
_DOUBT = "Cannot tell which columns are an edge's source and target"


def guess_ends(table: Table, src: Columns, dst: Columns, time: Columns) -> Guess:
    """Return the source and the target. One of them, and the time, may be known already."""
    free = [column for column in table.own if column not in (*src, *dst, *time)]
    if "specversion" in table.names:  # CloudEvents: its `source` is the program that spoke
        free = [column for column in free if table.names[column].startswith("data.")]
    if src or dst:
        pairs = [(src[-1], other) if src else (other, dst[-1]) for other in free]
    else:
        pairs = list(combinations(free[:_MOST_COMPARED], 2))
    if table.has_header:
        found, is_sure = _by_names(table, src, dst, free)
    else:
        found, is_sure = _by_values(table, pairs), len(pairs) == 1
        if len(found) == 1 and not (src or dst) and (finer := finer_ends(table, *found[0], time)):
            return Guess(finer, f"{_DOUBT}.")
    reason = objection(table, found[0], is_sure=is_sure) if len(found) == 1 else ""
    if len(found) == 1 and not reason:
        return Guess(found[0])
    sound = [pair for pair in found if not objection(table, pair, is_sure=is_sure)]
    timed = {
        c for c in free if time_rank(table.names[c]) is not None and table.samples[c].are_dates
    }
    pairs = [pair for pair in pairs if timed.isdisjoint(pair)]
    sound = sound or [pair for pair in pairs if not objection(table, pair, is_sure=False)]
    likeliest = max(sound, key=lambda pair: _promise(table, pair), default=())
    return Guess(likeliest, f"{_DOUBT}: {reason}." if reason else f"{_DOUBT}.")


def objection(table: Table, pair: Pair, *, is_sure: bool) -> str:
    """Say why two columns cannot be the ends.

    If their names or the lack of others make it sure, they may be a star, or of two kinds.
    """
    one, other = samples = [table.samples[column] for column in pair]
    labels, kinds = [table.label(column) for column in pair], [each.kind for each in samples]
    if "times" in kinds:
        return f"{labels[kinds.index('times')]} holds times"
    if not one.distinct.isdisjoint(other.distinct):
        return ""
    is_port = "whole numbers" in kinds and "IP addresses" in kinds
    if is_port or (not is_sure and (one.kind != other.kind or one.kind == "fractions")):
        return f"{labels[0]} holds {kinds[0]}, and {labels[1]} {kinds[1]}"
    for label, sample in zip(labels, samples, strict=True):
        if not is_sure and (sample.is_constant or not sample.values):
            return f"{label} is the same in every row"
    return ""


def _by_names(table: Table, src: Columns, dst: Columns, free: list[int]) -> tuple[list[Pair], bool]:
    """Also say whether they are sure: named for each other, and not just each for its end."""
    names = [name if at in (*free, *src, *dst) else "" for at, name in enumerate(table.names)]
    marks = find_ends(names, 0), find_ends(names, 1)
    pairs = pair_ends(names)
    if src or dst:
        sources = src[-1:] or [column for column in marks[0] if column in free]
        targets = dst[-1:] or [column for column in marks[1] if column in free]
        possible = [(s, t) for s in sources for t in targets]
        return [pair for pair in pairs if pair in possible] or possible, True
    # Logs and events have a `source` of another sort: the program that wrote them.
    tags = [(s, t) for s, t in pairs if squash(names[s]) == "source"]
    if len(pairs) == len(tags) == 1 and _is_outdone(table, *tags[0], free):
        return [], False
    samples = table.samples
    is_tag = any(samples[s].is_constant and samples[s].kind != samples[t].kind for s, t in tags)
    return pairs, not is_tag and all(marks[0][s] == marks[1][t] for s, t in pairs)


def _is_outdone(table: Table, source: int, target: int, free: list[int]) -> bool:
    """Say whether another column has the target's ids, while the source has a few of its own."""
    own, ids = table.samples[source], table.samples[target]
    others = (table.samples[column] for column in free if column != target)
    return (
        own.distinct.isdisjoint(ids.distinct)
        and _is_far_more_varied(ids, own)
        and any(each.could_be_ids and each.meets(ids) for each in others)
    )


def _is_far_more_varied(one: Sample, other: Sample) -> bool:
    return len(one.distinct) > 4 * len(other.distinct)


def finer_ends(table: Table, src: int, dst: int, time: Columns) -> Pair | None:
    """Find two other columns that look more like ends: accounts, beside banks or currencies."""
    samples = table.samples
    if samples[src].kind == "IP addresses":
        return None
    finer = [
        column
        for column in table.own[:_MOST_COMPARED]
        if column not in (src, dst, *time)
        and all(_is_far_more_varied(samples[column], samples[end]) for end in (src, dst))
        and samples[column].could_be_ids
    ]
    return next(((s, t) for s, t in combinations(finer, 2) if samples[s].meets(samples[t])), None)


def _by_values(table: Table, pairs: list[Pair]) -> list[Pair]:
    """Two columns of addresses; or else the first two, if the others do not speak against them."""
    if len(pairs) < 2:
        return pairs
    samples = table.samples
    if addresses := [(s, t) for s, t in pairs if samples[s].kind == samples[t].kind in ADDRESSES]:
        return addresses
    first, second = pairs[0]
    own = samples[first].overlap(samples[second])
    rival = max(
        samples[s].overlap(samples[t]) for s, t in pairs[1:] if second in (s, t) or first in (s, t)
    )
    # `src dst weight time` is so usual that it needs no more, as when users rate items.
    third = samples[pairs[1][1]]
    is_weight = third.kind in _NUMBERS or len(third.distinct) <= _FEW_LABELS
    is_row_id = third.never_repeats and not samples[first].never_repeats
    is_usual = len(table.own) == 4 and (is_weight or is_row_id)
    counts_rows = samples[first].never_repeats and samples[first].rise and rival > own
    counts_rows = counts_rows or (samples[first].counts_rows and not own)
    return [] if rival > 2 * own + 0.2 or counts_rows or not (own or is_usual) else pairs[:1]


def _promise(table: Table, pair: Pair) -> tuple[object, ...]:
    one, other = (table.samples[column] for column in pair)
    return (
        set(pair).isdisjoint(find_banks(table.names)) and one.cells != other.cells,
        one.kind != "fractions" and not (one.never_repeats or other.never_repeats),
        min(len(one.values), len(other.values)) > 0 and one.kind in ADDRESSES,
        all(names_an_id(table.names[column]) for column in pair),
        len(one.distinct & other.distinct),
        min(len(one.distinct), len(other.distinct)) > _FEW_LABELS,
    )


def with_banks(table: Table, src: Columns, dst: Columns) -> tuple[Columns, Columns] | None:
    """Return the ends with each one's bank before it, if the table has those and they lack them."""
    banks = find_banks(table.names)
    if not banks or len(src + dst) != 2 or not set(banks).isdisjoint(src + dst):
        return None
    # Given the other way round, an end goes with the bank on its side.
    if (src < dst) != (banks[0] < banks[1]):
        banks = banks[::-1]
    return (banks[0], *src), (banks[1], *dst)


def is_at_two_banks(table: Table, *ends: Columns) -> bool:
    """Say whether the sample shows it of any account. Each end is a bank and an account."""
    held = {
        row
        for bank, account in ends
        for row in zip(table.samples[bank].cells, table.samples[account].cells, strict=False)
        if all(row)
    }
    return len({account for _, account in held}) < len(held)
