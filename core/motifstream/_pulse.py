"""How a caller keeps long work in hand."""

from collections.abc import Callable

# Called every few tens of milliseconds, if given. It may raise, to end the work.
Pulse = Callable[[], None] | None
