"""The commands on formulations."""

from pathlib import Path
from typing import Annotated

import typer

import optgap
from optgap.cli.options import Changes, InstanceName, Plugins, settings
from optgap.errors import InputError, suggest

FormulationName = Annotated[
    str | None, typer.Option(metavar="F", help="The strongest one if not given.")
]


def export(
    instance: InstanceName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .lp or .mps.")],
    formulation: FormulationName = None,
    changes: Changes = None,
    _: Plugins = None,
) -> None:
    """Write a linear formulation as an LP or MPS file."""
    optgap.export(optgap.load(instance, **settings(changes)), out, formulation)
    print(out)


def explain(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See 'optgap list'.")],
    instance: Annotated[
        str | None, typer.Argument(metavar="[INSTANCE]", help="Compare the formulations on it.")
    ] = None,
    formulation: FormulationName = None,
    form: Annotated[
        str, typer.Option("--format", metavar="FORMAT", help="text, latex or html.")
    ] = "text",
    drop: Annotated[
        str | None, typer.Option(metavar="FAMILY", help="Solve without this constraint family.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds per solve.")] = 10.0,
    changes: Changes = None,
    _: Plugins = None,
) -> None:
    """Print a model as mathematics, or try it on an instance."""
    forms = ("text", "latex", "html")
    if form not in forms:
        raise InputError(f"unknown format '{form}'; {suggest(form, forms)}", "--format")
    if changes and not instance:
        raise InputError("needs an instance to change", "--set")
    loaded = optgap.load(instance, **settings(changes)) if instance else None
    told = optgap.explain(problem, formulation, instance=loaded, drop=drop, time_limit=time_limit)
    print(getattr(told, form)())
