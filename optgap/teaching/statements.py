"""From the statements of a user's model to clauses: rules, `expr=`, and rows added in loops."""

import ast
import inspect
from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from optgap.teaching import terms as t
from optgap.teaching.evaluation import evaluate
from optgap.teaching.expressions import ExpressionReader
from optgap.teaching.origins import Origins, Site, ancestors, home_of, syntax_of
from optgap.teaching.symbols import Known, Scope, Symbols
from optgap.teaching.terms import Clause, Loop, Term, UnreadableError

_CHANGING = {"append", "extend", "add", "update", "pop", "remove", "insert", "sort", "clear"}
_MOST_STEPS = 2000
"""Each `if` may double the statements to read, and a function may call itself."""


class Reader(ExpressionReader):
    """Reads one model's source."""

    def __init__(self, symbols: Symbols, origins: Origins) -> None:
        super().__init__(symbols)
        self._origins, self._steps = origins, 0
        self._around: Scope | None = None

    def added(self, site: Site, block: Any) -> tuple[Clause, list[Term]]:
        """The rows that one `add` puts into a list of this block."""
        scope, loops = self._start(site, block)
        return Clause(self.read(_argument(site.call(), "expr", True), scope), loops), []

    def declared(self, part: Any, by_site: bool) -> tuple[Clause, list[Term]]:
        """A component's rule or expression, and its own indices.

        `by_site` takes the sets as the declaration writes them, and the loops around it.
        """
        site, block = self._origins.of(part), part.parent_block()
        scope, loops = self._start(site, block) if site and by_site else (None, [])
        if (function := rule_of(part)) is None:
            if site is None or scope is None or part.is_indexed():
                raise UnreadableError
            return Clause(self.read(_argument(site.call(), "expr"), scope), loops), []
        self._around, self._steps = scope, 0
        body, inner, free = self._enter(function, scope.indices if scope else frozenset())
        owner: Term | Known = Known(block, block.name)
        if site and scope and block.parent_component().is_indexed():
            owner = self.meaning(_owner(site.call()), scope)
        inner.bound[free.pop(0)] = owner
        sets = self.domain(part)
        if site and scope and sets:
            written = [self.read(node, scope) for node in _factors(site.call().args)]
            sets = [(over, size) for over, (_, size) in zip(written, sets, strict=True)]
        own, indices = self._indexed(free, sets, inner)
        return Clause(self._returned(body, inner), [*loops, *own]), [*_keys_of(owner), *indices]

    def _indexed(
        self, names: Sequence[str], sets: Sequence[tuple[Term, int]], scope: Scope
    ) -> tuple[list[Loop], list[Term]]:
        loops, left = [], [t.name(name) for name in names]
        for over, size in sets:
            loops += self.each(t.together(left[:size]), over, scope)
            left = left[size:]
        return loops, [self.read(t.name(i), scope) for i in names[: len(names) - len(left)]]

    def domain(self, component: Any) -> list[tuple[Term, int]]:
        if not component.is_indexed():
            return []
        subsets = list(component.index_set().subsets(expand_all_set_operators=False))
        if not all(subset.isfinite() for subset in subsets):
            return [(t.call("keys", self.term(Known(component, ""))), component.dim() or 1)]
        found = []
        for place, subset in enumerate(subsets):
            members = list(subset)
            size = subset.dimen if isinstance(subset.dimen, int) else 1
            if _is_named(subset):
                term = self.term(Known(subset, ""))
            elif written := self.written(component, place, members):
                term = written
            elif members and members == _run(members):
                term = t.call("range", ast.Constant(members[0]), ast.Constant(members[-1] + 1))
            else:
                number = f"_{place + 1}" * (len(subsets) > 1)
                term = self.term(Known(members, f"{component.local_name}_indices{number}"))
            found.append((term, size))
        return found

    def written(self, component: Any, place: int | None, members: list[Any]) -> Term | None:
        """A set, or the index set at a place, as it is declared, if that has these members."""
        with suppress(Exception):
            site = self._origins.of(component)
            assert site
            call, scope = site.call(), _scope_at(site)
            if place is not None:
                term = self.read(_factors(call.args)[place], scope)
            elif component.ctype is pyo.Set:
                term = self._initial(call, component, scope)
            else:
                term = self.read(call, scope)
            term = self.members(term, scope)
            if set(evaluate(term, self.symbols.values)) == set(members):
                return term
        return None

    def _initial(self, call: ast.Call, declared: Any, scope: Scope) -> Term:
        start = _argument(call, "initialize")
        if all(given.arg != "filter" for given in call.keywords):
            return self.read(start, scope)
        test = _argument(call, "filter")
        assert isinstance(test, ast.Lambda)
        block, *names = _parameters(test)
        sets = [self.read(node, scope) for node in _factors([start])]
        scope.bound[block] = Known(declared.parent_block(), block)
        loops, indices = self._indexed(names, [(s, len(names) // len(sets)) for s in sets], scope)
        kept = t.restricted(loops, [self.condition(test.body, scope)])
        return ast.ListComp(t.together(indices), kept)

    def assigned(self, known: Known) -> Term:
        if known.scope is None:
            raise UnreadableError
        for home in (known.scope.home, *ancestors(known.scope.home)):
            if isinstance(home, ast.FunctionDef | ast.Module):
                steps = [step for step in home.body if known.name in _changed(step)]
                if home is known.scope.home:
                    steps = [s for s in steps if (s.lineno, s.col_offset) < known.scope.place]
                if steps:
                    scope = Scope(known.scope.values, home, {known.name: None})
                    for step in steps:
                        self._step(step, scope)
                    return self.read(t.name(known.name), scope)
                if isinstance(home, ast.FunctionDef) and known.name in _parameters(home):
                    break
        raise UnreadableError

    def applied(self, function: Known, arguments: Sequence[Term | Known], scope: Scope) -> Term:
        """A function in the variables is written out. One of the data keeps its name."""
        with suppress(UnreadableError):
            body, inner, free = self._enter(function.value, scope.indices)
            if len(arguments) > len(free):
                raise UnreadableError
            inner.bound |= dict(zip(free, arguments, strict=False))
            term = self._returned(body, inner)
            kinds = (getattr(self.symbols.values.get(n), "ctype", None) for n in t.names_in(term))
            if {pyo.Var, pyo.Expression, pyo.Block} & set(kinds):
                return term
        own = inspect.isfunction(function.value) or inspect.ismethod(function.value)
        meaning = (inspect.getdoc(function.value) or "").partition("\n")[0] * own
        symbol = self.symbols.term(Known(function.value, function.name, meaning=meaning))
        return ast.Call(symbol, [self.term(argument) for argument in arguments], [])

    def _enter(
        self, function: Any, indices: frozenset[str]
    ) -> tuple[list[ast.stmt], Scope, list[str]]:
        """A function's statements, its scope, and the parameters that a call gives values to."""
        first, named = [], {}
        if isinstance(function, partial):
            function, first, named = function.func, list(function.args), function.keywords
        if inspect.ismethod(function):
            function, first = function.__func__, [function.__self__, *first]
        if not inspect.isfunction(function) or str(function.__module__).startswith("pyomo."):
            raise UnreadableError
        node = syntax_of(function.__code__)
        around = self._around if self._around and self._around.home is home_of(node) else None
        cells = {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):
                cells[name] = cell.cell_contents
        values = ChainMap(
            getattr(around and around.values, "maps", [{}])[0], cells, function.__globals__
        )
        scope = Scope(values, node, dict(around.bound) if around else {}, indices)
        names = _parameters(node)
        scope.bound |= dict.fromkeys(names)
        defaults = dict(
            zip(
                reversed([a.arg for a in node.args.args]),
                reversed(node.args.defaults),
                strict=False,
            )
        )
        for name, parameter in inspect.signature(function, follow_wrapped=False).parameters.items():
            if parameter.default is not parameter.empty:
                scope.bound[name] = Known(parameter.default, name)
                if around and name in defaults and not isinstance(defaults[name], ast.Constant):
                    with suppress(UnreadableError):
                        scope.bound[name] = self.meaning(defaults[name], around)
        given = dict(zip(names, first, strict=False)) | named
        scope.bound |= {name: Known(value, name) for name, value in given.items()}
        body = [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
        return list(body), scope, [name for name in names if name not in given]

    def _returned(self, steps: Sequence[ast.stmt], scope: Scope) -> Term:
        for place, step in enumerate(steps):
            self._count()
            if isinstance(step, ast.Return) and step.value:
                return self.read(step.value, scope)
            if isinstance(step, ast.If) and _holds(step, ast.Return):
                test, rest = self.condition(step.test, scope), steps[place + 1 :]
                first = self._returned([*step.body, *rest], scope.copy())
                return ast.IfExp(test, first, self._returned([*step.orelse, *rest], scope))
            if _holds(step, ast.Return):
                break
            self._step(step, scope)
        raise UnreadableError

    def _count(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise UnreadableError

    def _step(self, step: ast.stmt, scope: Scope) -> None:
        """Bind the names that a statement changes. If it is unreadable, so are they."""
        trial = scope.copy()
        try:
            self._execute(step, trial)
            scope.bound = trial.bound
        except (UnreadableError, AttributeError, LookupError):
            scope.bound |= dict.fromkeys(_changed(step))

    def _execute(self, step: ast.stmt, scope: Scope) -> None:
        match step:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                before = scope.copy()
                for target, value in zip(targets, values, strict=True):
                    try:
                        self.bind(target, self.meaning(value, before), scope)
                    except UnreadableError:
                        scope.bound |= dict.fromkeys(_changed(target))
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                self.bind(target, self.meaning(value, scope), scope)
            case ast.AugAssign(ast.Name(name) as target, sign, value):
                scope.bound[name] = _grown(self.read(target, scope), sign, self.read(value, scope))
            case ast.If(test, first, otherwise):
                self._merge(self.condition(test, scope), first, otherwise, scope)
            case ast.For():
                self._accumulate(step, scope)
            case _:
                raise UnreadableError

    def _merge(
        self, test: Term, first: list[ast.stmt], otherwise: list[ast.stmt], scope: Scope
    ) -> None:
        scopes = scope.copy(), scope.copy()
        for steps, own in zip((first, otherwise), scopes, strict=True):
            for step in steps:
                self._step(step, own)
        for name in _changed(*first, *otherwise):
            scope.bound[name] = None
            with suppress(UnreadableError):
                a, b = (self.read(t.name(name), own) for own in scopes)
                if isinstance(a, ast.BinOp) and a.left is b and isinstance(a.op, ast.Add | ast.Sub):
                    scope.bound[name] = ast.BinOp(
                        b, a.op, ast.IfExp(test, a.right, ast.Constant(0))
                    )
                else:
                    scope.bound[name] = ast.IfExp(test, a, b)

    def _accumulate(self, outermost: ast.For, scope: Scope) -> None:
        """A loop that adds to a total is a sum, and one that appends is a comprehension."""
        totals: dict[str, Term | None] = {}
        growing = [(node, grown) for node in ast.walk(outermost) if (grown := _growth(node))]
        others = _changed(outermost, but=[node for node, _ in growing])
        for node, (name, sign, value) in sorted(growing, key=lambda pair: pair[0].lineno):  # type: ignore[attr-defined]
            try:
                total = totals[name] if name in totals else self.read(t.name(name), scope)
                inner = scope.copy()
                items = self._descend(outermost, node, inner)
                listed = ast.ListComp(self.read(value, inner), items)
                if total is None or name in others:
                    raise UnreadableError
                if sign is not None:
                    totals[name] = _grown(total, sign, t.call("sum", listed))
                else:
                    totals[name] = (
                        listed if isinstance(total, ast.List) and not total.elts else None
                    )
            except UnreadableError:
                totals[name] = None
        scope.bound |= dict.fromkeys(_changed(outermost)) | totals

    def _start(self, site: Site, block: Any) -> tuple[Scope, list[Loop]]:
        """The scope at a site, and the loops around it. An indexed block's rule is such a loop."""
        node, scope = site.call(), _scope_at(site)
        self._around, self._steps = scope, 0
        blocks, home = block.parent_component(), scope.home
        rule = rule_of(blocks)
        if blocks.is_indexed() and getattr(rule, "__code__", None) is site.code:
            assert isinstance(home, ast.FunctionDef)
            first, *names = _parameters(home)
            loops, indices = self._indexed(names, self.domain(blocks), scope)
            scope.bound[first] = t.entry(self.term(Known(blocks, "")), t.together(indices))
            return scope, self._descend(home, node, scope, loops)
        outermost: ast.AST = node
        for outer in ancestors(node):
            if outer is home:
                break
            outermost = (
                outer if isinstance(outer, ast.For | ast.While | ast.ListComp) else outermost
            )
        return scope, self._descend(outermost, node, scope)

    def _descend(
        self, top: ast.AST, node: ast.AST, scope: Scope, around: Sequence[Loop] = ()
    ) -> list[Loop]:
        """Follow the source from a loop down to a node in it. Returns the loops that reach it."""
        path = [node, *ancestors(node)]
        path, loops = path[path.index(top) :: -1], list(around)
        for outer, inner in pairwise(path):
            tests = []
            match outer:
                case ast.For(target, over, body, []) if not _leaves(outer):
                    source = self.looped(over, scope)
                    scope.bound |= dict.fromkeys(_changed(*body))
                    loops += self.each(target, source, scope)
                case ast.ListComp(_, generators):
                    loops += self.loops(generators, scope)
                case ast.If(test, body, _):
                    holds = self.condition(test, scope)
                    tests.append(holds if inner in body else t.negated(holds))
                case ast.For() | ast.While() | ast.Try() | ast.Match() | ast.IfExp() | ast.BoolOp():
                    raise UnreadableError
            for step in _before(outer, inner):
                match step:
                    case ast.If(test, [ast.Continue() | ast.Return()], []):
                        tests.append(t.negated(self.condition(test, scope)))
                    case ast.If(test, [*_, ast.Continue()], []) if not _changed(step):
                        tests.append(t.negated(self.condition(test, scope)))
                    case ast.If() if _holds(step, ast.Continue | ast.Return):
                        raise UnreadableError
                    case _:
                        self._step(step, scope)
            loops = t.restricted(loops, tests) if tests else loops
        return loops


def _scope_at(site: Site) -> Scope:
    call = site.call()
    values = ChainMap(site.local_values, site.global_values)
    return Scope(values, home_of(call), place=(call.lineno, call.col_offset))


def rule_of(part: Any) -> Any:
    """The function that a component was given, if any."""
    return getattr(getattr(part, "_rule", None), "_fcn", None)


def _keys_of(block: Term | Known) -> list[Term]:
    return t.items_of(block.slice) if isinstance(block, ast.Subscript) else []


def _is_named(subset: Any) -> bool:
    block = subset.parent_block()
    return block is not None and block.component(subset.local_name) is subset


def _run(members: Sequence[Any]) -> list[int]:
    """The whole numbers from the first member on, as many as there are members."""
    return list(range(members[0], members[0] + len(members))) if type(members[0]) is int else []


def _argument(call: ast.Call, keyword: str, by_position: bool = False) -> ast.expr:
    named = [given.value for given in call.keywords if given.arg == keyword]
    if found := [*named, *call.args[:by_position]]:
        return found[0]
    raise UnreadableError


def _factors(nodes: Sequence[ast.expr]) -> list[ast.expr]:
    found = []
    for node in nodes:
        product = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        found += _factors([node.left, node.right]) if product else [node]  # type: ignore[attr-defined]
    return found


def _owner(call: ast.Call) -> ast.expr:
    """`b`, in `b.rows = Constraint(...)` or `@b.Constraint(...)`."""
    match next(ancestors(call)), call.func:
        case (ast.Assign([ast.Attribute(owner)]), _) | (ast.FunctionDef(), ast.Attribute(owner)):
            return owner
    raise UnreadableError


def _parameters(function: ast.FunctionDef | ast.Lambda) -> list[str]:
    given = function.args
    if given.vararg or given.kwarg:
        raise UnreadableError
    return [a.arg for a in (*given.posonlyargs, *given.args, *given.kwonlyargs)]


def _before(outer: ast.AST, inner: ast.AST) -> list[ast.stmt]:
    for steps in (getattr(outer, "body", None), getattr(outer, "orelse", None)):
        if isinstance(steps, list) and inner in steps:
            return steps[: steps.index(inner)]
    return []


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """A node and those in it, without what has names of its own."""
    if not isinstance(node, ast.FunctionDef | ast.Lambda | ast.ClassDef | ast.comprehension):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _own_nodes(child)


def _holds(node: ast.AST, kind: Any) -> bool:
    return any(isinstance(inner, kind) for inner in _own_nodes(node))


def _leaves(loop: ast.For) -> bool:
    return _holds(loop, ast.Break | ast.Return)


def _changed(*steps: ast.AST, but: Sequence[ast.AST] = ()) -> list[str]:
    """The names that statements bind, or whose objects they change."""
    found, spared = [], {id(inner) for node in but for inner in ast.walk(node)}
    for node in (node for step in steps for node in _own_nodes(step) if id(node) not in spared):
        match node:
            case ast.Name(name, ast.Store()):
                found.append(name)
            case ast.Call(ast.Attribute(ast.Name(name), method)) if method in _CHANGING:
                found.append(name)
            case ast.Subscript(table, _, ast.Store()):
                while isinstance(table, ast.Subscript):
                    table = table.value
                found += [table.id] if isinstance(table, ast.Name) else []
    return list(dict.fromkeys(found))


def _growth(node: ast.AST) -> tuple[str, ast.operator | None, ast.expr] | None:
    """The name, the sign and the amount of `name += amount`. An `append` has no sign."""
    match node:
        case ast.AugAssign(ast.Name(name), ast.Add() | ast.Sub() as sign, amount):
            return name, sign, amount
        case ast.Assign([ast.Name(name)], ast.BinOp(ast.Name(old), ast.Add(), amount)) if (
            old == name
        ):
            return name, ast.Add(), amount
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(name), "append"), [amount])):
            return name, None, amount
    return None


def _grown(total: Term, sign: ast.operator, amount: Term) -> Term:
    if isinstance(total, ast.Constant) and total.value == 0 and isinstance(sign, ast.Add):
        return amount
    return ast.BinOp(total, sign, amount)
