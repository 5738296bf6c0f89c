"""What to count and how. A plan that can be built is valid."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, get_args

from motifstream._errors import ConfigError
from motifstream._motifs import GRID, Pattern, parse_motif
from motifstream._time import Duration, parse_duration

Method = Literal["exact", "ses", "sews", "es", "ews"]
Scope = Literal["interval", "stream"]
Ties = Literal["strict", "order"]

OFFLINE_METHODS = ("es", "ews")
WEDGE_METHODS = ("sews", "ews")

DEFAULT_RESERVOIR = 100_000
DEFAULT_P = 0.05
DEFAULT_MAX_WINDOW_EDGES = 50_000_000
# The engine numbers edges, pairs and vertices in 32 bits.
_LARGEST_WINDOW = 1_000_000_000


@dataclass(frozen=True, slots=True, kw_only=True)
class AlertRule:
    """When an interval's count is a spike.

    It is one when its lower bound is above both `min_count` and `sensitivity` times the 98th
    percentile of the last `history` intervals, so a larger `sensitivity` fires less often.
    A fixed `threshold` replaces all three.
    """

    sensitivity: float = 6.0
    min_count: float = 10
    history: int = 168
    threshold: float | None = None

    def __post_init__(self) -> None:
        _require_number("sensitivity", self.sensitivity, least=1)
        _require_number("min_count", self.min_count, least=0)
        _require_integer("history", self.history, least=2, most=100_000)
        if self.threshold is not None:
            _require_number("threshold", self.threshold, least=0)


@dataclass(frozen=True, slots=True)
class Query:
    """One motif to count, under the name that its records carry. `delta` is in nanoseconds."""

    name: str
    pattern: Pattern
    delta: int
    method: Method
    alert: AlertRule | None = None

    def __post_init__(self) -> None:
        _require_choice("method", self.method, get_args(Method))
        if self.delta <= 0:
            raise ConfigError("delta must be longer than zero, such as 1h.")
        if self.alert and self.method in OFFLINE_METHODS:
            raise ConfigError(
                f"Alerts fire as edges arrive, and {self.method} waits for the δ after each. "
                f"Use s{self.method} or exact."
            )
        if self.method in WEDGE_METHODS and not self.pattern.is_triad:
            raise ConfigError(
                f"{self.method} counts only motifs of three vertices and three edges, and "
                f"{self.name} is not one. Use {self.method.replace('w', '')} or exact."
            )


def make_queries(
    motifs: Iterable[str], delta: int, method: Method | None, alert: AlertRule | None = None
) -> tuple[Query, ...]:
    """Make a query of each motif, and 36 of `all`. With no method, SEWS where it applies, else SES.

    `all` holds four motifs of two vertices, which have no wedge: there SEWS gives way to SES,
    and EWS to ES.
    """
    queries: dict[str, Query] = {}
    for motif in motifs:
        if not isinstance(motif, str):
            raise ConfigError(f"A motif is a name or a pattern, as text, and {motif!r} is not.")
        whole_grid = motif.strip().lower() == "all"
        for name in GRID if whole_grid else [motif]:
            pattern = parse_motif(name)
            chosen = method or "sews"
            if chosen in WEDGE_METHODS and not pattern.is_triad and (whole_grid or not method):
                chosen = "ses" if chosen == "sews" else "es"
            queries[name] = Query(name, pattern, delta, chosen, alert)
    return tuple(queries.values())


@dataclass(frozen=True, slots=True)
class Plan:
    """The queries and the settings that they share. `interval` is in nanoseconds."""

    queries: tuple[Query, ...]
    interval: int | None = None
    reservoir: int = DEFAULT_RESERVOIR
    p: float = DEFAULT_P
    q: float = 1.0
    seed: int | None = None
    scope: Scope = "interval"
    ties: Ties = "strict"
    max_window_edges: int = DEFAULT_MAX_WINDOW_EDGES

    def __post_init__(self) -> None:
        names = [query.name for query in self.queries]
        if not names:
            raise ConfigError("There is no motif to count. Name one, such as cycle3.")
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ConfigError(f"Two motifs are named {twice!r}. Give each a name of its own.")
        if len({query.method in OFFLINE_METHODS for query in self.queries}) > 1:
            raise ConfigError("es and ews cannot be mixed with other methods in one count.")
        if self.interval is not None and self.interval <= 0:
            raise ConfigError("interval must be longer than zero, such as 1h.")
        if self.interval is None and any(query.alert for query in self.queries):
            raise ConfigError("Alerts compare intervals, so they need an interval, such as 1h.")
        _require_integer("reservoir", self.reservoir, least=1, most=2**53)
        _require_integer("max_window_edges", self.max_window_edges, least=1, most=_LARGEST_WINDOW)
        if self.seed is not None:
            _require_integer("seed", self.seed, least=-(2**63), most=2**64 - 1)
        _require_choice("scope", self.scope, get_args(Scope))
        _require_choice("ties", self.ties, get_args(Ties))
        for name, chance in (("p", self.p), ("q", self.q)):
            if not (isinstance(chance, Real) and 1e-9 <= float(chance) <= 1):
                raise ConfigError(f"{name} must be from 1e-9 to 1, not {chance!r}.")


def make_plan(
    motifs: str | Iterable[str] = "all",
    *,
    delta: Duration,
    method: Method = "exact",
    interval: Duration | None = None,
    alerts: bool | AlertRule = False,
    **settings: Any,
) -> Plan:
    """A plan from what a user gives to `count`. `settings` are the other fields of `Plan`."""
    _require_choice("method", method, get_args(Method))
    if not isinstance(alerts, bool | AlertRule):
        raise ConfigError(f"alerts must be True, False or an AlertRule, not {alerts!r}.")
    rule = AlertRule() if alerts is True else alerts or None
    names = [motifs] if isinstance(motifs, str) or not isinstance(motifs, Iterable) else motifs
    return Plan(
        make_queries(names, parse_duration(delta, "delta"), method, rule),
        None if interval is None else parse_duration(interval, "interval"),
        **settings,
    )


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConfigError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def _require_number(name: str, value: object, *, least: float) -> None:
    if not (isinstance(value, Real) and least <= float(value) < math.inf):
        raise ConfigError(f"{name} must be a number of at least {least}, not {value!r}.")


def _require_integer(name: str, value: object, *, least: int, most: int) -> None:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise ConfigError(f"{name} must be an integer from {least} to {most:,}, not {value!r}.")
