"""A programme as the Pyomo model that it already is, to be read, exported or changed."""

import math
from typing import Any

import pyomo.environ as pyo

from optgap.formulations.base import Formulation, nearest_zero
from optgap.formulations.devices import Expression, row
from optgap.formulations.mip_matrix import MATRIX
from optgap.problems.grains import WHOLE_ROOM
from optgap.problems.mip.model import Programme, Values, Variable
from optgap.solvers.base import Model


def build(programme: Programme, upper: float = math.inf) -> Model:
    """`upper` is of no use here."""
    variables = {variable.name: variable for variable in programme.variables}
    stated, model = tuple(programme.rows), pyo.ConcreteModel()
    model.x = pyo.Var(
        list(variables),
        within=lambda _, name: pyo.Integers if variables[name].integer else pyo.Reals,
        bounds=lambda _, name: _hull(variables[name]),
        doc="the file's variables",
    )

    def activity(i: int) -> Expression:
        return sum(weight * model.x[name] for name, weight in stated[i].terms.items())

    switched = list(programme.rows.indicators)
    model.miss = pyo.Var(switched, doc="by how much a row that is switched off is missed")
    for i in switched:
        model.miss[i].setlb(0 if stated[i].upper is None else None)
        model.miss[i].setub(0 if stated[i].lower is None else None)

    @model.Constraint(range(len(programme.rows)))
    def rows(m: Model, i: int) -> Expression:
        """(file) The file's rows."""
        low, high = stated[i].lower, stated[i].upper
        if low is None and high is None:
            return pyo.Constraint.Skip
        body = activity(i) + m.miss[i] if i in m.miss else activity(i)
        if isinstance(body, int | float):
            return row((low or 0) <= body <= (high or 0))
        return low, body, high

    @model.Constraint([name for name, variable in variables.items() if _is_empty(variable)])
    def mentioned(m: Model, name: str) -> Expression:
        """(ours) A variable in no row would never reach the solver, nor would its empty range."""
        return m.x[name] >= m.x[name].lb

    _either_or(model, programme, switched)
    model.objective = pyo.Objective(
        expr=programme.offset
        + sum(v.cost * model.x[name] for name, v in variables.items() if v.cost),
        sense=pyo.maximize if programme.sense == "max" else pyo.minimize,
        doc="The file's objective.",
    )
    return model


def _hull(variable: Variable) -> tuple[float | None, float | None]:
    low, high = variable.lower, variable.upper
    if not variable.semi:
        return low, high
    return low and min(low, 0.0), high and max(high, 0.0)


def _is_empty(variable: Variable) -> bool:
    low, high = _hull(variable)
    if low is None or high is None:
        return False
    return math.ceil(low - WHOLE_ROOM) > high + WHOLE_ROOM if variable.integer else low > high


def _either_or(model: Model, programme: Programme, switched: list[int]) -> None:
    """The file's sets; and its indicators and semi-continuous variables as sets of two."""
    semi = {v.name: v for v in programme.variables if v.semi and _hull(v) != (v.lower, v.upper)}
    model.off = pyo.Var(list(semi), within=pyo.Binary, doc="1 if a semi-continuous variable is 0")
    model.on = pyo.Var(switched, within=pyo.Binary, doc="1 if a row is switched on")

    @model.Constraint([(name, side) for name in semi for side in ("lower", "upper")])
    def within_bounds(m: Model, name: str, side: str) -> Expression:
        """(file) A semi-continuous variable is 0, or within its bounds."""
        limit, sign = getattr(semi[name], side), 1 if side == "lower" else -1
        if limit is None:
            return pyo.Constraint.Skip
        return sign * m.x[name] >= sign * limit * (1 - m.off[name])

    @model.Constraint(switched)
    def switch(m: Model, i: int) -> Expression:
        """(file) An indicator switches its row on at one of its two values."""
        indicator = programme.rows.indicators[i]
        binary = m.x[indicator.variable]
        return m.on[i] == (binary if indicator.value else 1 - binary)

    sets = [(s.type, [model.x[name] for name in s.members]) for s in programme.sos or ()]
    sets += [(1, [model.on[i], model.miss[i]]) for i in switched]
    unbounded = (name for name, v in semi.items() if None in (v.lower, v.upper))
    sets += [(1, [model.off[name], model.x[name]]) for name in unbounded]
    for size in (1, 2):
        if own := [members for kind, members in sets if kind == size < len(members)]:
            family = pyo.SOSConstraint(range(len(own)), rule=lambda _, i, own=own: own[i], sos=size)
            model.add_component(f"sos{size}", family)


def decode(_: Programme, model: Model) -> dict[str, Any] | None:
    """A variable that is in no row takes the value nearest 0 that its bounds allow."""
    found = {}
    for name, variable in model.x.items():
        value = nearest_zero(variable) if variable.value is None else variable.value
        found[name] = round(value) if variable.is_integer() else value
    return {"values": found}


def encode(_: Programme, model: Model, solution: Values) -> None:
    """Set the variables to a solution."""
    for name, variable in model.x.items():
        value = solution.fix.get(name) if solution.fix else (solution.values or {}).get(name, 0.0)
        variable.set_value(value, skip_validation=True)


LINEAR = Formulation(build, decode, MATRIX.size, encode, direct=MATRIX)
