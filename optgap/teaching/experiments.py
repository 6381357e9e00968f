"""What formulations do on one instance: their sizes and bounds, and life without a family."""

import math
import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from optgap.clock import Clock
from optgap.compare.analysis.metrics import gap
from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block, Heading
from optgap.compare.rendering.tables import Table
from optgap.data.load import load_solution
from optgap.errors import InputError, MethodError
from optgap.formulations.base import Formulation
from optgap.formulations.export import build_model
from optgap.method import ALL_BOUNDS
from optgap.problems.base import Instance
from optgap.registry import get_problem, resolve
from optgap.runner.job import make_job
from optgap.runner.pool import run_job
from optgap.solvers.base import Model, Outcome, Request
from optgap.solvers.dispatch import solve_model
from optgap.teaching.families import Catalogue
from optgap.teaching.origins import recording

_SHOWN = 8


def _solve(model: Model, solver: str, seconds: float, **options: Any) -> Outcome:
    end = time.monotonic() + seconds
    request = Request(lambda: max(0.0, end - time.monotonic()), **options)
    return solve_model(model, solver, request, Clock(lambda _: None))


def side_by_side(instance: Instance, seconds: float) -> list[Block]:
    """Each formulation's size, its LP bound, and how far that is from the best known value."""
    problem = get_problem(instance.problem)
    sign, rows = problem.sign(instance), []
    found = run_job(make_job(instance, ALL_BOUNDS, 0, seconds, None))
    best = math.nan if found.objective is None else found.objective
    for name, part in reversed(list(problem.formulations.items())):
        model, bound = build_model(resolve(part.target), instance), math.nan
        variables = list(model.component_data_objects(pyo.Var))
        binaries = sum(v.is_binary() or (v.is_integer() and v.bounds == (0, 1)) for v in variables)
        sizes = len(variables), binaries, model.nconstraints()
        if part.linear and (lp := _solve(model, "highs", seconds, relax=True)).bound > -math.inf:
            bound = lp.bound
        root_gap = wording.percent(gap(sign * best, bound, best))
        rows.append([name, *(f"{size:,}" for size in sizes), wording.value(sign * bound), root_gap])
    known = "the optimum" if found.status == "optimal" else "the best value found"
    return [
        Heading(f"The formulations on {instance.name}"),
        Table("", ("formulation", "variables", "binaries", "rows", "LP bound", "root gap"), rows),
        f"The instance is {found.status}."
        if found.status in ("infeasible", "unbounded")
        else f"The root gap is the distance from the LP bound to {known}, {wording.value(best)}. "
        "A nonconvex model has no LP bound.",
    ]


def without_family(
    formulation: Formulation, linear: bool, instance: Instance, family: str, seconds: float
) -> list[Block]:
    """Solve a model without one family, and have the checker judge what comes out."""
    with recording() as origins:
        model, solver = build_model(formulation, instance), "highs" if linear else "scip"
    for row in Catalogue(model, instance, origins).rows_named(family, instance.name):
        row.deactivate()
    blocks: list[Block] = [Heading(f"{instance.name} without {family}")]
    try:
        outcome = _solve(model, solver, seconds)
    except MethodError as error:
        return [*blocks, f"The solver gives up: {error}."]
    if outcome.status in ("infeasible", "unbounded", "no-solution"):
        return [*blocks, f"The solver ends with the status '{outcome.status}'."]
    return blocks + _verdict(formulation.transcribe or formulation.decode, instance, model, outcome)


def _verdict(
    read: Callable[[Any, Model], Any], instance: Instance, model: Model, outcome: Outcome
) -> list[Block]:
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:
            variable.set_value(variable.lb or 0, skip_validation=True)
    claim = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    said = f"The model's {'optimum' if outcome.status == 'optimal' else 'best value'} is now"
    said += f" {wording.value(claim)}."
    try:
        solution = load_solution(instance, {"solution": read(instance, model)})
    except InputError as error:
        return [said, f"What it holds is no solution at all: {error}"]
    verdict = resolve(get_problem(instance.problem).check)(instance, solution)
    if broken := verdict.violations:
        rows = [(violation.rule, violation.message) for violation in broken[:_SHOWN]]
        more = [f"... and {len(broken) - _SHOWN} more."] * (len(broken) > _SHOWN)
        return [f"{said} The checker refuses it.", Table("", ("rule", "how"), rows, 2), *more]
    if not math.isclose(
        verdict.objective, claim, rel_tol=1e-5, abs_tol=1e-5 * instance.objective_scale()
    ):
        truth = wording.value(verdict.objective)
        return [f"{said} The solution breaks no rule, but the checker costs it at {truth}."]
    return [f"{said} The checker agrees: the family is a cut, or does not bind on this instance."]
