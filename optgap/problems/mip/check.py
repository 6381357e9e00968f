"""The checker of rows, bounds and integrality. It uses no solver."""

import math
from collections.abc import Iterator

from optgap.problems.mip.model import Programme, Row, Values, Variable
from optgap.problems.verdict import Check, Violation, number
from optgap.tolerance import TOLERANCE, exceeds


def check(programme: Programme, solution: Values) -> Check:
    """Name every broken row, bound and integrality, and work out the objective."""
    x = {variable.name: solution.values.get(variable.name, 0.0) for variable in programme.variables}
    violations = [
        Violation("unknown-variable", f"there is no variable '{name}'")
        for name in solution.values
        if name not in x
    ]
    for variable in programme.variables:
        value = x[variable.name]
        violations += _outside("bound", "variable", variable, value)
        if variable.integer and abs(value - round(value)) > TOLERANCE:
            message = f"variable '{variable.name}' is {number(value)}, not a whole number"
            violations.append(Violation("integrality", message))
    for row in programme.rows:
        activity = _total([weight * x[name] for name, weight in row.terms.items()])
        violations += _outside("row", "row", row, activity)
    objective = _total([programme.offset, *(v.cost * x[v.name] for v in programme.variables)])
    if not math.isfinite(objective):
        return Check(
            None, violations=(*violations, Violation("overflow", "the objective overflows"))
        )
    return Check(objective, {"objective": objective}, tuple(violations))


def _total(terms: list[float]) -> float:
    try:
        return math.fsum(terms)
    except (OverflowError, ValueError):
        return math.nan


def _outside(rule: str, kind: str, item: Variable | Row, value: float) -> Iterator[Violation]:
    about = f"{kind} '{item.name}' is {number(value)}"
    if math.isnan(value):
        yield Violation(rule, about)
    if item.lower is not None and exceeds(item.lower, value):
        yield Violation(rule, f"{about}, {number(item.lower - value)} below {number(item.lower)}")
    if item.upper is not None and exceeds(value, item.upper):
        yield Violation(rule, f"{about}, {number(value - item.upper)} above {number(item.upper)}")
