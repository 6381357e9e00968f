"""Any other solver that Pyomo can reach. These give no trace.

A bound or an infeasibility is believed only from a solver whose options are known here: another
might stop at a loose gap, or be a local solver. Pyomo gives the current objective of an unfinished
LP as its bound, so only a tree search that was cut short has one.
"""

import logging
import math
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from optgap.errors import MethodError
from optgap.solvers.base import (
    INFEASIBLE,
    RELATIVE_GAP,
    UNBOUNDED,
    Model,
    Outcome,
    Search,
    sign_of,
    stopped,
)
from optgap.solvers.matrix import Matrix

# The options for time, relative gap, threads and seed.
_KNOWN = {
    "gurobi": ("TimeLimit", "MIPGap", "Threads", "Seed"),
    "cplex": ("timelimit", "mip_tolerances_mipgap", "threads", "randomseed"),
    "glpk": ("tmlim", "mipgap", None, None),
}


def is_registered(name: str) -> bool:
    """Whether Pyomo has an interface of that name."""
    return name in pyo.SolverFactory


@cache
def interface(name: str) -> str | None:
    """Pyomo's first interface to the solver that works here."""
    for candidate in filter(is_registered, (f"{name}_direct", name)):
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            try:
                if pyo.SolverFactory(candidate).available(exception_flag=False):
                    return candidate
            except Exception:  # each interface fails in a way of its own
                continue
    return None


def solve(name: str, matrix: Matrix, search: Search) -> Outcome:
    """Solve a linear model."""
    model, rows = pyo.ConcreteModel(), matrix.rows.tocsr()

    def side(limit: Any) -> float | None:
        return float(limit) if math.isfinite(limit) else None

    def total(weights: Any, columns: Any) -> Any:
        pairs = zip(weights.tolist(), columns.tolist(), strict=True)
        return pyo.quicksum(weight * model.x[j] for weight, j in pairs)

    model.x = pyo.Var(
        range(len(matrix.cost)),
        within=lambda _, j: pyo.Integers if matrix.integer[j] else pyo.Reals,
        bounds=lambda _, j: (side(matrix.lower[j]), side(matrix.upper[j])),
    )
    model.rows = pyo.ConstraintList()
    for i, (low, high) in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
        part = slice(rows.indptr[i], rows.indptr[i + 1])
        if part.start == part.stop and not low <= 0 <= high:
            return INFEASIBLE
        if part.start < part.stop and min(-low, high) < math.inf:
            body = total(rows.data[part], rows.indices[part])
            model.rows.add(body == side(low) if low == high else (side(low), body, side(high)))
    for number, (size, members) in enumerate(matrix.sets):
        ordered = pyo.SOSConstraint(rule=lambda m, js=members: [m.x[j] for j in js], sos=size)
        model.add_component(f"set{number}", ordered)
    model.cost = pyo.Objective(expr=total(matrix.cost, np.arange(len(matrix.cost))) + matrix.offset)
    return solve_pyomo(name, model, list(model.x.values()), search)


def solve_pyomo(name: str, model: Model, variables: list[Any], search: Search) -> Outcome:
    """Solve any model through Pyomo's own interface."""
    solver, known = pyo.SolverFactory(interface(name)), _KNOWN.get(name.partition("_")[0])
    # It shows no solution before its end, so it can only be given the stall time as its limit.
    seconds = max(1e-3, min(search.time_left(), search.stall.left(), 1e6))
    settings = (
        math.ceil(seconds) if name == "glpk" else seconds,
        RELATIVE_GAP,
        search.threads,
        search.seed % 2**30,
    )
    solver.options.update({k: v for k, v in zip(known or (), settings, strict=False) if k})
    try:
        results = solver.solve(
            model, load_solutions=False, **({} if known else {"timelimit": seconds})
        )
    except Exception as error:
        raise MethodError(f"{name} failed: {error}") from None
    ending, sign = results.solver.termination_condition, sign_of(model)
    if known and ending == TerminationCondition.infeasible:
        return INFEASIBLE
    if ending in (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded):
        return UNBOUNDED
    found = len(results.solution) > 0 and len(results.solution[0].variable) > 0
    if found:
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            model.solutions.load_from(results)
        search.on_point(np.array([variable.value or 0.0 for variable in variables]))
    stated: Any = results.problem.lower_bound if sign > 0 else results.problem.upper_bound
    optimal = found and ending == TerminationCondition.optimal
    branched = name != "glpk" and any(
        v.is_integer() and (v.lb is None or v.lb != v.ub) for v in variables
    )
    stands = known and (optimal or branched) and isinstance(stated, int | float)
    bound = sign * stated if stands and abs(stated) < 1e19 else -math.inf
    return Outcome("optimal", bound) if optimal and bound > -math.inf else stopped(found, bound)
