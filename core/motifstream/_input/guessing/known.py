"""The layouts of exports that are known at sight. To add one, add a row."""

import re
from collections.abc import Sequence

from motifstream._input.guessing.names import squash
from motifstream._input.guessing.table import Table

# The names of the source, the target and the time.
_BY_NAMES = {
    "Zeek": ("id.orig_h", "id.resp_h", "ts"),
    "AWS VPC flow logs": ("srcaddr", "dstaddr", "start"),
    "Elastic Common Schema": ("source.ip", "destination.ip", "@timestamp"),
    "nfdump": ("sa", "da", "ts"),
    "W3C web logs": ("c-ip", "s-ip", "time"),
    "tshark": ("ip.src", "ip.dst", "frame.time_epoch"),
}
# With no header: a pattern for the first row, and the numbers of those three columns.
_BY_ROW = {
    "AWS VPC flow logs": (r"2 \w+ eni-\S+( \S+){7} \d+ \d+ \S+ (OK|NODATA|SKIPDATA)", (4, 5, 11)),
}


def known_columns(table: Table) -> tuple[int, ...]:
    """Return the positions of the source, the target and the time, or none."""
    if table.has_header:
        return known_names(table.names)
    row = " ".join(next(iter(table.samples[column].cells), "") for column in table.own)
    for pattern, numbers in _BY_ROW.values():
        if len(table.own) >= max(numbers) and re.fullmatch(pattern, row):
            return tuple(number - 1 for number in numbers)
    return ()


def known_names(names: Sequence[str]) -> tuple[int, ...]:
    names = [squash(name) for name in names]
    for wanted in _BY_NAMES.values():
        if all(squash(name) in names for name in wanted):
            return tuple(names.index(squash(name)) for name in wanted)
    return ()
