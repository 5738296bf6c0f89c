"""`motifstream demo`: its flags, and the process around it."""

import signal
import sys
import threading
from typing import Annotated, Any

import typer

from motifstream._errors import ConfigError
from motifstream._input.layout import Layout
from motifstream._time import SECOND, parse_duration
from motifstream_service._cli import input_options
from motifstream_service._demo.scenes import file_scene, payments_scene
from motifstream_service._demo.show import send_payments, show
from motifstream_service._monitor.address import DEFAULT_ADDRESS
from motifstream_service._settings.sources import read_variables


def demo(
    context: typer.Context,
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE", help="Edges to play, instead of the synthetic payments."),
    ] = None,
    http: Annotated[
        str,
        typer.Option(
            metavar="HOST:PORT",
            envvar="MOTIFSTREAM_HTTP",
            help="The live page. Port 0 picks a free one.",
        ),
    ] = DEFAULT_ADDRESS,
    duration: Annotated[
        str | None,
        typer.Option("--duration", metavar="DURATION", help="Stop after so long, such as 30s."),
    ] = None,
    motif: Annotated[
        list[str] | None,
        typer.Option("--motif", metavar="MOTIF", help="A name, a pattern, or all. Repeatable."),
    ] = None,
    delta: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="The longest an instance may last. For a file, 1h."),
    ] = None,
    interval: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="Report per so much event time. For a file, 1h."),
    ] = None,
    rate: Annotated[
        int, typer.Option(metavar="N", min=1, help="Edges a second at which to play a file.")
    ] = 2000,
    feed_to: Annotated[
        str | None,
        typer.Option(
            "--feed", metavar="BROKERS", help="Only send the synthetic payments, to a real Kafka."
        ),
    ] = None,
    topic: Annotated[
        str, typer.Option("--topic", metavar="TOPIC", help="Where --feed sends them.")
    ] = "payments",
    src: input_options.Src = None,
    dst: input_options.Dst = None,
    time: input_options.Time = None,
    time_unit: input_options.TimeUnit = None,
    time_format: input_options.TimeFormat = None,
    where: input_options.Where = None,
    delimiter: input_options.Delimiter = None,
    encoding: input_options.Encoding = None,
) -> None:
    """Watch the service count a stream, with no set-up: the broker is built in."""
    stop = threading.Event()
    if duration is not None:
        timer = threading.Timer(parse_duration(duration, "--duration") / SECOND, stop.set)
        timer.daemon = True
        timer.start()
    # From another thread: a handler that ran inside this thread's `stop.wait` would deadlock.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())

    if feed_to is not None:
        if files:
            raise ConfigError("--feed sends the synthetic payments. To send a file, use replay.")
        print(f"Sending synthetic payments to {topic!r} on {feed_to}.", file=sys.stderr)
        send_payments(feed_to, topic, stop)
        return

    # Only its own flags have variables here: those meant for a real cluster must not reach it.
    variables = read_variables()
    given: dict[str, Any] = {
        name: value or variables.get(name) for name, value in context.params.items()
    }
    fields = {
        name: given[name]
        for name in ("src", "dst", "time", "time_unit", "time_format", "delimiter")
    }
    layout = Layout(**fields, where=tuple(given["where"] or ()), encoding=encoding)
    scene = file_scene(files, layout, rate) if files else payments_scene()
    settings = {name: given[name] for name in ("http", "motif", "delta", "interval") if given[name]}
    show(scene, settings, stop)
