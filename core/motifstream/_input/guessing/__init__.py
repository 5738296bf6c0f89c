"""Which column is which, and whether that looks right.

choice    what is given, known (known) or guessed (ends, timing), or else a refusal
clocks    a day and a time of day that only a format can join
table     the columns to choose from, with their names and a sample of each
doubts    signs in the first rows that a reading is wrong; repairs, for those with one cure
audit     what became of every row
"""

from motifstream._input.guessing.audit import FileAudit, Findings, Ledger, examine
from motifstream._input.guessing.choice import Choice, choose, names_the_ends
from motifstream._input.guessing.doubts import (
    STEP_ADVICE,
    STEPS_BEFORE,
    doubts_of_fields,
    settle_times,
    warn_of_ids,
    warn_of_span,
)
from motifstream._input.guessing.names import (
    TIME_FIELDS,
    locate,
    names_a_date,
    pair_ends,
    time_rank,
    unit_in,
)
from motifstream._input.guessing.sample import SAMPLE_ROWS, Sample

__all__ = [
    "SAMPLE_ROWS",
    "STEPS_BEFORE",
    "STEP_ADVICE",
    "TIME_FIELDS",
    "Choice",
    "FileAudit",
    "Findings",
    "Ledger",
    "Sample",
    "choose",
    "doubts_of_fields",
    "examine",
    "locate",
    "names_a_date",
    "names_the_ends",
    "pair_ends",
    "settle_times",
    "time_rank",
    "unit_in",
    "warn_of_ids",
    "warn_of_span",
]
