"""The sets, data and components that a user's formulas name, each under one name."""

import ast
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.indexed_component import IndexedComponent

from optgap.solvers.base import Model
from optgap.teaching import terms as t
from optgap.teaching.terms import Term, UnreadableError


@dataclass
class Scope:
    """What the names mean at one place in the source."""

    values: Mapping[str, Any]
    home: ast.AST
    """The function or module."""
    bound: dict[str, "Term | Known | None"] = field(default_factory=dict)
    """Names that go before `values`. One bound to None has a meaning that could not be read."""
    indices: frozenset[str] = frozenset()
    """Those in use around this place."""
    place: tuple[float, float] = (math.inf, 0)
    """The line and column. Assignments after it have not been made yet."""

    def copy(self) -> "Scope":
        """A scope whose bindings leave this one alone."""
        return Scope(self.values, self.home, dict(self.bound), self.indices, self.place)


class Known(NamedTuple):
    """An object that does not depend on any index."""

    value: Any
    name: str
    scope: Scope | None = None
    """Where to look for the assignment, if it is a Python variable."""
    meaning: str = ""


class Symbols:
    """The symbols of one model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.known: dict[str, Known] = {}
        self.values: dict[str, Any] = {}
        self.samples: dict[str, Any] = {}
        """A value that each index takes."""

    def term(self, known: Known) -> Term:
        """The symbol for an object. Primes keep two objects of one name apart."""
        value = known.value
        if isinstance(value, Component) and value.parent_block() is not None:
            if value.model() is not self.model:
                value = self.model.find_component(value.name)
            known = Known(value, value.name, meaning=value.doc or "")
        elif isinstance(value, ComponentData) and not isinstance(value, Component):
            table = self.term(Known(value.parent_component(), ""))
            index = value.index() if isinstance(value.index(), tuple) else (value.index(),)
            return t.entry(table, t.together([ast.Constant(item) for item in index]))
        elif holds_variables(value):
            raise UnreadableError
        name = known.name
        while self._taken(name, value):
            name += "'"
        self.known.setdefault(t.SYMBOL + name, known)
        self.values.setdefault(t.SYMBOL + name, _guarded(value) if is_function(value) else value)
        return t.name(t.SYMBOL + name)

    def _taken(self, name: str, value: Any) -> bool:
        if t.SYMBOL + name in self.known:
            return not same(self.known[t.SYMBOL + name].value, value)
        component = self.model.component(name)
        unnamed_in_formulas = None, pyo.Constraint, pyo.Objective, pyo.SOSConstraint
        return (
            component is not value and getattr(component, "ctype", None) not in unnamed_in_formulas
        )

    def sample(self, term: Term) -> Any:
        """A value of the kind that a term has, or None."""
        with suppress(Exception):
            match term:
                case ast.Constant(value):
                    return value
                case ast.Name(name):
                    return self.values.get(name, self.samples.get(name))
                case ast.Attribute(owner, attribute):
                    return getattr(self.sample(owner), attribute)
                case ast.Subscript(table, ast.Constant(key)):
                    return self.sample(table)[key]
                case ast.Subscript(table, ast.Tuple(keys)) if isinstance(
                    array := self.sample(table), np.ndarray
                ):
                    return array[(0,) * len(keys)]
                case ast.Subscript(table, _):
                    return next(
                        entry for entry in _entries(self.sample(table)) if entry is not None
                    )
                case ast.IfExp(_, inner, _) | ast.BinOp(inner, _, _):
                    return self.sample(inner)
                case ast.ListComp() | ast.List():
                    return []
                case ast.Set():
                    return set()
                case ast.Call(_, [inner]) if t.called(term) == "keys":
                    return list(self.sample(inner))
                case ast.Call() if t.called(term):
                    return [0] if t.called(term) == "range" else 0
        return None


def same(a: Any, b: Any) -> bool:
    """Whether two objects hold the same data."""
    if a is b or isinstance(a, Component) or isinstance(b, Component):
        return a is b
    with suppress(Exception):
        if isinstance(a, np.ndarray | range) or isinstance(b, np.ndarray | range):
            return bool(np.array_equal(a, b))
        return bool(a == b)
    return False


def is_function(value: Any) -> bool:
    """Pyomo's objects, and the indexers of pandas, can be called too."""
    other = hasattr(value, "is_component_type") or hasattr(value, "__getitem__")
    return isinstance(value, type) or (callable(value) and not other)


def is_table(value: Any) -> bool:
    """Whether looping over it gives keys, not entries."""
    is_set = getattr(value, "ctype", None) is pyo.Set and not value.is_indexed()
    return isinstance(value, Mapping | IndexedComponent) and not is_set


def holds_variables(value: Any, depth: int = 4) -> bool:
    """Whether an object is an expression in variables, or a collection with one in it."""
    if hasattr(value, "is_potentially_variable") and not isinstance(value, type):
        return bool(value.is_potentially_variable())
    if not depth or isinstance(value, str | range | Component) or not isinstance(value, Collection):
        return False
    return any(holds_variables(entry, depth - 1) for entry in islice(_entries(value), 30))


def _entries(table: Any) -> Any:
    return table.values() if is_table(table) else table


def _guarded(function: Any) -> Any:
    """A function may stand in a formula as data only."""

    def data(*arguments: Any) -> Any:
        if holds_variables(value := function(*arguments)):
            raise UnreadableError
        return value

    return data
