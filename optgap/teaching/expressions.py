"""From a Python expression in a user's model to a term. What is not understood is refused."""

import ast
import builtins
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from numbers import Number
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData

from optgap.teaching import terms as t
from optgap.teaching.evaluation import FUNCTIONS
from optgap.teaching.symbols import Known, Scope, Symbols, holds_variables, is_function, is_table
from optgap.teaching.terms import Loop, Term, UnreadableError

_ELEMENTARY = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "ceil", "floor")
_MEANINGS: dict[str, Sequence[Any]] = {
    **{name: [getattr(m, name) for m in (math, np, pyo)] for name in _ELEMENTARY},
    **{f.__name__: [f] for f in (min, max, len, range, any, all, round, enumerate, zip, map)},
    **{f: [getattr(itertools, f)] for f in ("product", "combinations", "permutations", "pairwise")},
    "abs": [abs, np.abs, math.fabs],
    "sum": [sum, pyo.quicksum, math.fsum],
    "prod": [math.prod, pyo.prod],
    "sum_product": [pyo.sum_product, pyo.summation, pyo.dot_product],
    "trunc": [int],
    "value": [pyo.value],
    "inequality": [pyo.inequality],
    "RangeSet": [pyo.RangeSet],
    "same": [float, list, tuple, np.array, np.asarray],
}
_KNOWN = {id(function): name for name, functions in _MEANINGS.items() for function in functions}
_ZERO = ast.Constant(0)
_IDLE = ("linear", "strict", "dtype", "doc")
"""Options that change nothing that the comparison with the built rows would miss."""
_LAST_ARGUMENT = {"sum": "start", "enumerate": "start"}
_OF_SETS = ("first", "last", "prev", "next", "prevw", "nextw", "ord", "at")


