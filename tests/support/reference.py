"""The public data sets of `src dst time` lines, and their reference counts."""

import json
from functools import cache

import numpy as np

# The paper's Q1 to Q4.
PAPER_MOTIFS = ["M66", "M12", "M35", "M24"]


@cache
def load_list(path):
    """The columns of an edge list, in time order and without self-loops."""
    rows = np.loadtxt(path, dtype=np.int64, usecols=(0, 1, 2))
    rows = rows[rows[:, 0] != rows[:, 1]]
    return tuple(np.ascontiguousarray(rows[np.argsort(rows[:, 2], kind="stable")].T))


def expected(folder, file, delta):
    entries = json.loads((folder / "expected.json").read_text())
    return next(e for e in entries if (e["file"], e["delta_seconds"]) == (file, delta))
