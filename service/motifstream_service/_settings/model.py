"""The settings of the service. Each field is a flag, a variable and a TOML key of the same name."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationInfo,
    model_validator,
)
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from motifstream._errors import ConfigError
from motifstream._input.layout import Layout
from motifstream._plan import (
    DEFAULT_MAX_WINDOW_EDGES,
    DEFAULT_RESERVOIR,
    AlertRule,
    Plan,
    Query,
    Scope,
    Ties,
    make_queries,
)
from motifstream._time import SECOND, parse_duration
from motifstream_service._decode.decoder import FORMATS, Decoder
from motifstream_service._decode.registry import RegistrySettings
from motifstream_service._kafka.client import DEFAULT_BROKERS, Connection
from motifstream_service._monitor.address import DEFAULT_ADDRESS, parse_address

ENV_PREFIX = "MOTIFSTREAM_"
Output = Literal["estimates", "alerts", "rejects", "state"]
OUTPUTS: tuple[Output, ...] = ("estimates", "alerts", "rejects", "state")


def _nanoseconds(value: Any, info: ValidationInfo) -> int:
    return parse_duration(value, info.field_name or "")


def topic_name(name: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,249}", name, re.ASCII) or name in (".", ".."):
        raise ValueError(f"{name!r} may hold only letters, digits, dots, dashes and underscores")
    return name


def _address(address: str) -> str:
    parse_address(address)
    return address


def _format(name: str) -> str:
    if name not in FORMATS:
        raise ValueError(f"it must be one of {', '.join(FORMATS)}, not {name!r}")
    return name


Span = Annotated[int, BeforeValidator(_nanoseconds)]  # given as 90s or 1h, held as nanoseconds
TopicName = Annotated[str, AfterValidator(topic_name)]
LiveMethod = Literal["ses", "sews", "exact"]


class PerMotif(BaseModel):
    """What may be set for all motifs, and again for one."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", hide_input_in_errors=True, coerce_numbers_to_str=True
    )

    delta: Span | None = None
    method: LiveMethod | None = None
    alerts: bool | None = None
    alert_sensitivity: float | None = None
    alert_min_count: float | None = None
    alert_history: int | None = None
    alert_threshold: float | None = None

    def alert_fields(self) -> dict[str, Any]:
        """Those that are set, under the names that `AlertRule` gives them."""
        return {
            name.removeprefix("alert_"): value
            for name in PerMotif.model_fields
            if name.startswith("alert_") and (value := getattr(self, name)) is not None
        }


class Motif(PerMotif):
    """`pattern` is a motif's name or a pattern, and `name` is what its records call it."""

    pattern: str | None = None
    name: str | None = Field(None, min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"pattern": value} if isinstance(value, str) else value

    def queries(self, shared: PerMotif) -> tuple[Query, ...]:
        if (text := self.pattern or self.name) is None:
            raise ConfigError('A [[motif]] table needs a pattern, such as pattern = "cycle3".')
        if (delta := shared.delta if self.delta is None else self.delta) is None:
            raise ConfigError(
                f"{self.name or text} has no δ, the longest that an instance may last. "
                "Give one, such as --delta 1h."
            )
        inherited, own = shared.alert_fields(), self.alert_fields()
        if own:  # a motif that tunes the learnt rule does not mean to inherit a fixed threshold
            inherited.pop("threshold", None)
        rule = AlertRule(**inherited | own)
        alerts = (shared.alerts is not False) if self.alerts is None else self.alerts
        queries = make_queries(
            [text], delta, self.method or shared.method, rule if alerts else None
        )
        if self.name is None or self.pattern is None:
            return queries
        if len(queries) == 1:
            return (replace(queries[0], name=self.name),)
        return tuple(replace(query, name=f"{self.name}.{query.name}") for query in queries)


class Settings(PerMotif, BaseSettings):
    """Made from keywords alone. `load_settings` adds the variables and the file."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, enable_decoding=False, validate_default=False
    )

    brokers: str = Field(DEFAULT_BROKERS, min_length=1)
    input: TopicName
    name: TopicName = Field("motifstream", max_length=230)
    graph: Literal["topic", "partition"] = "topic"
    kafka: dict[str, SecretStr] = {}
    estimates_topic: TopicName | None = None
    alerts_topic: TopicName | None = None
    rejects_topic: TopicName | None = None
    state_topic: TopicName | None = None

    motif: tuple[Motif, ...]
    interval: Span = 60 * SECOND
    reservoir: int = DEFAULT_RESERVOIR
    q: float = 1.0
    seed: int | None = None
    scope: Scope = "interval"
    ties: Ties = "strict"
    max_window_edges: int = DEFAULT_MAX_WINDOW_EDGES

    src: str | None = None
    dst: str | None = None
    time: str | None = None
    time_unit: str | None = None
    time_format: str | None = None
    where: tuple[str, ...] = ()
    delimiter: str | None = None
    format: Annotated[str, AfterValidator(_format)] = "auto"
    schema_registry: SecretStr | None = None  # a URL may hold a password
    registry: dict[str, SecretStr] = {}

    lateness: Span = 5 * SECOND
    max_ahead: Span = 3600 * SECOND
    idle_after: Annotated[Span, Field(gt=0)] = 3 * SECOND
    publish_period: Annotated[Span, Field(gt=0)] = SECOND
    until_end: bool = False
    allow_reset: bool = False
    allow_gap: bool = False

    http: Annotated[str, AfterValidator(_address)] = DEFAULT_ADDRESS
    http_token: SecretStr | None = Field(None, min_length=1)

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: type[BaseSettings], *sources: Any, **named: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (named["init_settings"],)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self.plan()
        self.layout()
        topics = [self.input, *map(self.topic, OUTPUTS)]
        if twice := next((topic for topic in topics if topics.count(topic) > 1), None):
            raise ConfigError(f"The topic {twice!r} is given two jobs. Each needs its own.")
        if self.registry and not self.schema_registry:
            raise ConfigError("There are registry settings, but no --schema-registry URL.")
        return self

    @property
    def begins_at_end(self) -> bool:
        return _reveal(self.kafka).get("auto.offset.reset") in ("latest", "largest", "end")

    def topic(self, output: Output) -> str:
        return getattr(self, f"{output}_topic") or f"{self.name}.{output}"

    def plan(self) -> Plan:
        queries = dict.fromkeys(query for motif in self.motif for query in motif.queries(self))
        return Plan(
            tuple(queries),
            interval=self.interval,
            reservoir=self.reservoir,
            q=self.q,
            seed=self.seed,
            scope=self.scope,
            ties=self.ties,
            max_window_edges=self.max_window_edges,
        )

    def layout(self) -> Layout:
        fields = self.src, self.dst, self.time, self.time_unit, self.time_format
        return Layout(*fields, self.where, self.delimiter)

    def registry_settings(self) -> RegistrySettings | None:
        if self.schema_registry is None:
            return None
        return RegistrySettings(self.schema_registry.get_secret_value(), _reveal(self.registry))

    def decoder(self, memory: dict[str, Any] | None = None) -> Decoder:
        return Decoder(self.layout(), self.format, self.registry_settings(), memory)

    def connection(self) -> Connection:
        return Connection(self.brokers, _reveal(self.kafka))


def _reveal(table: Mapping[str, SecretStr]) -> dict[str, str]:
    return {key: value.get_secret_value() for key, value in table.items()}
