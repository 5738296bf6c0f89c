"""Parquet row groups that another process can read on its own, with all choices made here."""

from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from motifstream._edges import Edges
from motifstream._errors import ConfigError
from motifstream._input import parquet
from motifstream._input.files import EdgeFiles
from motifstream._input.layout import Layout
from motifstream._input.rows import read_rows
from motifstream._input.sources import blaming
from motifstream._input.tally import FileAudit, Tally
from motifstream._input.times import TimeParser


@dataclass(frozen=True, slots=True)
class GroupReading:
    """The edges are in the file's order. `tally` has the rows read, skipped and filtered."""

    edges: Edges
    tally: Tally
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class RowGroup:
    """It can be pickled. `path` is absolute."""

    path: str
    index: int
    first: int  # the number of its first row in the file
    rows: int
    layout: Layout = field(repr=False)
    choice: parquet.TableChoice = field(repr=False)
    times: TimeParser = field(repr=False)
    strict: bool

    def read(self) -> GroupReading:
        """Raise `InputError` if most rows are unreadable, or with `strict` if any is."""
        tally, parts = Tally(), []
        warnings: list[str] = []
        audit = FileAudit(tally, self.strict, lambda text: warnings.append(f"{self.path}: {text}"))
        with blaming(self.path), parquet.open_parquet(self.path) as file:
            for block in self.choice.row_group(file, self.index, self.first):
                reading = read_rows(block.rows, self.times, self.layout.conditions())
                audit.add(block, reading)
                parts.append(reading.kept())
            audit.check()
        return GroupReading(Edges.concat(parts), tally, warnings)


def row_groups(files: EdgeFiles) -> list[RowGroup]:
    """List the row groups that have rows, in the order of the input. All must be Parquet."""
    paths = []
    for source in files.sources:
        with blaming(source.name), source.open() as file:
            if source.size is None or file.read(4) != parquet.PARQUET:
                raise ConfigError(
                    f"{source.name} is not a Parquet file, and workers read no other."
                )
        paths.append(str(Path(source.name).resolve()))
    times, groups = files.settled_times(), []
    for path in paths:
        with blaming(path), parquet.open_parquet(path) as table:
            if choice := parquet.choose_in_parquet(table, files.layout):
                sizes = [
                    table.metadata.row_group(at).num_rows for at in range(table.num_row_groups)
                ]
                groups += [
                    RowGroup(
                        path, at, end - rows + 1, rows, files.layout, choice, times, files.strict
                    )
                    for at, (rows, end) in enumerate(zip(sizes, accumulate(sizes), strict=True))
                    if rows
                ]
    return groups
