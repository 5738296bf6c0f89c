"""Read the file of `--where 'FIELD in @FILE'`: one value a line."""

import re
from functools import lru_cache
from pathlib import Path

from motifstream._input.bytes import Source, blaming, read_text, unpack
from motifstream._model import ConfigError, InputError, quote

# A spreadsheet may put a lone column's cells in quotes, and separators after them.
_PADDING = " \t\0\xa0\u3000,;"
_COMMENT = re.compile(r"#+(\s|$)")
_CELLS = re.compile(r"""("([^"]|"")*"|[^",;\t]*)[,;\t]""")


def read_members(name: str) -> frozenset[bytes]:
    try:
        with blaming(name):
            status = Path(name).stat()
            return _read(Path(name), (status.st_ino, status.st_size, status.st_mtime_ns))
    except InputError as error:
        raise ConfigError(f"--where: {error}") from None


# The service makes a decoder for each graph, and they share one set.
@lru_cache(maxsize=16)
def _read(path: Path, _version: tuple[int, ...]) -> frozenset[bytes]:
    def refuse(_: str) -> None:
        raise InputError("It is not Unicode text. Save it as UTF-8.")

    lines: list[str] = []
    with Source(path).open() as outer:
        for _, file in unpack(str(path), outer):
            lines += b"".join(read_text(file, None, refuse)).decode().split("\n")
    values = [value for line in lines if (value := line.strip(_PADDING))]
    values = [value for value in values if not _COMMENT.match(value)]
    if len(values) > 1 and all(map(_CELLS.match, values)):
        raise InputError(
            f"It seems to have several columns, as in {quote(values[0])}. Give one value a line, "
            "in double quotes if it has a comma, a semicolon or a tab."
        )
    return frozenset(_unquoted(value).encode() for value in values) - {b""}


def _unquoted(value: str) -> str:
    is_quoted = len(value) > 1 and value[0] == value[-1] == '"'
    return value[1:-1].replace('""', '"') if is_quoted else value
