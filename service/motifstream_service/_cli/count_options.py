"""The options that say what to count, which `count` and `serve` share."""

from typing import Annotated, Any

import typer

from motifstream._plan import DEFAULT_MAX_WINDOW_EDGES, DEFAULT_RESERVOIR, AlertRule


def panel(title: str) -> Any:
    """Make options for one panel of the help.

    A flag that is not given is `None`, so that other sources of settings show through. So the help
    has to be told the true default.
    """

    def option(flag: str, metavar: str | None, text: str, default: object = None) -> Any:
        shown = False if default is None else str(default)
        return typer.Option(
            flag, metavar=metavar, help=text, rich_help_panel=title, show_default=shown
        )

    return option


_count, _alert = panel("Counting"), panel("Alerts")
_RULE = AlertRule()

Motif = Annotated[
    list[str] | None, _count("--motif", "MOTIF", "A name, a pattern, or all. Repeatable.")
]
Delta = Annotated[
    str | None, _count("--delta", "DURATION", "The longest that an instance may last: 90s, 1h.")
]
Reservoir = Annotated[
    int | None,
    _count("--reservoir", "R", "How many edges ses and sews sample.", f"{DEFAULT_RESERVOIR:,}"),
]
Q = Annotated[float | None, _count("-q", "Q", "The share of wedges sampled.", 1)]
Seed = Annotated[int | None, _count("--seed", "N", "Makes the sampling repeatable.")]
Scope = Annotated[
    str | None, _count("--scope", "interval|stream", "What one reservoir lasts for.", "interval")
]
Ties = Annotated[
    str | None,
    _count(
        "--ties", "strict|order", "With order, edges of one time may share an instance.", "strict"
    ),
]
MaxWindowEdges = Annotated[
    int | None,
    _count(
        "--max-window-edges", "N", "Stop if more lie within δ.", f"{DEFAULT_MAX_WINDOW_EDGES:,}"
    ),
]
AlertSensitivity = Annotated[
    float | None,
    _alert(
        "--alert-sensitivity",
        "X",
        "A spike is over X times the usual high count.",
        _RULE.sensitivity,
    ),
]
AlertMinCount = Annotated[
    float | None, _alert("--alert-min-count", "N", "A spike is also over N.", _RULE.min_count)
]
AlertHistory = Annotated[
    int | None, _alert("--alert-history", "N", "Learn from the last N intervals.", _RULE.history)
]
AlertThreshold = Annotated[
    float | None, _alert("--alert-threshold", "N", "A fixed threshold, instead of a learnt one.")
]
