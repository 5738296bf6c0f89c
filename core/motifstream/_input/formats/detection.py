"""Tell each file's format by its first bytes, and hand it to that format's reader."""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import IO

from motifstream._input.bytes import Source, blaming, read_text, unpack
from motifstream._input.fields import Block, Layout
from motifstream._input.formats import parquet
from motifstream._input.formats.delimited import read_delimited
from motifstream._input.formats.dumps import without_prefixes
from motifstream._input.formats.json_files import is_json, read_json
from motifstream._input.formats.lists import spread_block
from motifstream._model import Warn


def read_files(
    sources: Sequence[Source],
    layout: Layout,
    warn: Callable[[str, str], None],
    advance: Callable[[float], None] = lambda _: None,
) -> Generator[tuple[str, Iterator[Block]], None, None]:
    """Yield each file's name and its blocks, which must be read before the next file.

    `warn` takes a name and a warning. `advance` hears the share read, if the size is known.
    """
    sizes = [source.size for source in sources]
    total, done = 0 if None in sizes else sum(filter(None, sizes)), 0

    def watch(blocks: Iterator[Block], outer: IO[bytes], size: int) -> Iterator[Block]:
        for block in blocks:
            if total:
                advance((done + (block.share * size if block.share else outer.tell())) / total)
            yield spread_block(block, layout.list_separator)

    for source in sources:
        with blaming(source.name), source.open() as outer:
            for name, file in unpack(source.name, outer):
                blocks = _read_file(file, layout.for_file(name), partial(warn, name))
                yield name, watch(blocks, outer, source.size or 0)
        done += source.size or 0


def _read_file(file: IO[bytes], layout: Layout, warn: Warn) -> Iterator[Block]:
    magic = file.read(8)
    file.seek(0)
    if magic.startswith(parquet.PARQUET):
        yield from parquet.read_parquet(file, layout, warn)
    elif magic.startswith((parquet.ARROW_FILE, parquet.ARROW_STREAM)):
        yield from parquet.read_arrow(file, magic, layout, warn)
    else:
        chunks = read_text(file, layout.encoding, warn)
        head = next(chunks, b"")
        if (messages := without_prefixes(head, chunks, layout)) is not None:
            head, chunks = next(messages, b""), messages
        if not layout.delimiter and is_json(head):
            yield from read_json(head, chunks, layout, warn)
        else:
            yield from read_delimited(chain([head], chunks), layout, warn)
