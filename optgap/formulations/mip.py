"""A programme as the Pyomo model that it already is."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.devices import Expression
from optgap.problems.mip.model import Programme, Values
from optgap.solvers.base import Model
from optgap.solvers.highs import FixedColumns


def build(programme: Programme, upper: float = math.inf) -> Model:
    """`upper` is of no use here."""
    variables = {variable.name: variable for variable in programme.variables}
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        list(variables),
        within=lambda _, name: pyo.Integers if variables[name].integer else pyo.Reals,
        bounds=lambda _, name: (variables[name].lower, variables[name].upper),
        doc="the file's variables",
    )

    @model.Constraint(range(len(programme.rows)))
    def rows(m: Model, i: int) -> Expression:
        """(file) The file's rows."""
        row = programme.rows[i]
        if row.lower is None and row.upper is None:
            return pyo.Constraint.Skip
        return row.lower, sum(weight * m.x[name] for name, weight in row.terms.items()), row.upper

    @model.Constraint([v.name for v in programme.variables if v.integer and not v.cost])
    def mentioned(m: Model, name: str) -> Expression:
        """(ours) An integer in no row would never reach the solver, nor would its bounds."""
        low, high = variables[name].lower, variables[name].upper
        empty = low is not None and high is not None and math.ceil(low - 1e-9) > high + 1e-9
        return m.x[name] >= math.ceil(low or 0) if empty else pyo.Constraint.Skip

    model.objective = pyo.Objective(
        expr=programme.offset
        + sum(v.cost * model.x[name] for name, v in variables.items() if v.cost),
        sense=pyo.maximize if programme.sense == "max" else pyo.minimize,
        doc="The file's objective.",
    )
    return model


def decode(programme: Programme, model: Model) -> dict[str, Any] | None:
    """Round the integers. If that moves them, solve for the other variables anew."""
    whole = [v for v in model.x.values() if v.is_integer() and v.value is not None]
    values = np.array([variable.value for variable in whole])
    if len(whole) < len(model.x) and np.abs(values - values.round()).max(initial=0) > 1e-11:
        cost = FixedColumns(model, whole).solve(values.round(), 60)
        if cost is None or cost == math.inf:
            return None
    found = {}
    for name, variable in model.x.items():
        low, high = (
            math.inf * sign if b is None else b
            for b, sign in zip(variable.bounds, (-1, 1), strict=True)
        )
        if variable.is_integer():
            low, high = np.ceil(low - 1e-9), np.floor(high + 1e-9)
        value = min(max(0.0, low), high) if variable.value is None else variable.value
        found[name] = round(value) if variable.is_integer() else value
    return {"values": found}


def encode(_: Programme, model: Model, solution: Values) -> None:
    """Set the variables to a solution."""
    for name, variable in model.x.items():
        variable.set_value(solution.values.get(name, 0.0), skip_validation=True)


def size(programme: Programme) -> float:
    """The nonzeros."""
    return sum(len(row.terms) for row in programme.rows) + len(programme.variables)


LINEAR = Formulation(build, decode, size, encode)
