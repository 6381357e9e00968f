"""Any other solver that Pyomo can reach. These give no trace.

A bound or an infeasibility is believed only from a solver whose options are known here: another
might stop at a loose gap, or be a local solver.
"""

import logging
import math
from functools import cache
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from optgap.errors import MethodError
from optgap.solvers.base import INFEASIBLE, RELATIVE_GAP, Model, Outcome, Request, sign_of, stopped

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


def solve(name: str, model: Model, request: Request) -> Outcome:
    """Solve a model through Pyomo's own interface."""
    solver, known = pyo.SolverFactory(interface(name)), _KNOWN.get(name.partition("_")[0])
    seconds = min(request.time_left(), 1e6)
    settings = (
        math.ceil(seconds) if name == "glpk" else seconds,
        RELATIVE_GAP,
        request.threads,
        request.seed % 2**30,
    )
    solver.options.update({k: v for k, v in zip(known or (), settings, strict=False) if k})
    try:
        results = solver.solve(
            model, load_solutions=False, **({} if known else {"timelimit": seconds})
        )
    except Exception as error:
        raise MethodError(f"{name} failed: {error}") from None
    ending, sign = results.solver.termination_condition, sign_of(model)
    if ending == TerminationCondition.infeasibleOrUnbounded and name.startswith("gurobi"):
        solver.options["DualReductions"] = 0
        results = solver.solve(model, load_solutions=False)
        ending = results.solver.termination_condition
    if known and ending == TerminationCondition.infeasible:
        return INFEASIBLE
    if ending == TerminationCondition.unbounded:
        raise MethodError("the model is unbounded")
    found = len(results.solution) > 0 and len(results.solution[0].variable) > 0
    if found:
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            model.solutions.load_from(results)
        request.on_solution()
    stated: Any = results.problem.lower_bound if sign > 0 else results.problem.upper_bound
    believed = known and isinstance(stated, int | float) and abs(stated) < 1e19
    bound = sign * stated if believed else -math.inf
    proven = found and believed and ending == TerminationCondition.optimal
    return Outcome("optimal", bound) if proven else stopped(found, bound)
