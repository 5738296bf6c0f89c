"""Guess which column is the time, and which others complete it."""

from motifstream._input.guessing.names import locate, names_a_step, names_a_time, time_rank
from motifstream._input.guessing.sample import ADDRESSES, CLOCK, Sample
from motifstream._input.guessing.table import Columns, Guess, Table

_DATE_LIKE = r".*\d\W+\w+\W+\d.*|.*\d:\d\d.*"
_BARE_CLOCK = r"\d{1,6}"
_AFTER_CLOCK = r"[AaPp][Mm]|Z|UTC|GMT|[-+]\d\d:?\d\d"


def guess_time(table: Table, src: Columns, dst: Columns) -> Guess:
    """Return the column of the time. The ends may be known already."""
    free = [column for column in table.own if column not in (*src, *dst)]
    if table.has_header:
        found = _by_names(table, free, table.names[src[-1]] if src else "")
    else:
        found = _by_values(table, free, (not src) + (not dst))
    samples = table.samples
    # Columns that agree are one time, and the most precise of them tells it.
    whole = [c for c in found if all(o == c or samples[o].rounds(samples[c]) for o in found)]
    if whole:
        finer = [c for c, shift in finer_times(table, whole[0], free) if not shift]
        return Guess(((finer or whole)[0],))
    if found:
        options = " or ".join(
            f"column {c + 1}" + (f" ({table.label(c)})" if table.has_header else "") for c in found
        )
        return Guess((found[0],), f"The time could be {options}. Say which with --time.")
    numbers = [c for c in (*free, *table.constants) if samples[c].could_be_times]
    likely = [c for c in numbers if names_a_step(table.names[c]) or samples[c].are_dates]
    likely = likely or [c for c in numbers if samples[c].rise and not samples[c].never_repeats]
    doubt = "There is no time column, and temporal motifs need the time of each edge."
    if len(table.names) < 3:
        return Guess((), doubt)
    return Guess(tuple(likely[:1]), f"{doubt} If one of these is the time, give --time.")


def finer_times(table: Table, time: int, others: list[int]) -> list[tuple[int, int]]:
    """Find the columns with the hours or seconds that `time` lacks, and its offset from each."""
    own, samples = table.samples[time], table.samples
    if not own.are_whole_minutes or len(complete(table, time)) > 1:
        return []
    shifts = ((c, own.shift_from_finer(samples[c])) for c in others if samples[c].are_dates)
    return [(column, shift) for column, shift in shifts if shift is not None]


def _by_names(table: Table, free: list[int], source: str) -> list[int]:
    samples = table.samples
    # The time that stands beside the ends is theirs, and one further out is an envelope's.
    parent = source[: source.rfind(".") + 1]
    for scope in dict.fromkeys([parent, ""]):
        names = {c: table.names[c][len(scope) :] for c in free if table.names[c].startswith(scope)}
        ranks = {c: rank for c, name in names.items() if (rank := time_rank(name)) is not None}
        # Next to a date or a timestamp, a `time` of small numbers is a duration.
        if named := [c for c in ranks if samples[c].are_dates]:
            break
    named = named or [c for c in ranks if samples[c].could_be_times] or list(ranks)
    if not named:
        # Under an unknown name, numbers of the right size may as well be amounts or ids.
        dated = [c for c in free if samples[c].are_dates]
        return [c for c in dated if len(free) == 1 or samples[c].are_spelt_dates]
    best = [c for c in named if ranks[c] == min(ranks[other] for other in named)]
    # Small numbers in no order, under a name like `response_time`, may be no time at all.
    if not any(
        names_a_time(table.names[c]) or samples[c].are_dates or samples[c].rise for c in best
    ):
        dates = [c for c in free if samples[c].are_spelt_dates or _rises_as_time(table, c)]
        return dates + best
    # But next to a bare day it may be the time of day, as 1444, which is not to be lost.
    if samples[best[0]].are_bare_days and len(complete(table, best[0])) == 1:
        best += [
            c for c in locate(table.names, "time") if c in free and samples[c].mostly(_BARE_CLOCK)
        ]
        best += [c for c in named if c not in best and samples[best[0]].rounds(samples[c])]
    return best


