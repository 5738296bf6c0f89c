"""The entry point: it lists the commands, and turns errors into messages and exit statuses."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from motifstream_service._cli.process import loading

# Each is a module of this package that holds a function of the same name.
COMMANDS = ("count", "serve", "replay", "demo", "motifs")


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack δ, or an id's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with loading():
            app = _make_app()
        _run(app)
    except KeyboardInterrupt:  # while the command was loading
        sys.exit(130)


def _run(app: typer.Typer) -> None:
    from motifstream import ConfigError, MotifstreamError

    try:
        app(prog_name="motifstream")
    except MotifstreamError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, ConfigError) else 1)
    except MemoryError:
        sys.exit("error: Out of memory. A shorter --delta needs less, and so do sorted files.")


def _make_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    # Load only the command asked for, so that `count` does not pay for Kafka and HTTP.
    for name in [name for name in COMMANDS if [name] == sys.argv[1:2]] or COMMANDS:
        app.command(name)(getattr(import_module(f"{__package__}.{name}"), name))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"motifstream {version('motifstream')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Count temporal motifs in Kafka topics and files."""
