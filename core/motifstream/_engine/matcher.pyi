from collections.abc import Callable

from motifstream._engine.window import Window
from motifstream._records import Instance

class Matcher:
    def __init__(
        self,
        window: Window,
        edges: tuple[tuple[int, int], ...],
        order: dict[int, tuple[int, ...]],
        delta: int,
        q: float,
        cell: int,
    ) -> None: ...
    def witnesses(self, callback: Callable[[], None] | None) -> list[tuple[int, Instance]]: ...