def _rises_as_time(table: Table, column: int) -> bool:
    sample = table.samples[column]
    return sample.rise and (sample.are_dates or names_a_step(table.names[column]))


def _by_values(table: Table, free: list[int], ends: int) -> list[int]:
    """`ends` of the free columns are the ends. They come first, unless the time does."""
    samples, later = table.samples, free[ends:]
    if not later:
        return []
    leading = [free[0]] if ends == 2 and _stands_apart(*(samples[c] for c in free[:3])) else []
    found = [c for c in free if samples[c].are_spelt_dates]
    found = found or [c for c in (*leading, *later) if samples[c].are_dates] or leading
    if not found:
        found = [c for c in later if samples[c].could_be_times]
        # Dates in an unknown spelling must not leave a weight as the only candidate.
        others = (c for c in later if c not in found and samples[c].mostly(_DATE_LIKE))
        if odd := [c for c in others if samples[c].kind not in ADDRESSES]:
            return sorted(found + odd)
        if ends == 2 and len(found) > 1 and samples[free[0]].meets(samples[free[1]]):
            # A list that is sorted by source may have each source's edges in time order.
            ordered = [c for c in found if samples[c].rise_within(samples[free[0]])]
            if len(ordered) == 1:
                return ordered
        if ends == 2 and len(free) > 3 - bool(found):
            found = _first_of_numbers(table, free, found) or found
            if free[0] in found:
                return found
    rising = [c for c in found if samples[c].rise]
    return rising if len(rising) == 1 else found or (later if len(later) == 1 else [])


def _stands_apart(first: Sample, second: Sample, third: Sample) -> bool:
    """Say whether the first column could be a time, and is of another kind than the ends."""
    if not first.could_be_times or not first.distinct.isdisjoint(second.distinct):
        return False
    if first.are_dates and not second.are_dates:
        return first.rise or third.are_dates or not (third.could_be_times and third.rise)
    return second.kind == third.kind and not (second.could_be_times or third.could_be_times)


def _first_of_numbers(table: Table, free: list[int], found: list[int]) -> list[int]:
    """Tell `t i j` from `i j t`: ends share their values, and times tend to rise.

    Return the first column, with those `found` if it is in doubt, or nothing if it is an end.
    """
    first, second, third = (table.samples[column] for column in free[:3])
    if not first.could_be_times:
        return []
    own, rival = first.overlap(second), second.overlap(third)
    is_outdone = rival > 2 * own + 0.2
    rising = [c for c in found if table.samples[c].rise]
    if first.rise and is_outdone:
        if first.counts_rows and (later := [c for c in rising if c != free[2]]):
            return [*later, free[0]]
        return free[:1]
    is_apart = 4 * len(first.distinct & second.distinct) < len(first.distinct)
    if first.rise and is_apart and not rising and len(found) != 1:  # no other is a likely time
        return [free[0], *found] if found or not first.counts_rows else []
    # A list that is sorted by source also starts with a column that rises.
    is_close = first.rise and (own <= 2 * rival if len(first.values) > 9 else own < rival)
    is_doubtful = (is_outdone or is_close) and not rising
    return [free[0], *found] if is_doubtful else []


def complete(table: Table, time: int) -> Columns:
    """Return the time column, with the day, the time of day and the zone if they stand apart."""
    samples, every = table.samples, range(len(table.samples))
    if samples[time].kind != "times":
        return (time,)
    if samples[time].mostly(CLOCK):
        days = [c for c in every if samples[c].are_bare_days]
        days = [c for c in days if c in table.own] or days
        columns = [*days, time] if len(days) == 1 else [time]
    elif samples[time].are_bare_days:
        near = (time + 1, *locate(table.names, "time"))
        columns = [time, *[c for c in every if c in near and samples[c].mostly(CLOCK)][:1]]
    else:
        return (time,)
    while len(columns) > 1 and columns[-1] + 1 < len(samples):
        if not samples[columns[-1] + 1].mostly(_AFTER_CLOCK):
            break
        columns.append(columns[-1] + 1)
    return tuple(columns)
