"""Settings of the whole process, which the program may change and the library may not."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

# At its usual threshold the cycle collector would take one read's messages for survivors, and keep
# walking the whole heap: as much work again as reading them.
_COLLECT_AFTER = 32_000


@contextmanager
def loading() -> Iterator[None]:
    """Around the program's imports, which make no garbage and need no pool of threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_COLLECT_AFTER)
        gc.enable()
