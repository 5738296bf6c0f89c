"""One Dask worker against two, on a job that is bound by counting."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

import motifstream
from bench.measuring import Row, faster, medians, require, timed
from tests.support.cluster import local_cluster


def workers(options: Namespace) -> Iterator[Row]:
    count = partial(
        motifstream.count_files, options.data / "flights-3m.parquet", motifs="cycle4", delta="1h"
    )
    truth = count()
    with local_cluster(1) as one, local_cluster(2) as two:
        runs = [partial(count, scheduler=cluster.scheduler_address) for cluster in (two, one)]
        require(all(run() == truth for run in runs), "the cluster's count")
        with_two, with_one = medians(options.repeats, *map(timed, runs))
    yield faster("Dask, two workers, cycle4, flights", with_two, "one worker", with_one, 1.7)
