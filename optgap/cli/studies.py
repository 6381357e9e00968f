"""The commands on studies."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import optgap
from optgap.cli.options import Changes, Evaluations, TimeLimit, settings


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study folder.")] = Path(
        "optgap-demo"
    ),
) -> None:
    """Run a short study of the built-in problems, and write its report."""
    _finish(lambda: optgap.demo(out))


def compare(
    instances: Annotated[
        list[str],
        typer.Argument(metavar="INSTANCE...", help="Files, folders or built-in instances."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The study folder. Using it again resumes.")
    ],
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="Once per method; 'heuristic' and 'exact' if not given."),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs per instance and method.")] = 1,
    time_limit: TimeLimit = None,
    evaluations: Evaluations = None,
    bound_time: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for each instance's bounds; 0 for quick ones."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time; one per core if not given.")
    ] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Published bounds: instance, lower, upper.")
    ] = None,
    changes: Changes = None,
) -> None:
    """Run methods on instances, and report their gaps."""
    from optgap.data.load import load_instances

    loaded = load_instances(instances, settings(changes))
    _finish(
        lambda: optgap.compare(
            loaded,
            method or ("heuristic", "exact"),
            out=out,
            seeds=seeds,
            time_limit=time_limit,
            evaluations=evaluations,
            bound_time=bound_time,
            workers=workers,
            reference=reference,
        )
    )


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Study folders.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the report goes; needed to merge.")
    ] = None,
) -> None:
    """Build the report of a study anew, or merge several."""
    _finish(lambda: optgap.report(*folders, out=out))


def _finish(make: Callable[[], "optgap.Study"]) -> None:
    try:
        study = make()
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept; the same command resumes.", file=sys.stderr)
        raise typer.Exit(130) from None
    print(study)
    raise typer.Exit(0 if study.ok else 1)
