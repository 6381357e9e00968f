"""The checker of rows, bounds, integrality and sets. Only `mending` uses a solver.

A value within the tolerance of a whole number or a bound counts as that number, in the rows and in
the objective too. So nothing leaks through a big-M.
"""

import math
from collections.abc import Iterator
from typing import SupportsIndex

import numpy as np

from optgap.problems.grains import WHOLE_ROOM, Vector, row_misses
from optgap.problems.mip.arrays import Arrays, to_arrays
from optgap.problems.mip.mending import mending
from optgap.problems.mip.model import Programme, Row, Values, Variable
from optgap.problems.verdict import Check, Violation, number, with_rounding
from optgap.tolerance import TOLERANCE, allowance


def check(programme: Programme, solution: Values) -> Check:
    """Name every broken row, bound, integrality and set, and work out the objective."""
    data, violations = to_arrays(programme), []
    x, column = np.zeros(len(data.cost)), programme.variables.column
    for name, value in (solution.values or {}).items():
        if name in column:
            x[column[name]] = value
        else:
            violations.append(Violation("unknown-variable", f"there is no variable '{name}'"))
    with np.errstate(over="ignore", invalid="ignore"):
        violations += _variables(programme, data, x)
        violations += _sets(programme, data, x)
        missed = np.zeros(len(programme.rows))
        violations += _rows(programme, data, x, missed)
        objective = _total([programme.offset, *(data.cost * x).tolist()])
    if not math.isfinite(objective):
        return Check(
            None, violations=(*violations, Violation("overflow", "the objective overflows"))
        )
    sign = -1 if programme.sense == "max" else 1
    charge = 0.0
    if missed.any() and not violations:
        charge = mending(data, sign * data.cost, x, missed, _in_force(programme, x))
    if charge == math.inf:
        charge, violations = (
            0.0,
            [_broken(programme, i, x) for i in np.flatnonzero(missed)],
        )
    terms = with_rounding({"objective": objective}, sign * charge)
    return Check(objective + sign * charge, terms, tuple(violations))


def _total(terms: list[float]) -> float:
    try:
        total = math.fsum(terms)
    except (OverflowError, ValueError):
        return math.nan
    return 0.0 if abs(total) < 1e-15 * max(map(abs, terms)) else total


def _variables(programme: Programme, data: Arrays, x: Vector) -> Iterator[Violation]:
    """Moves each value that is near enough onto its whole number or bound."""
    (lower, upper), fraction = data.limits, np.abs(x - x.round()) * data.integer
    for j in np.flatnonzero(fraction > TOLERANCE):
        message = f"variable '{programme.variables.names[j]}' is {number(x[j])}, not a whole number"
        yield Violation("integrality", message)
    np.copyto(x, x.round(), where=data.integer & (fraction <= TOLERANCE))
    off = data.semi & (np.abs(x) <= TOLERANCE * data.grain)
    x[off] = 0.0
    for j in np.flatnonzero(((x < lower) | (x > upper)) & ~off):
        limit = lower[j] if x[j] < lower[j] else upper[j]
        room = WHOLE_ROOM if data.integer[j] else allowance(abs(limit), data.grain[j])
        if abs(x[j] - limit) > room or lower[j] - upper[j] > room:
            yield _outside("bound", "variable", programme.variables[j], x[j])
        elif not data.integer[j]:
            x[j] = limit


def _sets(programme: Programme, data: Arrays, x: Vector) -> Iterator[Violation]:
    """Clears the members that are as good as zero."""
    for ordered in programme.sos or ():
        members = ordered.members
        columns = np.array([programme.variables.column[name] for name in members], dtype=int)
        x[columns] *= np.abs(x[columns]) > TOLERANCE * data.grain[columns]
        used = np.flatnonzero(x[columns])
        if len(used) and used[-1] - used[0] >= ordered.type:
            rule = "only one may be" if ordered.type == 1 else "only two neighbours may be"
            both = f"'{members[used[0]]}' and '{members[used[-1]]}'"
            yield Violation("sos", f"in the set '{ordered.name}' {both} are not 0, and {rule}")


def _rows(programme: Programme, data: Arrays, x: Vector, missed: Vector) -> Iterator[Violation]:
    """Fills `missed` with what each row must rise by, where that is within the tolerance."""
    miss, room = row_misses(data.terms, data.row_limits, data.integer, data.row_grain, x)
    miss[_switched_off(programme, x)] = 0.0
    for i in np.flatnonzero(miss):
        if abs(miss[i]) <= room[i] < math.inf:
            missed[i] = miss[i]
        else:
            yield _broken(programme, i, x)


def _switched_off(programme: Programme, x: Vector) -> list[int]:
    """The rows whose indicators are off."""
    column, indicators = programme.variables.column, programme.rows.indicators
    return [i for i, on in indicators.items() if x[column[on.variable]] != on.value]


def _in_force(programme: Programme, x: Vector) -> Vector:
    """The rows' limits, without those that are switched off."""
    limits = programme.rows.limits.copy()
    limits[:, _switched_off(programme, x)] = [[-np.inf], [np.inf]]
    return limits


def _broken(programme: Programme, i: SupportsIndex, x: Vector) -> Violation:
    row, column = programme.rows[i], programme.variables.column
    parts = [weight * x[column[name]] for name, weight in row.terms.items()]
    return _outside("indicator" if row.indicator else "row", "row", row, _total([0, *parts]))


def _outside(rule: str, kind: str, item: Variable | Row, value: float) -> Violation:
    about = f"{kind} '{item.name}' is {number(value)}"
    if item.lower is not None and value < item.lower:
        return Violation(rule, f"{about}, {number(item.lower - value)} below {number(item.lower)}")
    if item.upper is not None and value > item.upper:
        return Violation(rule, f"{about}, {number(value - item.upper)} above {number(item.upper)}")
    return Violation(rule, about)
