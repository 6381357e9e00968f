"""Holds a decision against a model: a solver completes it, or the rows in its way are named."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from optgap.clock import Clock
from optgap.errors import MethodError
from optgap.problems.verdict import Violation, number
from optgap.solvers.base import Model, Outcome, Request, sign_of
from optgap.solvers.dispatch import solve_model
from optgap.tolerance import TOLERANCE, allowance, exceeds
from optgap.users.variables import Decision

_SECONDS = 30.0
_NARROWING_SECONDS = 2.0
_SHOWN = 6

Label = Callable[[Any], str]


def _name(part: Any) -> str:
    return part.name


def complete(
    model: Model, decision: Decision, solver: str, second: Any = None, label: Label = _name
) -> list[Violation]:
    """Leave the best completion in the model's variables, or say what stands against it.

    Of equally good ones it takes that with the least `second`, an expression. `label` gives the
    name by which the user knows a row or a variable.
    """
    if faults := [fault for pair in decision if (fault := _out_of_range(*pair, label))]:
        return faults
    with _holding(decision):
        status = _solve(model, solver).status
        if status == "infeasible":
            return _obstacles(model, {id(variable) for variable, _ in decision}, solver, label)
        if status not in ("optimal", "feasible"):
            ending = "is unbounded" if status == "unbounded" else f"is not solved in {_SECONDS:g} s"
            raise MethodError(f"with this decision held, the model {ending}")
        if second is not None and len(decision) < model.nvariables():
            _break_tie(model, solver, second)
    return []


def _solve(model: Model, solver: str) -> Outcome:
    end = time.monotonic() + _SECONDS
    request = Request(lambda: max(0.0, end - time.monotonic()), any_solver=True, brief=True)
    return solve_model(model, solver, request, Clock(lambda _: None))


def _out_of_range(variable: Any, value: float, label: Label) -> Violation | None:
    about = f"variable '{label(variable)}' is {number(value)}"
    if variable.is_integer() and abs(value - round(value)) > TOLERANCE:
        return Violation("integrality", f"{about}, not a whole number")
    low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
    for limit, sign, side in ((low, -1, "below"), (high, 1, "above")):
        if limit is not None and sign * (value - limit) > allowance(abs(limit), 1.0):
            return Violation("bound", f"{about}, {side} its bound of {number(limit)}")
    return None


@contextmanager
def _holding(decision: Decision) -> Iterator[None]:
    """By bounds, not by `fix`, so that each row keeps its terms and so its own scale."""
    free = [
        (variable, value, variable.bounds) for variable, value in decision if not variable.fixed
    ]
    for variable, value, (low, high) in free:
        value = round(value) if variable.is_integer() else value
        value = min(
            max(value, -math.inf if low is None else low), math.inf if high is None else high
        )
        variable.bounds = value, value
        variable.set_value(value, skip_validation=True)
    try:
        yield
    finally:
        for variable, _, bounds in free:
            variable.bounds = bounds


@contextmanager
def _aiming_at(model: Model, expression: Any) -> Iterator[Any]:
    """The model with another objective to minimise. Gives the usual one, as one to minimise."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    usual, sense, sign = objective.expr, objective.sense, sign_of(model)
    objective.expr, objective.sense = expression, pyo.minimize
    try:
        yield sign * usual
    finally:
        objective.expr, objective.sense = usual, sense


def _break_tie(model: Model, solver: str, second: Any) -> None:
    with _aiming_at(model, second) as first:
        if not pyo.is_constant(first):
            model.optgap_tie = pyo.Constraint(expr=first <= pyo.value(first))
        try:
            _solve(model, solver)
        finally:
            model.del_component("optgap_tie")


def _family(row: Any) -> str:
    return row.parent_component().local_name


def _obstacles(model: Model, decided: set[int], solver: str, label: Label) -> list[Violation]:
    """The rows that the decision breaks by itself; else some that no completion keeps together."""
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    if broken := [fault for row in rows if (fault := _broken(row, decided, label))]:
        return broken
    rows += model.component_data_objects(pyo.SOSConstraint, active=True)
    families = defaultdict(list)
    with _aiming_at(model, 0):
        for row in _conflict(model, rows, solver):
            families[_family(row)].append(label(row))
    violations = []
    for family, names in families.items():
        listed = ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN} more" * (
            len(names) > _SHOWN
        )
        others = " and ".join(f"'{other}'" for other in families if other != family)
        message = f"with this decision {listed} cannot be kept" + f" beside {others}" * bool(others)
        violations.append(Violation(family, message))
    return violations or [Violation("bound", "the variables that are left have no values")]


def _broken(row: Any, decided: set[int], label: Label) -> Violation | None:
    variables = list(identify_variables(row.body, include_fixed=False))
    if not all(id(variable) in decided for variable in variables):
        return None
    value = pyo.value(row.body)
    for limit, sign, side in ((row.lb, -1, "below"), (row.ub, 1, "above")):
        if limit is not None and exceeds(sign * value, sign * limit, 1e-3):
            amount = f"{number(abs(value - limit))} {side} its limit"
            return Violation(_family(row), f"the constraint {label(row)} is {amount}")
    return None


def _conflict(model: Model, rows: list[Any], solver: str) -> list[Any]:
    """A deletion filter: over whole families, then over ever smaller parts while time allows."""
    kept = dict.fromkeys(map(id, rows), True)

    def drop_if_needless(part: list[Any]) -> None:
        for row in part:
            row.deactivate()
        if _solve(model, solver).status == "infeasible":
            kept.update(dict.fromkeys(map(id, part), False))
        else:
            for row in part:
                row.activate()

    try:
        for family in dict.fromkeys(map(_family, rows)):
            drop_if_needless([row for row in rows if _family(row) == family])
        end, size = time.monotonic() + _NARROWING_SECONDS, len(rows)
        while size > 1:
            left = [row for row in rows if kept[id(row)]]
            size = (min(size, len(left)) + 1) // 2
            for at in range(0, len(left), max(1, size)):
                if time.monotonic() < end:
                    drop_if_needless(left[at : at + size])
    finally:
        for row in rows:
            row.activate()
    return [row for row in rows if kept[id(row)]]
