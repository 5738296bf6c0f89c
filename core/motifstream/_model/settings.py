"""How a setting is declared, once: as a field with a type, a default and a `Setting`.

    reservoir: Annotated[int, COUNTING("R", "How many edges are sampled.", least=1)] = 100_000

Its flag, its variable, its TOML key, its help and its checks all follow from that line.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from motifstream._model.errors import ConfigError

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True, slots=True)
class Setting:
    """`group` is its heading in the help. `metavar` is `None` for a switch or a `Literal`."""

    group: str
    metavar: str | None
    help: str
    least: float | None = None
    most: float | None = None
    flag: str | None = None
    """If it is not the one that follows from the name."""
    shown_default: str | None = None
    methods: tuple[str, ...] = ()
    """The counting methods that read it, if not all do."""


COUNTING, INPUT, ALERTS = (partial(Setting, group) for group in ("Counting", "Input", "Alerts"))


@dataclass(frozen=True, slots=True)
class Declaration:
    name: str
    type: Any
    default: Any
    setting: Setting

    @property
    def flag(self) -> str:
        return self.setting.flag or flag_of(self.name)

    @property
    def repeatable(self) -> bool:
        return get_origin(self.type) in (tuple, list, dict)

    @property
    def value_type(self) -> Any:
        """The type of one value: without `None`, and of an item if it is repeatable."""
        kind = self.type
        while get_origin(kind) in (tuple, list, dict, Union, UnionType, Annotated):
            kind = get_args(kind)[0]
        return kind

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.value_type) if get_origin(self.value_type) is Literal else ()

    def check(self, value: Any) -> None:
        """Raise `ConfigError` unless it is among the choices, or a number in range."""
        least, most = self.setting.least, self.setting.most
        if value is None and NoneType in get_args(self.type):
            return
        if self.choices:
            for item in value if self.repeatable else [value]:
                require_choice(self.name, item, self.choices)
        elif least is not None:
            whole = self.value_type is int
            is_number = isinstance(value, Integral if whole else Real)
            if not (is_number and least <= value <= (most or math.inf) and value != math.inf):
                wanted = f"a number of at least {least}"
                if most is not None:
                    wanted = f"{'an integer ' * whole}from {least} to {most:,}".replace("e-0", "e-")
                raise ConfigError(f"{self.name} must be {wanted}, not {value!r}.")


Declarations = Mapping[str, Declaration]


@cache
def declared(owner: Callable[..., Any], prefix: str = "") -> Declarations:
    """The settings among a class's fields or a function's parameters, with `prefix` on each."""
    found = {}
    for name, parameter in inspect.signature(owner).parameters.items():
        if get_origin(parameter.annotation) is Annotated:
            kind, *marks = get_args(parameter.annotation)
            for setting in (mark for mark in marks if isinstance(mark, Setting)):
                found[prefix + name] = Declaration(prefix + name, kind, parameter.default, setting)
    return found


def values_for(
    owner: Callable[..., Any], given: Mapping[str, Any], prefix: str = ""
) -> dict[str, Any]:
    """Those of the `given` values that `owner` declares, under its own names for them."""
    return {name: given[prefix + name] for name in declared(owner) if prefix + name in given}


def check_settings(holder: Any) -> None:
    for name, declaration in declared(holder.__class__).items():
        declaration.check(getattr(holder, name))


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def flag_of(name: str) -> str:
    return f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-")
