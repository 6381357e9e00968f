"""Bounds that a solver gives for any model."""

import math

from optgap.formulations.base import Formulation
from optgap.problems.base import Instance
from optgap.registry import resolve
from optgap.run import Run
from optgap.solvers.base import Model, Request
from optgap.solvers.dispatch import solve_model


def strongest_formulation(run: Run) -> Formulation:
    """The problem's first formulation, as a solver gets it."""
    return resolve(next(iter(run.problem.formulations.values())).target).for_solver


def is_linear(run: Run) -> bool:
    """Whether that formulation is. Only a user's may not be."""
    return next(iter(run.problem.formulations.values())).linear


def dual_bound(model: Model, run: Run, relax: bool = False) -> float | None:
    """What HiGHS proves of a model in the time left, if anything."""
    request = Request(run.time_left, threads=run.threads, relax=relax, any_solver=True)
    bound = solve_model(model, "highs", request, run.clock).bound
    return None if bound == -math.inf else bound


def lp_relaxation(instance: Instance, run: Run) -> float | None:
    """The strongest formulation without integrality, if it can be built and solved in time."""
    formulation = strongest_formulation(run)
    if not is_linear(run) or not formulation.fits(instance, max(run.time_left(), 0.2)):
        return None
    return dual_bound(formulation.build(instance), run, relax=True)
