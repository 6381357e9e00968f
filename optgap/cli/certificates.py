"""The commands on certificates."""

from pathlib import Path
from typing import Annotated

import typer

import optgap
from optgap.cli.models import FormulationName
from optgap.cli.options import AsJson, Changes, InstanceName, Plugins, settings, show
from optgap.errors import InputError


def certify(
    instance: InstanceName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .vipr.")],
    formulation: FormulationName = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds in all.")] = 30.0,
    changes: Changes = None,
    as_json: AsJson = False,
    _: Plugins = None,
) -> None:
    """Prove a bound in exact arithmetic, as a file that anyone can verify."""
    loaded = optgap.load(instance, **settings(changes))
    bounds = optgap.certify(loaded, out, formulation=formulation, time_limit=time_limit)
    show(bounds, as_json)
    if bounds.status in ("error", "invalid"):
        raise typer.Exit(1)
    if not as_json:
        print(f"The certificate is in {out}")
    raise typer.Exit(1 if bounds.findings else 0)


def verify(
    certificate: Annotated[Path, typer.Argument(metavar="FILE", help="In the format VIPR 1.0.")],
    instance: Annotated[
        str | None, typer.Argument(metavar="[INSTANCE]", help="Confirm that the model is its own.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    _: Plugins = None,
) -> None:
    """Check a certificate in exact arithmetic."""
    if changes and not instance:
        raise InputError("needs an instance to change", "--set")
    loaded = optgap.load(instance, **settings(changes)) if instance else None
    verdict = optgap.verify(certificate, loaded)
    show(verdict, as_json)
    raise typer.Exit(0 if verdict.valid else 1)
