"""Runs terms on a model's own data, to see whether a formula gives the rows that were built."""

import ast
import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.solvers.base import Model
from optgap.teaching import terms as t
from optgap.teaching.terms import Clause, Term, UnreadableError


def _entry(table: Any, key: Any) -> Any:
    """Python counts a negative index from the end, and a reader of the formula would not."""
    if isinstance(table, Sequence | np.ndarray):
        keys = key if isinstance(key, tuple) else (key,)
        if any(isinstance(k, Integral) and int(k) < 0 for k in keys):
            raise UnreadableError
    return table[key]


def _joined(first: Any, second: Any) -> Any:
    """Two lists in a row are printed as a union, which holds no member twice."""
    if len(set(both := first + second)) < len(both):
        raise UnreadableError
    return both


def _method(method: str) -> Callable[..., Any]:
    return lambda *given: getattr(given[-1], method)(*given[:-1])


FUNCTIONS: dict[str, Any] = {
    **{f.__name__: f for f in (sum, min, max, abs, len, range, any, all, round)},
    **{name: getattr(pyo, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos", "tan")},
    **{name: _method(name) for name in ("prev", "next", "prevw", "nextw", "ord", "at")},
    "ceil": math.ceil,
    "floor": math.floor,
    "trunc": int,
    "prod": pyo.prod,
    "value": pyo.value,
    "keys": list,
    "first": lambda members: next(iter(members)),
    "last": lambda members: list(members)[-1],
    "entry": _entry,
    "joined": _joined,
    "skip": pyo.Constraint.Skip,
    "infeasible": pyo.Constraint.Infeasible,
}


def evaluate(term: Term, symbols: Mapping[str, Any]) -> Any:
    """The value of a term in which every index is bound."""
    code = compile(ast.fix_missing_locations(ast.Expression(_runnable(term))), "<formula>", "eval")
    return eval(code, {**{f"@{name}": f for name, f in FUNCTIONS.items()}, **symbols})


def _runnable(term: Any, target: bool = False) -> Any:
    if isinstance(term, list):
        return [_runnable(item, target) for item in term]
    if isinstance(term, ast.Subscript):
        return t.call("entry", _runnable(term.value), _runnable(term.slice))
    if isinstance(term, ast.expr_context):
        return ast.Store() if target else ast.Load()
    if not isinstance(term, ast.AST):
        return term
    fields = ast.iter_fields(term)
    return type(term)(**{key: _runnable(part, target or key == "target") for key, part in fields})


def scatter(model: Model) -> None:
    """Put the free variables at a random point, where two different rows have different values."""
    rng = random.Random(0)
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(rng.uniform(1, 2), skip_validation=True)


def confirm(clause: Clause, symbols: Mapping[str, Any], built: Sequence[Any]) -> None:
    """Raise unless the clause gives just these rows, objectives or expressions, in any order."""
    once = t.loop(t.name("@once"), ast.List([ast.Constant(0)], ast.Load()))
    loops = t.restricted([once, *clause.loops], clause.conditions)
    found = evaluate(ast.ListComp(clause.term, loops), symbols)
    if not built or built[0].ctype is pyo.Constraint:
        rows = pyo.ConstraintList()
        rows.construct()
        for row in found:
            if isinstance(row, bool | np.bool_):
                raise UnreadableError
            rows.add(row)
        same = _agree(map(_slacks, rows.values()), map(_slacks, built))
    else:
        same = _agree(([pyo.value(e)] for e in found), ([pyo.value(e)] for e in built))
    if not same:
        raise UnreadableError


def _slacks(row: Any) -> list[float]:
    body = pyo.value(row.body)
    above = math.inf if row.lb is None else body - row.lb
    below = math.inf if row.ub is None else row.ub - body
    return sorted([above, below])


def _agree(ours: Iterable[list[float]], theirs: Iterable[list[float]]) -> bool:
    a, b = np.array(sorted(ours), dtype=float), np.array(sorted(theirs), dtype=float)
    return a.shape == b.shape and bool(np.allclose(a, b, rtol=1e-11, atol=1e-9))
