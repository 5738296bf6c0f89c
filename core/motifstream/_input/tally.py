"""Account for every row of the files: what was counted, and what was left out and why."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import nsmallest

import numpy as np

from motifstream._edges import Edges
from motifstream._errors import InputError
from motifstream._input.arrays import as_text, to_numpy
from motifstream._input.blocks import Block
from motifstream._input.rows import Reading
from motifstream._input.text import Text
from motifstream._time import format_time

MOST_WARNINGS = 20
# A file that has gone this far with most rows unreadable is not read to its end.
_PATIENCE = 100_000


@dataclass(slots=True)
class Tally:
    rows: int = 0
    skipped: int = 0
    filtered: int = 0
    ignored: int = 0
    self_loops: int = 0
    tied: int = 0
    first: int | None = None
    last: int | None = None
    chosen: Counter[str] = field(default_factory=Counter)

    def add_in_order(self, edges: Edges) -> None:
        time = edges.time
        self.tied += int(np.count_nonzero(time[1:] == time[:-1])) + int(time[0] == self.last)
        self.first, self.last = int(time[0]) if self.first is None else self.first, int(time[-1])
        if edges.src.type == edges.dst.type == "int64":
            self.self_loops += int(np.count_nonzero(to_numpy(edges.src) == to_numpy(edges.dst)))
        else:
            self.self_loops += Text(as_text(edges.src)).count_same(Text(as_text(edges.dst)))

    def describe(self, times: str) -> str:
        chosen = list(self.chosen)
        text = " or ".join(chosen[:2]) + (" and others" if len(chosen) > 2 else "")
        text += f" ({times})" if times else ""
        if self.first is not None and self.last is not None:
            text += f", from {format_time(self.first)} to {format_time(self.last)}"
        counts = [
            f"{self.self_loops:,} self-loop{'s' * (self.self_loops != 1)}",
            f"{self.tied:,} tied",
            f"{self.skipped:,} skipped",
            *([f"{self.filtered:,} filtered out"] if self.filtered else []),
            *([f"{self.ignored:,} updates or deletes"] if self.ignored else []),
        ]
        return f"{text}; {self.rows:,} row{'s' * (self.rows != 1)}: {', '.join(counts)}"


class FileAudit:
    """Warns of one file's unreadable rows, and refuses the file if they are most of it."""

    def __init__(self, tally: Tally, strict: bool, warn: Callable[[str], None]) -> None:
        self._tally, self._strict, self._warn = tally, strict, warn
        self._judged = self._skipped = 0
        self._first = ""
        # Held back while the file may yet be refused, which says it all in one line.
        self._warnings: list[str] = []

    def add(self, block: Block, reading: Reading) -> None:
        tally, unreadable, rows = self._tally, reading.unreadable, len(reading.edges)
        if block.marked is not None:
            comments = block.marked[unreadable]
            unreadable, rows = unreadable[~comments], rows - int(comments.sum())
            if (block.marked & (reading.dropped == 0)).any():
                self._warn("rows that start with # or % are counted; a comment has a space next")
        problems = [
            *block.broken[: MOST_WARNINGS + 1],
            *(
                (block.places[r], reading.problem(r).detail)
                for r in unreadable[: MOST_WARNINGS + 1]
            ),
        ]
        for rank, (place, cause) in enumerate(nsmallest(MOST_WARNINGS + 1, problems)):
            where = f"{block.place_name} {place}"
            if self._strict:
                raise InputError(f"On {where}, {cause}. Without --strict, such a row is skipped.")
            self._first = self._first or f"{where}: {cause}"
            if tally.skipped + rank < MOST_WARNINGS:
                self._warnings.append(f"skipped {where}: {cause}")
            elif tally.skipped + rank == MOST_WARNINGS:
                self._warnings.append("more rows are skipped; they are counted, but not listed")
        skipped = len(unreadable) + len(block.broken)
        filtered = 0 if reading.filtered is None else int(reading.filtered.sum())
        ignored = 0 if block.ignored is None else int(block.ignored.sum())
        tally.rows += rows + len(block.broken)
        tally.skipped += skipped
        tally.filtered += filtered
        tally.ignored += ignored
        self._judged += rows + len(block.broken) - filtered - ignored
        self._skipped += skipped
        if self._judged >= _PATIENCE or 2 * self._skipped <= self._judged:
            self.check()

    def check(self) -> None:
        if 2 * self._skipped > self._judged:
            raise InputError(
                f"Most rows are unreadable: {self._skipped:,} of the first {self._judged:,}. "
                f"The first is {self._first}."
            )
        while self._warnings:
            self._warn(self._warnings.pop(0))
