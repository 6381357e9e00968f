"""What every solver is asked and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import pyomo.environ as pyo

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


class Outcome(NamedTuple):
    """How a solve ended. `bound` is proven: infinite when infeasible, minus infinite if unknown."""

    status: Literal["optimal", "feasible", "infeasible", "no-solution"]
    bound: float


INFEASIBLE = Outcome("infeasible", math.inf)
UNSOLVED = Outcome("no-solution", -math.inf)


def sign_of(model: Model) -> int:
    """1 if the model minimises, and -1 if it maximises."""
    return int(next(model.component_data_objects(pyo.Objective, active=True)).sense)


def stopped(has_solution: bool, bound: float) -> Outcome:
    """The outcome of a solve that ran out of time."""
    return Outcome("feasible" if has_solution else "no-solution", bound)
