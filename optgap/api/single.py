"""One instance at a time: load, generate, solve, check, bound, plot and simulate."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optgap.data.files import write_atomically
from optgap.data.json_text import format_json
from optgap.data.load import InstanceSource, SolutionSource, load_instance, load_solution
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


def save(instance: Instance, path: FilePath) -> None:
    """Write an instance as JSON."""
    write_atomically(Path(path), format_json(instance.to_dict()))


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
    """Cost a solution and name each rule that it breaks. A file may be JSON, `.sol` or `.sln`."""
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
