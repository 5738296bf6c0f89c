"""`count_files`: motifs in files of edges, as the `count` command reads them."""

import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from motifstream._cluster import count_on_cluster
from motifstream._counts import Counts
from motifstream._input.files import EdgeFiles
from motifstream._input.layout import Layout
from motifstream._input.row_groups import row_groups
from motifstream._plan import make_plan
from motifstream._run import count_to_end

Path = str | os.PathLike[str]


def count_files(
    paths: Path | Sequence[Path],
    *,
    src: str | int | None = None,
    dst: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    time_format: str | None = None,
    where: str | Iterable[str] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
    scheduler: str | None = None,
    **keywords: Any,
) -> Counts:
    """Count motifs in files or folders. `keywords` are those of `count`, and `delta` is required.

    `src`, `dst` and `time` each name a field, or number a column from 1. A row that is skipped
    gives a warning. With a `scheduler`, the workers read the files, which must be Parquet.
    """
    plan = make_plan(**keywords)
    src, dst, time = (None if field is None else str(field) for field in (src, dst, time))
    conditions = (where,) if isinstance(where, str) else tuple(where)
    layout = Layout(src, dst, time, time_unit, time_format, conditions, delimiter, encoding)
    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = EdgeFiles(paths, layout, strict=strict, warn=warnings.warn)
    if scheduler is None:
        return files.consume(lambda batches: count_to_end(plan, batches))
    return count_on_cluster(plan, row_groups(files), scheduler, warnings.warn)
