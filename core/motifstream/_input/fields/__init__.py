"""From rows to edges: rows applies where, ids and times. layout is what the user said of them."""

from motifstream._input.fields.blocks import Block
from motifstream._input.fields.joined import MIDNIGHT, NO_DAY, as_clock, join_ids, join_times
from motifstream._input.fields.layout import Layout, parts_of
from motifstream._input.fields.rows import Column, Rows, Verdicts, absent_column, read_rows
from motifstream._input.fields.spellings import apply_format, respell
from motifstream._input.fields.text import Flaw, Kind, Text, cut_json, integer_table
from motifstream._input.fields.times import DOUBTS, SHORT_DATE, TimeParser
from motifstream._input.fields.timescan import EPOCH_DAYS, SHEET_DAYS, TimeScanner
from motifstream._input.fields.untyped import BASE64, DECIMAL_ADVICE
from motifstream._input.fields.where import NUMBER, Condition

__all__ = [
    "BASE64",
    "DECIMAL_ADVICE",
    "DOUBTS",
    "EPOCH_DAYS",
    "MIDNIGHT",
    "NO_DAY",
    "NUMBER",
    "SHEET_DAYS",
    "SHORT_DATE",
    "Block",
    "Column",
    "Condition",
    "Flaw",
    "Kind",
    "Layout",
    "Rows",
    "Text",
    "TimeParser",
    "TimeScanner",
    "Verdicts",
    "absent_column",
    "apply_format",
    "as_clock",
    "cut_json",
    "integer_table",
    "join_ids",
    "join_times",
    "parts_of",
    "read_rows",
    "respell",
]
