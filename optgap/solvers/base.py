"""What every solver is asked and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import pyomo.environ as pyo

from optgap.problems.grains import Vector
from optgap.stall import NEVER, Stall

Model = Any
"""A Pyomo `ConcreteModel`, or one of its blocks."""

RELATIVE_GAP = 1e-8
"""Far inside our tolerance. The solvers' own defaults would call a 0.01% gap optimal."""


def _ignore(*_: object) -> None:
    return None


@dataclass(frozen=True)
class Request:
    """How to solve a model. Bounds are on the objective times `sign_of(model)`, so always lower."""

    time_left: Callable[[], float]
    seed: int = 0
    threads: int = 1
    relax: bool = False
    """Solve the LP relaxation."""
    warm: bool = False
    """Start from the values that the integer variables hold."""
    on_solution: Callable[[], None] = _ignore
    """Called with a solution loaded into the model's variables, and last with the best."""
    on_bound: Callable[[float], object] = _ignore
    on_note: Callable[[str], None] = _ignore
    """Called with what a user should know of the verdict: who confirmed it, or why it is weak."""
    any_solver: bool = False
    """Whether another solver may stand in for one that fails."""
    brief: bool = False
    """One of many small solves, on which a solver's opening heuristics are wasted."""
    stall: Stall = NEVER
    """For a solver that does not keep asking for the time left."""


@dataclass(frozen=True)
class Search:
    """What a back end is asked. Nothing that it answers is believed as it stands."""

    time_left: Callable[[], float]
    seed: int = 0
    threads: int = 1
    cautious: bool = False
    """Without presolve, where most false verdicts arise, and with finer tolerances."""
    start: Vector | None = None
    brief: bool = False
    stall: Stall = NEVER
    on_point: Callable[[Any], object] = _ignore
    on_bound: Callable[[float], object] = _ignore


class Outcome(NamedTuple):
    """How a solve ended. `bound` is proven: infinite when infeasible, minus infinite if unknown."""

    status: Literal["optimal", "feasible", "infeasible", "unbounded", "no-solution"]
    bound: float


INFEASIBLE = Outcome("infeasible", math.inf)
UNBOUNDED = Outcome("unbounded", -math.inf)
"""From a back end it may also mean infeasible."""
UNSOLVED = Outcome("no-solution", -math.inf)


def sign_of(model: Model) -> int:
    """1 if the model minimises, and -1 if it maximises."""
    return int(next(model.component_data_objects(pyo.Objective, active=True)).sense)


def stopped(has_solution: bool, bound: float) -> Outcome:
    """The outcome of a solve that ran out of time."""
    return Outcome("feasible" if has_solution else "no-solution", bound)
