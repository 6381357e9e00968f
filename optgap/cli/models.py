"""The commands on formulations."""

from pathlib import Path
from typing import Annotated

import typer

import optgap
from optgap.cli.options import Changes, InstanceName, Plugins, settings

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
