"""`motifstream serve`: the flags, and the process around the service."""

import logging
import signal
import threading
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from motifstream._time import format_duration
from motifstream_service._cli import count_options, input_options
from motifstream_service._cli.process import allow_many_files
from motifstream_service._decode.decoder import FORMATS
from motifstream_service._monitor.server import serve_http
from motifstream_service._settings.model import Settings
from motifstream_service._settings.sources import load_settings, parse_properties
from motifstream_service._stream.service import make_monitor, run

log = logging.getLogger("motifstream")


def _default(name: str) -> Any:
    return Settings.model_fields[name].default


def _span(name: str) -> str:
    return format_duration(_default(name))


_kafka, _count, _input, _time, _alert, _run = map(
    count_options.panel, ["Kafka", "Counting", "Input", "Event time", "Alerts", "Running"]
)
Text = str | None
Switch = bool | None


def serve(
    context: typer.Context,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", envvar="MOTIFSTREAM_CONFIG", help="The settings, as TOML."),
    ] = None,
    brokers: Annotated[
        Text, _kafka("--brokers", "HOST:PORT", "Separate several by commas.", _default("brokers"))
    ] = None,
    input: Annotated[Text, _kafka("--input", "TOPIC", "Where the edges are.")] = None,
    name: Annotated[
        Text,
        _kafka(
            "--name",
            "NAME",
            "The consumer group, and the prefix of the output topics.",
            _default("name"),
        ),
    ] = None,
    graph: Annotated[
        Text, _kafka("--graph", "topic|partition", "What makes one graph.", _default("graph"))
    ] = None,
    kafka: Annotated[
        list[str] | None,
        _kafka("-X", "KEY=VALUE", "Any librdkafka setting; KEY.file=PATH reads it from a file."),
    ] = None,
    estimates_topic: Annotated[
        Text, _kafka("--estimates-topic", "TOPIC", "", "NAME.estimates")
    ] = None,
    alerts_topic: Annotated[Text, _kafka("--alerts-topic", "TOPIC", "", "NAME.alerts")] = None,
    rejects_topic: Annotated[Text, _kafka("--rejects-topic", "TOPIC", "", "NAME.rejects")] = None,
    state_topic: Annotated[Text, _kafka("--state-topic", "TOPIC", "", "NAME.state")] = None,
    motif: count_options.Motif = None,
    delta: count_options.Delta = None,
    method: Annotated[
        Text, _count("--method", "ses|sews|exact", "", "sews where it applies, else ses")
    ] = None,
    interval: Annotated[
        Text, _count("--interval", "DURATION", "Report per so much event time.", _span("interval"))
    ] = None,
    reservoir: count_options.Reservoir = None,
    q: count_options.Q = None,
    seed: count_options.Seed = None,
    scope: count_options.Scope = None,
    ties: count_options.Ties = None,
    max_window_edges: count_options.MaxWindowEdges = None,
    src: input_options.Src = None,
    dst: input_options.Dst = None,
    time: input_options.Time = None,
    time_unit: input_options.TimeUnit = None,
    time_format: input_options.TimeFormat = None,
    where: input_options.Where = None,
    delimiter: input_options.Delimiter = None,
    format: Annotated[
        Text, _input("--format", "FORMAT", f"{', '.join(FORMATS)}.", _default("format"))
    ] = None,
    schema_registry: Annotated[
        Text, _input("--schema-registry", "URL", "For messages in the Confluent wire format.")
    ] = None,
    lateness: Annotated[
        Text,
        _time("--lateness", "DURATION", "How far out of order an edge may be.", _span("lateness")),
    ] = None,
    max_ahead: Annotated[
        Text,
        _time(
            "--max-ahead", "DURATION", "How far past the clock an edge may be.", _span("max_ahead")
        ),
    ] = None,
    idle_after: Annotated[
        Text,
        _time(
            "--idle-after",
            "DURATION",
            "How long a silent partition is waited for.",
            _span("idle_after"),
        ),
    ] = None,
    alerts: Annotated[
        Switch, _alert("--alerts/--no-alerts", None, "Watch for spikes.", "on")
    ] = None,
    alert_sensitivity: count_options.AlertSensitivity = None,
    alert_min_count: count_options.AlertMinCount = None,
    alert_history: count_options.AlertHistory = None,
    alert_threshold: count_options.AlertThreshold = None,
    http: Annotated[
        Text,
        _run("--http", "HOST:PORT", "The live page, metrics and health checks.", _default("http")),
    ] = None,
    http_token_file: Annotated[
        Text,
        _run("--http-token-file", "FILE", "The page's password, as is MOTIFSTREAM_HTTP_TOKEN."),
    ] = None,
    publish_period: Annotated[
        Text, _run("--publish-period", "DURATION", "How often to commit.", _span("publish_period"))
    ] = None,
    until_end: Annotated[
        Switch, _run("--until-end", None, "Read to the topic's present end, publish and exit.")
    ] = None,
    allow_reset: Annotated[
        Switch, _run("--allow-reset", None, "If the stored counts cannot be resumed, start again.")
    ] = None,
    allow_gap: Annotated[
        Switch, _run("--allow-gap", None, "If records were deleted before they were read, go on.")
    ] = None,
) -> None:
    """Count motifs in a Kafka topic, live.

    Flags override variables (--delta is MOTIFSTREAM_DELTA), which override the --config file.
    """
    _log_to_stderr()
    flags = context.params | {
        "config": None,
        "motif": motif or None,
        "where": where or None,
        "kafka": parse_properties(kafka or []),
    }
    settings = load_settings(flags, config)

    allow_many_files()
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    monitor = make_monitor(settings)
    token = settings.http_token.get_secret_value() if settings.http_token else None
    with serve_http(monitor, settings.http, token) as url:
        log.info(
            "The live page is at %s, and estimates go to %s.", url, settings.topic("estimates")
        )
        run(settings, monitor, stop)
    log.info("Stopped after %s edges.", f"{sum(g.edges for g in monitor.graphs().values()):,}")


def _log_to_stderr() -> None:
    last = ""

    def is_new(record: logging.LogRecord) -> bool:  # many graphs make the same remark in a row
        nonlocal last
        previous, last = last, record.getMessage()
        return last != previous

    formatter = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    handler.addFilter(is_new)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
