"""The options that say how to read edges, shared by the commands. Each fills a `Layout` field."""

from typing import Annotated

import typer

from motifstream_service._cli.count_options import panel

_option = panel("Input")
_FIELD = "a field name, a dotted path, or a column number from 1"

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE",
        help="Edge lists, CSV, JSON or Parquet, compressed or not; folders; - for standard input.",
        show_default=False,
    ),
]
Src = Annotated[str | None, _option("--src", "FIELD", f"Where an edge starts: {_FIELD}.")]
Dst = Annotated[str | None, _option("--dst", "FIELD", "Where an edge ends.")]
Time = Annotated[str | None, _option("--time", "FIELD", "When an edge happened.")]
TimeUnit = Annotated[
    str | None,
    _option("--time-unit", "UNIT", "s, ms, us or ns. By default, inferred from the numbers' size."),
]
TimeFormat = Annotated[
    str | None,
    _option(
        "--time-format",
        "FORMAT",
        "A strptime format such as '%d/%m/%Y %H:%M', or excel for spreadsheet day numbers.",
    ),
]
Where = Annotated[
    list[str] | None,
    _option("--where", "CONDITION", "Keep only edges where, say, 'amount >= 1000'. Repeatable."),
]
Delimiter = Annotated[
    str | None,
    _option("--delimiter", "CHAR", "What separates columns, if it is not found unaided."),
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The code page of files that are not Unicode.")
]
Strict = Annotated[
    bool, _option("--strict", None, "Stop at the first unreadable row, instead of skipping it.")
]
