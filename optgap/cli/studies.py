"""The commands on studies."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

import optgap
from optgap.cli.options import Changes, Evaluations, Plugins, Stall, TimeLimit, settings
from optgap.errors import InputError

Outcome = TypeVar("Outcome")

Out = Annotated[Path, typer.Option(metavar="DIR", help="The study folder. Using it again resumes.")]
InstanceNames = Annotated[
    list[str],
    typer.Argument(
        metavar="INSTANCE...", help="Files, folders, built-in names, or one STUDY.toml."
    ),
]
Seeds = Annotated[int | None, typer.Option(metavar="N", help="Runs per instance and method.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Runs at a time; one per core if not given.")
]


def demo(out: Out = Path("optgap-demo")) -> None:
    """Run a short study of the built-in problems, and write its report."""
    _conclude(resumable(lambda: optgap.demo(out)))


def compare(
    instances: InstanceNames,
    out: Out,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M",
            help="Once per method; 'heuristic' and 'exact' if not given. "
            "With a name and a budget of its own: MILP=tight:highs[time_limit=600,seeds=1].",
        ),
    ] = None,
    seeds: Seeds = None,
    time_limit: Annotated[
        str | None,
        typer.Option(
            metavar="S",
            help="Seconds per run, or a formula such as '0.03 * jobs * machines'; "
            "10 unless a budget is given.",
        ),
    ] = None,
    evaluations: Evaluations = None,
    stall: Stall = None,
    classes: Annotated[
        str | None,
        typer.Option(metavar="SIZES", help="What groups the tables' rows, as in jobs,machines."),
    ] = None,
    bound_time: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for each instance's bounds; 0 for quick ones."),
    ] = None,
    certify: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for each instance's certificate of its bound."),
    ] = None,
    workers: Workers = None,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Published values: a table with BKS, LB or UB, or a .solu."
        ),
    ] = None,
    imports: Annotated[
        list[Path] | None,
        typer.Option("--import", metavar="TABLE", help="Results from elsewhere, in CSV or Excel."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say how long it would take, and run nothing.")
    ] = False,
    changes: Changes = None,
    _: Plugins = None,
) -> None:
    """Run methods on instances, and report their gaps."""
    from optgap.api.studies import make_design, preview_design, run_design

    budgets = {"time_limit": time_limit, "evaluations": evaluations, "bound_time": bound_time}
    design = make_design(
        instances,
        method or None,
        settings(changes),
        reference,
        imports or (),
        seeds=seeds,
        stall=stall,
        classes=classes,
        certify=certify,
        **budgets,
    )
    if dry_run:
        print(preview_design(design, out, workers))
    else:
        _conclude(resumable(lambda: run_design(design, out, workers, scheduler)))


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Study folders.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where it goes: else the folder, or optgap-merged."),
    ] = None,
    _: Plugins = None,
) -> None:
    """Build the report of a study anew, or merge several."""
    _conclude(optgap.report(*folders, out=out))


def tune(
    instances: InstanceNames,
    out: Out,
    method: Annotated[str, typer.Option(metavar="M", help="The method to tune.")],
    parameter: Annotated[
        list[str],
        typer.Option("--param", metavar="NAME=LEVELS", help="As in elite=0.1,0.2 or elite=0..0.4."),
    ],
    design: Annotated[
        str, typer.Option(metavar="D", help="factorial, l9, l16 or optuna.")
    ] = "factorial",
    test: Annotated[
        list[str] | None, typer.Option(metavar="INSTANCE", help="Held-out instances.")
    ] = None,
    holdout: Annotated[
        float, typer.Option(metavar="SHARE", help="The share to hold out, without --test.")
    ] = 0.33,
    trials: Annotated[int, typer.Option(metavar="N", help="The trials of Optuna.")] = 30,
    seeds: Seeds = None,
    time_limit: TimeLimit = None,
    evaluations: Evaluations = None,
    workers: Workers = None,
    _: Plugins = None,
) -> None:
    """Set a method's parameters on training instances, and report on held-out ones."""
    space = dict(map(_levels, parameter))
    choices: dict[str, Any] = {
        "design": design,
        "test": test or None,
        "holdout": holdout,
        "trials": trials,
    }
    budgets: dict[str, Any] = {"seeds": seeds, "time_limit": time_limit, "evaluations": evaluations}
    tuning = resumable(
        lambda: optgap.tune(
            instances, method, space, out=out, workers=workers, **choices, **budgets
        )
    )
    print(tuning)
    raise typer.Exit(0 if tuning.held_out.ok else 1)


def reproduce(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="A problem's name; all if not given.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="At the papers' sizes.")] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the report goes.")] = Path(
        "optgap-papers"
    ),
) -> None:
    """Rerun the papers' experiments, and set their figures beside ours."""
    print(optgap.reproduce(paper, full=full, out=out))


def _levels(text: str) -> tuple[str, Any]:
    from optgap.compare.tuning.search import Span
    from optgap.runner.methods import parse_value

    name, _, levels = (part.strip() for part in text.partition("="))
    if not levels:
        raise InputError(f"expected NAME=LEVELS, found '{text}'", "--param")
    low, dots, high = levels.partition("..")
    if dots:
        return name, Span(parse_value(low), parse_value(high))
    return name, [parse_value(level.strip()) for level in levels.split(",")]


def resumable(work: Callable[[], Outcome]) -> Outcome:
    """Do work that keeps its runs, and say so on Ctrl-C."""
    try:
        return work()
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept; the same command resumes.", file=sys.stderr)
        raise typer.Exit(130) from None


def _conclude(study: "optgap.Study") -> None:
    print(study)
    raise typer.Exit(0 if study.ok else 1)
