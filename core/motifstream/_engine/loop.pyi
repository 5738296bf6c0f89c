from collections.abc import Callable

from motifstream._engine.batch import Batch
from motifstream._engine.census import Census
from motifstream._engine.samplers import Sampler
from motifstream._engine.window import Window

class Loop:
    def __init__(
        self, window: Window, census: Census | None, delta: int, *, offline: bool
    ) -> None: ...
    def attach(self, sampler: Sampler) -> None: ...
    def run(
        self, batch: Batch, row: int, last_time: int, callback: Callable[[], None] | None
    ) -> tuple[int, bool]: ...
    def refill(self, batch: Batch, callback: Callable[[], None] | None) -> None: ...
    def close_tick(self) -> None: ...
