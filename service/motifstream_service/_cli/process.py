"""Settings of the whole process, which the program may change and the library may not."""

import gc
import os
import resource
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def loading() -> Iterator[None]:
    """Around the program's imports, which make no garbage and need no pool of threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        calm_collector()
        gc.enable()


def calm_collector() -> None:
    """At its usual threshold the cycle collector takes one read's messages for survivors, and keeps
    walking the whole heap: as much work again as reading them."""
    gc.freeze()
    gc.set_threshold(32_000)  # four times the most messages of one read


def allow_many_files() -> None:
    """Each graph's producer has sockets and pipes of its own: some 120 fill the usual limit."""
    with suppress(ValueError, OSError):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
