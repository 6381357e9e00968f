"""One instance at a time: load, generate, solve, check, bound, plot and simulate."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optgap.data.files import write_atomically
from optgap.data.json_text import format_json
from optgap.data.load import InstanceSource, SolutionSource, load_instance, load_solution
from optgap.data.workbooks import output
from optgap.data.workbooks import plan as plans
from optgap.errors import InputError
from optgap.method import ALL_BOUNDS
from optgap.problems.base import Instance, Solution
from optgap.problems.simulation import Simulation
from optgap.problems.verdict import Check
from optgap.registry import get_problem, problems, resolve
from optgap.runner.job import DEFAULT_TIME_LIMIT, make_job, require_whole
from optgap.runner.methods import MethodSource, parse_method
from optgap.runner.notice import compilation_notice
from optgap.runner.pool import run_job
from optgap.runner.result import Bounds, Result
from optgap.runner.threads import run_threaded
from optgap.users.plugins import register_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]

_MAX_SAMPLES = 10_000_000
_MAX_THREADS = 256


def register(path: FilePath) -> str:
    """Run a Python file that defines a problem, and make the problem known. Returns its name."""
    return register_file(Path(path)).name


def load(source: InstanceSource, /, **changes: Any) -> Instance:
    """An instance from a file, a built-in name or a mapping. Keywords override its fields.

    `FILE#NAME` or `FILE#NUMBER` picks one from a file of several.
    """
    return load_instance(source, changes)


def save(instance: Instance, path: FilePath, *, plan: Result | None = None) -> None:
    """Write an instance as JSON, or as a workbook if the name ends in `.xlsx`.

    With `plan`, a result of `solve` for the instance, write its plan instead.
    """
    file = Path(path)
    if plan is not None:
        _save_plan(load_instance(instance), plan, file)
    elif output.names_workbook(file):
        from optgap.data.workbooks.form_writer import instance_workbook

        try:
            content = instance_workbook(load_instance(instance))
        except InputError as error:
            raise InputError(error.cause, error.file or file, error.place) from None
        write_atomically(file, content)
    else:
        write_atomically(file, format_json(instance.to_dict()))


def _save_plan(instance: Instance, result: Result, file: Path) -> None:
    is_workbook = output.plan_format(file) == ".xlsx"
    solution = load_solution(instance, _unwrapped(result))
    if (verdict := check(instance, solution)).violations:
        raise InputError(f"the solution must be feasible, but breaks {verdict.violations[0]}")
    parts = instance, solution, verdict, result.to_dict()
    try:
        content = plans.plan_workbook(*parts) if is_workbook else plans.plan_json(*parts)
    except InputError as error:  # too large for a sheet
        raise output.rescued(error.cause, file, plans.plan_json(*parts), ".json") from None
    output.write_plan(file, content)


def describe_plan(instance: Instance, result: Result) -> str:
    """A valid result's plan as text. A checker that may be slow, such as a user's, is not run."""
    solution = load_solution(instance, _unwrapped(result))
    verdict = check(instance, solution) if get_problem(instance.problem).plan else None
    return plans.plan_text(instance, solution, verdict)


def generate(
    problem: str, /, *, seed: int = 0, generator: str | None = None, **settings: Any
) -> Instance:
    """A random instance. Keywords are the generator's sizes, or fields to override."""
    from optgap.data.generate import generate_instance

    return generate_instance(problem, generator, seed, settings)


def solve(
    instance: InstanceSource,
    method: MethodSource = "heuristic",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    stall: float | None = None,
) -> Result:
    """Run one method. The limit is 10 s, unless a heuristic is given `evaluations` alone.

    With several `threads` a heuristic runs that many independent searches, and a solver gets them.
    The run also ends after `stall` seconds without a better solution.
    """
    loaded = load_instance(instance)
    chosen = parse_method(get_problem(loaded.problem), method)
    job = make_job(loaded, chosen, seed, time_limit, evaluations, stall)
    with compilation_notice() as watch:
        if require_whole("threads", threads, 1) == 1:
            return run_job(job, watch)
        if threads > _MAX_THREADS:
            raise InputError(f"threads must be at most {_MAX_THREADS}")
        return run_threaded(replace(job, threads=threads), watch)


def check(instance: InstanceSource, solution: SolutionSource | Result) -> Check:
    """Cost a solution and name each rule that it breaks.

    A file may be JSON, a plan workbook, `.sol` or `.sln`.
    """
    loaded = load_instance(instance)
    parsed = load_solution(loaded, _unwrapped(solution))
    return resolve(get_problem(loaded.problem).check)(loaded, parsed)


def bound(instance: InstanceSource, *, time_limit: float = DEFAULT_TIME_LIMIT) -> Bounds:
    """Bracket the optimum with all the problem's bounds."""
    job = make_job(load_instance(instance), ALL_BOUNDS, 0, time_limit, None)
    with compilation_notice() as watch:
        return Bounds.from_result(run_job(job, watch))


def plot(
    instance: InstanceSource, solution: SolutionSource | Result, path: FilePath | None = None
) -> "Figure":
    """Draw a feasible solution, and save it as PNG, SVG or PDF if a path is given.

    A result with a front of several points is drawn as that front, above its cheapest point.
    """
    from optgap.figures import style
    from optgap.figures.front import with_front

    loaded = load_instance(instance)
    draw = get_problem(loaded.problem).figure
    front = solution.as_minimum().front or () if isinstance(solution, Result) else ()
    if draw is None and not front:
        raise InputError(f"{loaded.problem} has no figure")
    parsed = _feasible(loaded, solution)
    with style.styled():
        figure = resolve(draw)(loaded, parsed) if draw else None
        if len(front) > 1 or figure is None:
            figure = with_front(figure, [point.objectives for point in front], loaded)
        if path is not None:
            style.save(figure, Path(path))
    return figure


def simulate(
    instance: InstanceSource,
    solution: SolutionSource | Result,
    *,
    samples: int = 10_000,
    seed: int = 0,
) -> Simulation:
    """Evaluate a feasible solution by Monte Carlo, where the problem has random data."""
    loaded = load_instance(instance)
    function = get_problem(loaded.problem).simulate
    if function is None:
        offered = ", ".join(name for name, problem in problems().items() if problem.simulate)
        raise InputError(f"{loaded.problem} has no simulation; there is one for {offered}")
    if require_whole("samples", samples, 2) > _MAX_SAMPLES:
        raise InputError(f"samples must be at most {_MAX_SAMPLES:,}")
    parsed = _feasible(loaded, solution)
    return resolve(function)(loaded, parsed, samples, require_whole("seed", seed, 0))


def _feasible(instance: Instance, solution: SolutionSource | Result) -> Solution:
    parsed = load_solution(instance, _unwrapped(solution))
    if violations := check(instance, parsed).violations:
        file = solution if isinstance(solution, str | os.PathLike) else None
        raise InputError(f"the solution must be feasible, but breaks {violations[0]}", file)
    return parsed


def _unwrapped(solution: SolutionSource | Result) -> SolutionSource:
    return {"solution": solution.solution} if isinstance(solution, Result) else solution
