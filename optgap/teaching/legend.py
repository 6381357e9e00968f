"""The tables that introduce the sets, parameters and variables of a user's model."""

import ast
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.compare.rendering.tables import Table
from optgap.teaching import notation as n
from optgap.teaching import terms as t
from optgap.teaching import typesetting
from optgap.teaching.built_rows import counted
from optgap.teaching.evaluation import evaluate
from optgap.teaching.families import Catalogue, Family
from optgap.teaching.statements import Reader
from optgap.teaching.symbols import Known, is_function, same

_LISTED = 40
"""The most characters of a list that is written out."""


class Legend:
    """Collects the symbols that the formulas use, and those that their definitions use."""

    def __init__(self, reader: Reader, catalogue: Catalogue) -> None:
        self._reader, self._catalogue = reader, catalogue
        self._used: list[str] = []
        self._looped: set[str] = set()

    def note(self, *terms: ast.AST) -> None:
        """These terms are printed."""
        for name in t.names_in(*terms):
            if name.startswith(t.SYMBOL) and name not in self._used:
                self._used.append(name)
        loops = (node for term in terms for node in ast.walk(term) if isinstance(node, t.Loop))
        self._looped |= {part.iter.id for part in loops if isinstance(part.iter, ast.Name)}

    def variables(self) -> Table:
        """Call this before `data`, as variables are indexed by sets."""
        rows = [
            (f.name, self._indices(f), _domain(f.members), f"{len(f.members):,}", _doc(f.parts))
            for f in self._catalogue.families(pyo.Var)
            if f.members
        ]
        return _table(("name", "indices", "domain", "number", "meaning"), rows)

    def data(self) -> tuple[Table, Table]:
        """The sets, and the parameters."""
        sets, parameters = [], []
        for name in self._used:  # grows on the way
            known = self._reader.symbols.known[name]
            kind, shown = getattr(known.value, "ctype", None), name.removeprefix(t.SYMBOL)
            is_set = kind in (pyo.Set, pyo.RangeSet) or isinstance(known.value, range | set)
            if is_set or (kind is None and name in self._looped):
                sets.append((shown, *self._definition(known, True), _members(known.value)))
            elif kind is None:
                parameters.append((shown, "", *self._definition(known, False), _size(known.value)))
            elif kind is pyo.Param:
                indices = self._indices(Family(shown, [known.value], []))
                parameters.append((shown, indices, "", known.meaning, _size(known.value)))
        for family in self._catalogue.families(pyo.Param):
            if family.name != family.parts[0].name:  # within indexed blocks
                parameters.append((family.name, self._indices(family), "", _doc(family.parts), ""))
        return (
            _table(("name", "is", "meaning", "in this instance"), sets),
            _table(("name", "indices", "is", "meaning", "in this instance"), parameters),
        )

    def _definition(self, known: Known, is_set: bool) -> tuple[str, str]:
        """What the source says a symbol is, if that has its value; and its meaning."""
        with suppress(Exception):
            term, symbols = None, self._reader.symbols
            if not hasattr(known.value, "ctype"):
                term = self._reader.assigned(known)
                value = evaluate(term, symbols.values)
                assert same(value, known.value) or same(list(value), list(known.value))
            elif not known.value.is_indexed():
                term = self._reader.written(known.value, None, list(known.value))
            assert term
            meaning = known.meaning
            if isinstance(term, ast.Name):
                meaning = meaning or symbols.known[term.id].meaning
            text = (typesetting.members if is_set else typesetting.number)(term).whole().text
            if not isinstance(term, ast.Name):
                self.note(term)
            return "" if text == known.name or not t.names_in(term) else text, meaning
        return "", known.meaning

    def _indices(self, family: Family) -> str:
        with suppress(Exception):
            assert family.parts and not hasattr(self._catalogue.model, "pulp_original")
            sets, part = list[t.Term](), family.parts[0]
            while part.parent_block() is not None:
                sets = [over for over, _ in self._reader.domain(part)] + sets
                part = part.parent_block().parent_component()
            assert len({tuple(other.keys()) for other in family.parts}) == 1
            text = " x ".join(typesetting.members(over).whole(n.ATOM).text for over in sets)
            self.note(*sets)
            return text
        keys = [self._catalogue.place(member).key for member in family.members]
        columns = [list(dict.fromkeys(column)) for column in zip(*keys, strict=False)]
        full = math.prod(map(len, columns)) == len(keys)
        return "some of " * (not full) + " x ".join(map(_members, columns))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    """Without its empty columns."""
    kept = [i for i in range(len(header)) if any(row[i] for row in rows)]
    return Table("", [header[i] for i in kept], [[row[i] for i in kept] for row in rows], len(kept))


def _doc(parts: Sequence[Any]) -> str:
    return " ".join((parts[0].doc or "").split()) if parts else ""


def _domain(variables: Sequence[Any]) -> str:
    def kind(v: Any) -> str:
        if v.is_integer():
            return "binary" if v.bounds == (0, 1) else "integer"
        return "continuous"

    kinds = list(dict.fromkeys(map(kind, variables)))
    parts = [" or ".join(kinds)]
    for sign, side in ((">=", "lb"), ("<=", "ub")) if kinds != ["binary"] else ():
        limits = {getattr(variable, side) for variable in variables}
        if len(limits) > 1:
            parts.append(f"{sign} its own bound" + " if it has one" * (None in limits))
        elif (limit := limits.pop()) is not None:
            parts.append(f"{sign} {n.literal(limit).text}")
    fixed = [variable for variable in variables if variable.fixed]
    return ", ".join(parts + [f"{len(fixed):,} fixed"] * bool(fixed))


def _members(value: Any) -> str:
    if getattr(value, "is_indexed", bool)():
        return counted(len(value), "set")
    if not getattr(value, "isfinite", lambda: True)():
        return ""
    members = list(value)
    if len(members) > 3 and all(type(member) is int for member in members):
        low, high = min(members), max(members)
        if high - low + 1 == len(set(members)) == len(members):
            return f"{{{low}, ..., {high}}}"
    text = ", ".join(map(str, members[:_LISTED]))
    return f"{{{text}}}" if len(text) <= _LISTED else f"({counted(len(members), 'member')})"


def _size(value: Any) -> str:
    if is_function(value):
        return "a function"
    if hasattr(value, "ctype"):
        return (
            counted(len(value), "value")
            if value.is_indexed()
            else _size(pyo.value(value, exception=False))
        )
    if isinstance(value, str) or not isinstance(value, Collection):
        return n.literal(value).text if np.isscalar(value) or value is None else ""
    if not isinstance(value, Mapping):
        with suppress(ValueError):
            if len(shape := getattr(value, "shape", None) or np.shape(list(value))) > 1:
                return " x ".join(map(str, shape)) + " values"
    return counted(len(value), "value")
