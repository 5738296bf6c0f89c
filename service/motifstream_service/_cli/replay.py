"""`motifstream replay`: send files to a topic."""

import math
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from motifstream._errors import ConfigError
from motifstream._input.files import EdgeFiles
from motifstream._input.layout import Layout
from motifstream_service._cli import input_options as options
from motifstream_service._kafka.client import DEFAULT_BROKERS, Connection
from motifstream_service._kafka.cluster import Cluster
from motifstream_service._replay.messages import ENCODERS
from motifstream_service._replay.pacing import paced
from motifstream_service._replay.sending import provide_topic, send_edges
from motifstream_service._settings.model import topic_name
from motifstream_service._settings.sources import (
    parse_properties,
    property_variables,
    read_properties,
)


def replay(
    files: options.Files,
    topic: Annotated[
        str,
        typer.Option("--topic", metavar="TOPIC", help="Where to send the edges. Made if missing."),
    ],
    brokers: Annotated[
        str,
        typer.Option(metavar="HOST:PORT", envvar="MOTIFSTREAM_BROKERS", help="Kafka's address."),
    ] = DEFAULT_BROKERS,
    speed: Annotated[
        float,
        typer.Option(
            metavar="FACTOR",
            help="1 is real time, 3600 an hour each second, and 0 as fast as Kafka takes them.",
        ),
    ] = 0,
    format: Annotated[
        str,
        typer.Option(metavar="json|arrow", help="One edge a message, or thousands as Arrow."),
    ] = "json",
    partitions: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="How many a new topic gets.", show_default="1"),
    ] = None,
    kafka: Annotated[
        list[str] | None,
        typer.Option("-X", metavar="KEY=VALUE", help="Any librdkafka setting. Repeatable."),
    ] = None,
    src: options.Src = None,
    dst: options.Dst = None,
    time: options.Time = None,
    time_unit: options.TimeUnit = None,
    time_format: options.TimeFormat = None,
    where: options.Where = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    strict: options.Strict = False,
) -> None:
    """Send files to a topic, in time order."""
    if format not in ENCODERS:
        raise ConfigError(f"--format must be json or arrow, not {format!r}.")
    if not 0 <= speed < math.inf:
        raise ConfigError(f"--speed must be above 0, or 0 for no pauses, not {speed}.")
    try:
        topic_name(topic)
    except ValueError as error:
        raise ConfigError(f"--topic: {error}.") from None
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    layout = Layout(src, dst, time, time_unit, time_format, tuple(where or ()), delimiter, encoding)
    source = EdgeFiles(files, layout, strict=strict, warn=lambda t: console.print(f"warning: {t}"))
    settings = read_properties(property_variables("kafka") | parse_properties(kafka or []))
    connection = Connection(brokers, settings)
    cluster = Cluster(connection, connection.check(topic))

    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Reading", total=None)
        blocks = source.in_order()  # a bad file is refused before the topic is touched
        present = provide_topic(cluster, topic, partitions or 1)
        if partitions not in (None, present):
            console.print(f"warning: {topic} exists, and keeps its {present} partitions")
        blocks = paced(blocks, speed) if speed else blocks
        sent = 0
        for sent in send_edges(connection, topic, present, blocks, ENCODERS[format]):
            progress.update(bar, description="Sending", completed=sent, total=source.edge_count)
    console.print(source.summary())
    console.print(f"Sent {sent:,} edges to {topic}.")
