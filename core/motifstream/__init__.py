"""Count temporal motifs in streams of timestamped edges, exactly or by sampling.

The names below are the whole public interface. Modules that start with an underscore may change.
"""

from motifstream._errors import (
    ConfigError,
    InputError,
    MotifstreamError,
    StateError,
    WindowFullError,
)
from motifstream._library.columns import count
from motifstream._library.counts import Counts
from motifstream._library.files import count_files
from motifstream._library.motif_counter import MotifCounter
from motifstream._plan import AlertRule
from motifstream._records import Alert, Estimate

__all__ = [
    "Alert",
    "AlertRule",
    "ConfigError",
    "Counts",
    "Estimate",
    "InputError",
    "MotifCounter",
    "MotifstreamError",
    "StateError",
    "WindowFullError",
    "count",
    "count_files",
]
