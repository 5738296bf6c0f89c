"""Read Parquet and Arrow files, and only the columns that are wanted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import chain
from typing import IO, Any, Self

import pyarrow as pa

from motifstream._input.fields import Block, Column, Layout, as_clock
from motifstream._input.formats.tables import Path, leaf, leaf_paths, sample_of
from motifstream._input.guessing import SAMPLE_ROWS, Choice, Sample, choose, locate
from motifstream._model import Warn

PARQUET = b"PAR1"
ARROW_FILE, ARROW_STREAM = b"ARROW1", b"\xff\xff\xff\xff"

_BLOCK_ROWS = 2**17


@dataclass(frozen=True, slots=True)
class TableChoice:
    paths: list[Path]
    choice: Choice

    @classmethod
    def from_sample(cls, batch: pa.RecordBatch, layout: Layout, warn: Warn) -> Self:
        paths = list(leaf_paths(batch.schema))
        first = batch.slice(0, SAMPLE_ROWS)
        samples = [Sample(sample_of(leaf(first, path)), layout.time_format) for path in paths]
        names = [".".join(path) for path in paths]
        for at in locate(names, "time"):
            if pa.types.is_duration((values := leaf(first, paths[at])).type):
                clock = Sample(sample_of(as_clock(values)))
                has_day = any(samples[day].are_bare_days for day in locate(names, "date"))
                samples[at] = clock if has_day and all(clock.cells) else samples[at]
        return cls(paths, choose(names, samples, layout, warn))

    def blocks(self, batches: Iterable[pa.RecordBatch], first: int = 1) -> Iterator[Block]:
        choice = self.choice
        for batch in batches:
            columns = {
                c: Column(choice.labels[c], leaf(batch, self.paths[c])) for c in choice.wanted
            }
            places = range(first, first := first + batch.num_rows)
            yield Block(choice.rows(columns), places, choice.describe(), place_name="row")

    def row_group(self, file: Any, group: int, first: int) -> Iterator[Block]:
        """Read one row group of a `ParquetFile`. `first` is the number of its first row."""
        names = list({self.paths[column][0] for column in self.choice.wanted})
        batches = file.iter_batches(_BLOCK_ROWS, [group], names, use_threads=False)
        return self.blocks(batches, first)


def open_parquet(file: IO[bytes] | str) -> Any:
    # Loaded late, because it brings in every remote file system.
    return import_module("pyarrow.parquet").ParquetFile(file, pre_buffer=False)


def choose_in_parquet(file: Any, layout: Layout, warn: Warn) -> TableChoice | None:
    """Return None if the file has no rows."""
    first = next(file.iter_batches(SAMPLE_ROWS, use_threads=False), None)
    return None if first is None else TableChoice.from_sample(first, layout, warn)


def read_parquet(file: IO[bytes], layout: Layout, warn: Warn) -> Iterator[Block]:
    table = open_parquet(file)
    if choice := choose_in_parquet(table, layout, warn):
        first = 1
        for group in range(table.num_row_groups):
            for block in choice.row_group(table, group, first):
                first += len(block.places)
                yield replace(block, share=(first - 1) / table.metadata.num_rows)


def read_arrow(file: IO[bytes], magic: bytes, layout: Layout, warn: Warn) -> Iterator[Block]:
    if magic.startswith(ARROW_FILE):
        reader = pa.ipc.open_file(file)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    else:
        batches = iter(pa.ipc.open_stream(file))
    checked = (batch for batch in batches if batch.num_rows and not batch.validate(full=True))
    if (first := next(checked, None)) is not None:
        yield from TableChoice.from_sample(first, layout, warn).blocks(chain([first], checked))