class ExpressionReader(ABC):
    """Reads expressions. Those that need statements or declarations are left to a subclass."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols

    @abstractmethod
    def assigned(self, known: Known) -> Term:
        """What the statements that made a Python variable say it is."""

    @abstractmethod
    def applied(self, function: Known, arguments: Sequence[Term | Known], scope: Scope) -> Term:
        """A call of a user's function."""

    @abstractmethod
    def domain(self, component: Any) -> list[tuple[Term, int]]:
        """The sets that index a component, each with the number of indices that it gives."""

    def read(self, node: ast.expr, scope: Scope) -> Term:
        """The term."""
        return self.term(self.meaning(node, scope))

    def term(self, meaning: Term | Known) -> Term:
        """A Python variable that holds an expression gives way to that expression."""
        if not isinstance(meaning, Known):
            return meaning
        value = meaning.value
        if value is pyo.Constraint.Skip or value is pyo.Constraint.Feasible:
            return t.SKIP
        if value is pyo.Constraint.Infeasible:
            return t.INFEASIBLE
        if not isinstance(value, Component | ComponentData) and holds_variables(value):
            return self.assigned(meaning)
        return self.symbols.term(meaning)

    def meaning(self, node: ast.expr, scope: Scope) -> Term | Known:
        """The term, or the object if the expression only names one."""
        match node:
            case ast.Name(name) if name in scope.bound:
                if (bound := scope.bound[name]) is not None:
                    return bound
            case ast.Name(name) if name in scope.values:
                return Known(scope.values[name], name, scope)
            case ast.Name(name) if hasattr(builtins, name):
                return Known(getattr(builtins, name), name)
            case ast.Attribute(owner, name):
                return self._attribute(self.meaning(owner, scope), name)
            case ast.Subscript(table, key):
                return self._subscript(self.meaning(table, scope), key, scope)
            case ast.Call():
                return self._call(node, scope)
            case ast.Constant(value):
                return ast.Constant(value)
            case ast.UnaryOp(ast.USub(), ast.Constant(int(value) | float(value))):
                return ast.Constant(-value)
            case ast.UnaryOp(ast.UAdd(), inner):
                return self.read(inner, scope)
            case ast.UnaryOp(ast.USub(), inner):
                return ast.UnaryOp(ast.USub(), self.read(inner, scope))
            case ast.UnaryOp(ast.Not(), inner):
                return t.negated(self.condition(inner, scope))
            case ast.BinOp(left, sign, right):
                return self._operation(self.read(left, scope), sign, self.read(right, scope))
            case ast.Compare(left, signs, others):
                rest = [self.read(other, scope) for other in others]
                if isinstance(signs[-1], ast.In | ast.NotIn):
                    rest[-1] = self.members(rest[-1], scope)
                return ast.Compare(self.read(left, scope), signs, rest)
            case ast.IfExp(test, first, otherwise):
                values = self.read(first, scope), self.read(otherwise, scope)
                return ast.IfExp(self.condition(test, scope), *values)
            case ast.Tuple(items) | ast.List(items):
                return type(node)([self.read(item, scope) for item in items], ast.Load())
            case ast.Set(items):
                return ast.Set([self.read(item, scope) for item in items])
            case ast.GeneratorExp(item, loops) | ast.ListComp(item, loops):
                inner_scope = scope.copy()
                found = self.loops(loops, inner_scope)
                return ast.ListComp(self.read(item, inner_scope), found)
            case ast.DictComp(key, item, loops):
                inner_scope = scope.copy()
                found = self.loops(loops, inner_scope)
                return ast.DictComp(
                    self.read(key, inner_scope), self.read(item, inner_scope), found
                )
        raise UnreadableError

    def condition(self, node: ast.expr, scope: Scope) -> Term:
        """An expression whose truth counts."""
        if isinstance(node, ast.BoolOp):
            return ast.BoolOp(node.op, [self.condition(part, scope) for part in node.values])
        return self._truth(self.read(node, scope))

    def _truth(self, term: Term) -> Term:
        logical = isinstance(term, ast.Compare | ast.BoolOp) or t.called(term) in ("any", "all")
        if logical or (isinstance(term, ast.UnaryOp) and isinstance(term.op, ast.Not)):
            return term
        sample = self.symbols.sample(term)
        if isinstance(sample, Collection) and not isinstance(sample, str):
            return t.compare(self._size(term), ast.Gt(), _ZERO)
        if isinstance(sample, Number | np.bool_) or isinstance(term, ast.Call):
            return t.compare(term, ast.NotEq(), _ZERO)
        raise UnreadableError

    def _operation(self, left: Term, sign: ast.operator, right: Term) -> Term:
        """Lists are joined and repeated by the signs that add and multiply numbers."""
        for side in (left, right):
            if isinstance(self.symbols.sample(side), list | tuple | str):
                if not isinstance(sign, ast.Add):
                    raise UnreadableError
                return t.call("joined", left, right)
        return ast.BinOp(left, sign, right)

    def _attribute(self, owner: Term | Known, name: str) -> Term | Known:
        if not isinstance(owner, Known):
            return ast.Attribute(owner, name, ast.Load())
        if isinstance(owner.value, Component | ComponentData) and name in ("lb", "ub", "value"):
            return ast.Attribute(self.term(owner), name, ast.Load())
        value = getattr(owner.value, name)
        if isinstance(owner.value, ModuleType) and isinstance(value, float):
            return ast.Constant(value) if math.isinf(value) else Known(value, name)
        described = getattr(type(owner.value), "model_fields", {}).get(name)
        whole = f"{owner.name}.{name}" if hasattr(owner.value, "shape") else name
        return Known(value, whole, meaning=getattr(described, "description", None) or "")

    def _subscript(self, owner: Term | Known, node: ast.expr, scope: Scope) -> Term | Known:
        match owner, node:
            case Known(dict(record)), ast.Constant(str(field)) if field.isidentifier():
                return Known(record[field], field)
        table = self.term(owner)
        if any(isinstance(item, ast.Slice) for item in t.items_of(node)):
            return self._slice(table, node, scope)
        return self.entry(table, self.read(node, scope))

    def entry(self, table: Term, key: Term) -> Term:
        """A table's entry. That of a table which is written out is its formula."""
        sample = self.symbols.sample(table)
        match table, key:
            case (ast.Tuple(items) | ast.List(items), ast.Constant(int(place))):
                return items[place]
            case (ast.DictComp(pattern, item, _), _):
                return _instance_of(item, pattern, key)
            case (ast.ListComp(item, [ast.comprehension(pattern, over, [])]), _):
                return _instance_of(item, pattern, self.entry(over, key))
            case (_, ast.Constant(-1)) if isinstance(sample, range):
                return t.call("last", table)
            case (_, ast.Constant(int(place))) if place < 0 and not is_table(sample):
                return self.entry(table, t.shifted(self._size(table), place))
            case (ast.Call(_, [low, _]), _) if t.called(table) == "range":
                return (
                    t.shifted(key, start)
                    if (start := _whole(low)) is not None
                    else ast.BinOp(low, ast.Add(), key)
                )
        if isinstance(sample, range) and isinstance(table, ast.Name) and sample.step == 1:
            return t.shifted(key, sample.start)
        return t.entry(table, key)

    def _slice(self, table: Term, node: ast.expr, scope: Scope) -> Term:
        sample, inner = self.symbols.sample(table), scope.copy()
        if isinstance(sample, Component) and isinstance(node, ast.Tuple):
            loops, keys = [], []
            for item, (over, _) in zip(node.elts, self.domain(sample), strict=True):
                if isinstance(item, ast.Slice):
                    loops += self.each(t.name("_"), over, inner)
                    keys.append(self.read(t.name("_"), inner))
                else:
                    keys.append(self.read(item, scope))
            return ast.ListComp(t.entry(table, t.together(keys)), loops)
        if not isinstance(node, ast.Slice) or node.step:
            raise UnreadableError
        ends = []
        for end, default in ((node.lower, _ZERO), (node.upper, self._size(table))):
            term = self.read(end, scope) if end else default
            place = _whole(term) or 0
            ends.append(t.shifted(self._size(table), place) if place < 0 else term)
        index = self._new_index(scope, table, *ends)
        return ast.ListComp(self.entry(table, index), [t.loop(index, t.call("range", *ends))])

    def _new_index(self, scope: Scope, *around: Term) -> Term:
        return t.name(t.fresh("_", [*scope.indices, *t.names_in(*around)]))

    def _size(self, term: Term) -> Term:
        match term:
            case ast.ListComp(_, [ast.comprehension(_, over, [])]):
                return self._size(over)
            case ast.ListComp(_, loops):
                return t.call("sum", ast.ListComp(ast.Constant(1), loops))
            case ast.Call(ast.Name("@range"), [ast.Constant(int(low)), end]):
                return t.shifted(end, -low)
        return t.call("len", term)

    def loops(self, nodes: Sequence[ast.comprehension], scope: Scope) -> list[Loop]:
        """A comprehension's loops. Their names are bound in the scope."""
        found: list[Loop] = []
        for node in nodes:
            found += self.each(node.target, self.looped(node.iter, scope), scope)
            found = t.restricted(found, [self.condition(test, scope) for test in node.ifs])
        return found

    def looped(self, node: ast.expr, scope: Scope) -> Term:
        """What a loop goes through. The order makes no difference to a sum or a family."""
        match node:
            case ast.Call(ast.Name("sorted" | "reversed"), [inner]):
                return self.looped(inner, scope)
        return self.read(node, scope)

    def each(self, target: ast.expr, over: Term, scope: Scope) -> list[Loop]:
        """The loops of `for target in over`. The target's names are bound in the scope."""
        over = self.members(over, scope)
        if isinstance(over, ast.ListComp):
            pairs = zip(t.items_of(over.elt), t.items_of(target), strict=False)
            wanted = {
                a.id: b.id for a, b in pairs if isinstance(a, ast.Name) and isinstance(b, ast.Name)
            }
            if len(t.items_of(over.elt)) != len(t.items_of(target)):
                wanted = {}
            loops, renamed = [], dict[str, Term]()
            for part in over.generators:
                source = t.substituted(part.iter, renamed)
                for index in t.names_in(part.target):
                    renamed[index] = self._index(wanted.get(index, index), scope)
                pattern = t.substituted(part.target, renamed)
                loops.append(t.loop(pattern, source, *t.substituted(part.ifs, renamed)))
            item = t.substituted(over.elt, renamed)
        else:
            if any(isinstance(node, ast.Starred) for node in ast.walk(target)):
                raise UnreadableError
            item = t.substituted(target, {i: self._index(i, scope) for i in t.names_in(target)})
            loops = [t.loop(item, over)]
        for part in loops:
            self._note_sample(part.target, next(iter(self._sampled(part.iter)), None))
        self.bind(target, item, scope)
        return loops

    def _sampled(self, over: Term) -> Any:
        sample = self.symbols.sample(over)
        return sample if isinstance(sample, Collection) else ()

    def _note_sample(self, target: Term, value: Any) -> None:
        if isinstance(target, ast.Name):
            self.symbols.samples[target.id] = value
        else:
            values = value if isinstance(value, list | tuple) else ()
            for item, own in itertools.zip_longest(t.items_of(target), values):
                if item is not None:
                    self._note_sample(item, own)

    def _index(self, wanted: str, scope: Scope) -> Term:
        index = t.fresh(wanted, scope.indices)
        scope.indices |= {index}
        return t.name(index)

    def bind(self, target: ast.expr, meaning: Term | Known, scope: Scope) -> None:
        """`target = meaning`."""
        if isinstance(target, ast.Name):
            scope.bound[target.id] = meaning
        elif isinstance(target, ast.Tuple | ast.List):
            for place, item in enumerate(target.elts):
                self.bind(item, self.entry(self.term(meaning), ast.Constant(place)), scope)
        else:
            raise UnreadableError

    def members(self, term: Term, scope: Scope) -> Term:
        """What a loop over a term goes through: of a table, its keys."""
        if isinstance(term, ast.DictComp):
            return ast.ListComp(term.key, term.generators)
        if not is_table(sample := self.symbols.sample(term)):
            return term
        if isinstance(sample, Component) and isinstance(term, ast.Name):
            sets = self.domain(sample)
            if len(sample) == len(sample.index_set()) and all(size == 1 for _, size in sets):
                return self._product([over for over, _ in sets], scope)
            if len(sample) == len(sample.index_set()) and len(sets) == 1:
                return sets[0][0]
        return t.call("keys", term)

    def _product(self, sets: Sequence[Term], scope: Scope) -> Term:
        if len(sets) == 1:
            return sets[0]
        inner, loops, items = scope.copy(), [], []
        for over in sets:
            loops += self.each(t.name("_"), over, inner)
            items.append(self.read(t.name("_"), inner))
        return ast.ListComp(t.together(items), loops)

    def _listed(self, term: Term, scope: Scope) -> ast.ListComp:
        """A collection as a comprehension. Data goes by position, as entries may repeat."""
        if isinstance(term, ast.ListComp):
            return term
        index = self._new_index(scope, term)
        if isinstance(self.symbols.sample(term), list | tuple | np.ndarray) and not t.called(term):
            return self._by_position([term], scope)
        return ast.ListComp(index, [t.loop(index, self.members(term, scope))])

    def _by_position(self, lists: Sequence[Term], scope: Scope) -> ast.ListComp:
        index = self._new_index(scope, *lists)
        items = [self.entry(part, index) for part in lists]
        over = t.call("range", _ZERO, self._size(lists[0]))
        return ast.ListComp(t.together(items), [t.loop(index, over)])

    def _call(self, node: ast.Call, scope: Scope) -> Term | Known:
        if isinstance(node.func, ast.Attribute):
            owner = self.meaning(node.func.value, scope)
            if (found := self._method(owner, node.func.attr, node, scope)) is not None:
                return found
        function = self.meaning(node.func, scope)
        if not isinstance(function, Known) or not is_function(function.value):
            raise UnreadableError
        if (name := _KNOWN.get(id(function.value))) is None:
            if node.keywords:
                raise UnreadableError
            return self.applied(function, [self.meaning(a, scope) for a in node.args], scope)
        if name == "map" and len(node.args) == 2:
            inner = scope.copy()
            loops = self.each(
                t.name("_"), self._listed(self.read(node.args[1], scope), scope), inner
            )
            return ast.ListComp(self.read(ast.Call(node.args[0], [t.name("_")], []), inner), loops)
        options = {k.arg: self.read(k.value, scope) for k in node.keywords if k.arg not in _IDLE}
        return self._known(name, [self.read(a, scope) for a in node.args], options, scope)

    def _known(self, name: str, given: list[Term], options: dict[Any, Term], scope: Scope) -> Term:
        if (option := _LAST_ARGUMENT.get(name)) in options:
            given = [*given, options.pop(option)]
        if name == "sum_product" and options.keys() <= {"index"}:
            inner, key = scope.copy(), t.name("_")
            loops = self.each(key, options.get("index", given[-1]), inner)
            term, *others = (self.entry(table, self.read(key, inner)) for table in given)
            for other in others:
                term = ast.BinOp(term, ast.Mult(), other)
            return t.call("sum", ast.ListComp(term, loops))
        if name == "product" and "repeat" in options:
            given = given * (_whole(options.pop("repeat")) or 0)
        if options:
            raise UnreadableError
        match name, given:
            case "same", [term]:
                return self.members(term, scope)
            case "len", [term]:
                return self._size(term)
            case "sum", [ast.List([term, *others])]:
                for other in others:
                    term = ast.BinOp(term, ast.Add(), other)
                return term
            case "sum", [term, start]:
                return ast.BinOp(start, ast.Add(), self._known(name, [term], {}, scope))
            case (("sum" | "prod" | "min" | "max"), [term]):
                return t.call(name, self._listed(term, scope))
            case (("any" | "all"), [term]):
                listed = self._listed(term, scope)
                return t.call(name, ast.ListComp(self._truth(listed.elt), listed.generators))
            case "range", [end]:
                return t.call("range", _ZERO, end)
            case "RangeSet", [*low, last] if len(low) < 2:
                return t.call("range", *(low or [ast.Constant(1)]), t.shifted(last, 1))
            case "inequality", [_, _, _]:
                return t.together(given)
            case "zip", [_, _, *_]:
                return self._by_position(given, scope)
            case "enumerate", [term, *rest] if (
                first := _whole(rest[0]) if rest else 0
            ) is not None:
                listed = self._by_position([self.members(term, scope)], scope)
                place = t.shifted(listed.generators[0].target, first)
                return ast.ListComp(t.together([place, listed.elt]), listed.generators)
            case "pairwise", [term]:
                index = self._new_index(scope, term)
                pair = [self.entry(term, t.shifted(index, step)) for step in (0, 1)]
                over = t.call("range", _ZERO, t.shifted(self._size(term), -1))
                return ast.ListComp(t.together(pair), [t.loop(index, over)])
            case "product", [_, _, *_]:
                return self._product(given, scope)
            case (("combinations" | "permutations"), [term, ast.Constant(2)]):
                pairs = self._product([term, term], scope)
                assert isinstance(pairs, ast.ListComp)
                a, b = t.items_of(pairs.elt)
                apart = t.compare(a, ast.Lt() if name == "combinations" else ast.NotEq(), b)
                return ast.ListComp(pairs.elt, t.restricted(pairs.generators, [apart]))
        if name not in FUNCTIONS:
            raise UnreadableError
        return t.call(name, *given)

    def _method(
        self, owner: Term | Known, name: str, node: ast.Call, scope: Scope
    ) -> Term | Known | None:
        value = owner.value if isinstance(owner, Known) else self.symbols.sample(owner)
        if isinstance(value, BlockData) and name in ("model", "parent_block"):
            return Known(getattr(value, name)(), name)
        ordered = getattr(value, "ctype", None) in (pyo.Set, pyo.RangeSet) and name in _OF_SETS
        if not (ordered or is_table(value) or isinstance(owner, ast.DictComp)) or node.keywords:
            return None
        table, given = self.term(owner), [self.read(a, scope) for a in node.args]
        match name, given:
            case _ if ordered:
                return t.call(name, *given, table)
            case "keys", []:
                return self.members(table, scope)
            case (("values" | "items"), []):
                inner = scope.copy()
                loops = self.each(t.name("_"), table, inner)
                key = self.read(t.name("_"), inner)
                item = self.entry(table, key)
                return ast.ListComp(item if name == "values" else t.together([key, item]), loops)
            case "get", [key, default]:
                listed = t.compare(key, ast.In(), self.members(table, scope))
                return ast.IfExp(listed, self.entry(table, key), default)
        return None


def _whole(term: Term) -> int | None:
    return term.value if isinstance(term, ast.Constant) and isinstance(term.value, int) else None


def _instance_of(item: Term, pattern: Term, key: Term) -> Term:
    """`item`, with the key in the place of the pattern's indices."""
    indices = t.items_of(pattern)
    keys = t.items_of(key) if len(indices) > 1 else [key]
    if len(indices) != len(keys) or len(t.names_in(pattern)) != len(keys):
        raise UnreadableError
    if not all(isinstance(index, ast.Name) for index in indices):
        raise UnreadableError
    return t.substituted(item, dict(zip(t.names_in(pattern), keys, strict=True)))
