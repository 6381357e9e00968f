"""Arguments and options that several commands take."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import optgap

InstanceName = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A file, FILE#NAME in a file of several, or a built-in name."
    ),
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a field of the instance."),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="S", help="Seconds per run; 10 unless a budget is given.")
]
Evaluations = Annotated[
    int | None,
    typer.Option(metavar="N", help="A repeatable budget for the built-in heuristics."),
]
Stall = Annotated[
    float | None,
    typer.Option(metavar="S", help="End a run after this many seconds without a better solution."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The random seed.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def _register(files: list[Path] | None) -> None:
    for file in files or ():
        optgap.register(file)


Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", callback=_register, help="A problem of your own."),
]


def settings(items: list[str] | None) -> dict[str, Any]:
    """The `--set` options as a mapping."""
    from optgap.runner.methods import parse_settings

    return parse_settings(items or (), "--set")


def show(answer: Any, as_json: bool) -> None:
    """Print a result for a script or for a person."""
    print(json.dumps(answer.to_dict(), allow_nan=False) if as_json else answer)
