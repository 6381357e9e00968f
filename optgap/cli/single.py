"""The commands on one instance."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import optgap
from optgap.cli.options import (
    AsJson,
    Changes,
    Evaluations,
    InstanceName,
    Plugins,
    Seed,
    Stall,
    TimeLimit,
    settings,
    show,
)

SolutionFile = Annotated[
    Path,
    typer.Argument(
        metavar="SOLUTION", help="A plan of 'solve --out', JSON, a .sol or a QAPLIB .sln."
    ),
]


def solve(
    instance: InstanceName,
    method: Annotated[
        str, typer.Option(metavar="M", help="See 'optgap list methods'.")
    ] = "heuristic",
    time_limit: TimeLimit = None,
    evaluations: Evaluations = None,
    stall: Stall = None,
    seed: Seed = 0,
    threads: Annotated[
        int, typer.Option(metavar="N", help="Independent searches, or the solver's threads.")
    ] = 1,
    changes: Changes = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the solution as PNG, SVG or PDF.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan as .xlsx or .json.")
    ] = None,
    as_json: AsJson = False,
    _: Plugins = None,
) -> None:
    """Run one method on one instance, and print the plan."""
    from optgap.data.load import split_choice
    from optgap.data.workbooks.output import require_plan_file
    from optgap.runner.pool import InterruptedRun

    loaded = optgap.load(instance, **settings(changes))
    if plot:
        from optgap.figures.style import figure_format

        figure_format(plot)
    if out:
        require_plan_file(out, split_choice(instance)[0])
    try:
        result = optgap.solve(
            loaded,
            method,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            stall=stall,
        )
    except InterruptedRun as interrupt:
        _deliver(loaded, interrupt.result, out, as_json)
        raise typer.Exit(130) from None
    _deliver(loaded, result, out, as_json)
    if as_json and result.message:
        print(f"{result.status}: {result.message}", file=sys.stderr)
    if not result.valid:
        sys.stderr.write(result.log[-2000:])
        raise typer.Exit(1)
    if plot:
        optgap.plot(loaded, result, plot)
    if result.findings:
        raise typer.Exit(1)


def _deliver(
    instance: "optgap.Instance", result: "optgap.Result", out: Path | None, as_json: bool
) -> None:
    """Write the plan first, in case the output goes to a closed pipe, but print in any case."""
    from optgap.api.single import describe_plan

    has_plan = result.valid and result.solution is not None
    try:
        if out and has_plan:
            optgap.save(instance, out, plan=result)
    finally:
        show(result, as_json)
        if has_plan and not as_json:
            print(f"\n{describe_plan(instance, result)}")
    if out and not has_plan:
        print(f"{out} is not written, as there is no plan", file=sys.stderr)
    elif out and not as_json:
        print(f"\nThe plan is in {out}")


def check(
    instance: InstanceName,
    solution: SolutionFile,
    changes: Changes = None,
    as_json: AsJson = False,
    _: Plugins = None,
) -> None:
    """Cost a solution, and name each rule that it breaks."""
    verdict = optgap.check(optgap.load(instance, **settings(changes)), solution)
    show(verdict, as_json)
    raise typer.Exit(0 if verdict.feasible else 1)


def bound(
    instance: InstanceName,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for all bounds.")] = 10.0,
    changes: Changes = None,
    as_json: AsJson = False,
    _: Plugins = None,
) -> None:
    """Bracket an instance's optimum."""
    bounds = optgap.bound(optgap.load(instance, **settings(changes)), time_limit=time_limit)
    show(bounds, as_json)
    raise typer.Exit(1 if bounds.status in ("error", "invalid") or bounds.findings else 0)


def simulate(
    instance: InstanceName,
    solution: SolutionFile,
    samples: Annotated[int, typer.Option(metavar="N", help="How many to draw.")] = 10_000,
    seed: Seed = 0,
    changes: Changes = None,
    as_json: AsJson = False,
    _: Plugins = None,
) -> None:
    """Evaluate a solution by Monte Carlo, where the problem has random data."""
    loaded = optgap.load(instance, **settings(changes))
    show(optgap.simulate(loaded, solution, samples=samples, seed=seed), as_json)


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="See 'optgap list problems'.")],
    generator: Annotated[
        str | None, typer.Option(metavar="NAME", help="See 'optgap list generators'.")
    ] = None,
    seed: Seed = 0,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A size, or a field of the instance."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .json, or an .xlsx form; else it is printed."),
    ] = None,
    _: Plugins = None,
) -> None:
    """Draw a random instance."""
    from optgap.data.generate import generate_instance
    from optgap.data.json_text import format_json

    instance = generate_instance(problem, generator, seed, settings(changes))
    if out is None:
        print(format_json(instance.to_dict()), end="")
        return
    path = out / f"{Path(instance.name).name}.json" if out.is_dir() else out
    optgap.save(instance, path)
    print(f"{path}: {instance.describe()}")
