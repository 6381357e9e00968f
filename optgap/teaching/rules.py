"""From the source of a Pyomo rule to mathematics, so that the two cannot drift apart."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from optgap.formulations.devices import Linearised
from optgap.teaching import notation as n
from optgap.teaching.notation import Math
from optgap.teaching.terms import UnreadableError

_MODEL = {"m", "model", "_"}
_CONTEXT = _MODEL | {"net", "terms", "works", "hall", "line", "data", "plant", "families", "pyo"}
"""Names that hold the data, and say nothing in a formula."""
_TRANSPARENT = {"float", "int", "row", "list", "finite"}
_KNOWN = {"min", "max", "sqrt", "len", "permutations", "range"}
_SIGNS: dict[type, tuple[str, int]] = {
    ast.Add: ("+", n.SUM),
    ast.Sub: ("-", n.SUM),
    ast.Mult: ("*", n.PRODUCT),
    ast.Div: ("/", n.PRODUCT),
    ast.LtE: ("<=", n.RELATION),
    ast.GtE: (">=", n.RELATION),
    ast.Lt: ("<", n.RELATION),
    ast.Gt: (">", n.RELATION),
    ast.Eq: ("=", n.RELATION),
    ast.Is: ("=", n.RELATION),
    ast.NotEq: ("!=", n.RELATION),
    ast.In: ("in", n.RELATION),
    ast.NotIn: ("not in", n.RELATION),
    ast.And: ("and", n.RELATION),
    ast.Or: ("or", n.RELATION),
}


class Rule:
    """A function that consists of assignments and one `return`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            tree = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        except (OSError, TypeError, SyntaxError):
            raise UnreadableError from None
        if not isinstance(tree, ast.FunctionDef):
            raise UnreadableError
        *steps, last = tree.body[ast.get_docstring(tree) is not None :]
        if not isinstance(last, ast.Return) or last.value is None:
            raise UnreadableError
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        self._scope = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
        self.indices = [a.arg for a in tree.args.args if a.arg not in _CONTEXT]
        self.parameters: set[str] = set()
        """The names of the data that it reads."""
        self.helpers: dict[str, Callable[..., Any]] = {}
        """The other formulas that it calls, by the name it calls them."""
        self.where: list[Math] = []
        self._bound = {name: n.symbol(name) for name in self.indices}
        self._inline: dict[str, ast.expr] = {}
        for step in steps:
            self._assign(step)
        self.formula = self._read(last.value).whole()

    def _assign(self, step: ast.stmt) -> None:
        if not isinstance(step, ast.Assign):
            raise UnreadableError
        target, value = step.targets[0], step.value
        repeats = isinstance(value, ast.GeneratorExp | ast.ListComp) or _calls(value, "range")
        if isinstance(target, ast.Name) and repeats:
            self._inline[target.id] = value
        else:
            meaning = self._read(value)
            if (name := self._bind(target)) != meaning:
                self.where.append(n.infix(name, "=", meaning, n.RELATION))

    def _bind(self, target: ast.expr) -> Math:
        names = [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]
        self._bound |= {name: n.symbol(name) for name in names}
        return n.listing([self._bound[name] for name in names], "")

    def _name(self, name: str) -> Math:
        if name in self._inline and name not in self._bound:
            return self._read(self._inline[name])
        if name not in self._bound:
            self.parameters.add(name.strip("_"))
        return self._bound.get(name) or n.symbol(name)

    def _read(self, node: ast.expr) -> Math:
        match node:
            case ast.Constant(value):
                return n.symbol(f"{value:g}" if isinstance(value, float) else str(value).lower())
            case ast.Name(name):
                return self._name(name)
            case ast.Attribute(variable, "ub" | "lb" as side):
                return n.limit(self._read(variable), side)
            case ast.Attribute(ast.Name(owner), name) if owner in _MODEL:
                return n.symbol(name)
            case ast.Attribute(_, name):
                self.parameters.add(name)
                return n.symbol(name)
            case ast.Subscript(table, index):
                return self._indexed(self._read(table), index)
            case ast.Slice(None, ast.expr() as end):
                return n.phrase(n.words("before"), self._read(end))
            case ast.Starred(inner) | ast.UnaryOp(ast.UAdd(), inner):
                return self._read(inner)
            case ast.UnaryOp(ast.USub(), ast.Constant(value)):
                return Math(f"-{value!s}", f"-{value!s}")
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                text, rank = _SIGNS[type(sign)]
                return n.infix(self._read(left), text, self._read(right), rank)
            case ast.Compare(left, [sign], [right]) | ast.BoolOp(sign, [left, right]):
                return n.infix(self._read(left), _SIGNS[type(sign)][0], self._read(right), 0)
            case ast.IfExp(_, value, ast.Attribute(_, "Skip")):
                return self._read(value)
            case ast.IfExp(ast.Name(name), first, otherwise):
                nonzero = n.infix(self._name(name), "!=", n.symbol("0"), n.RELATION)
                return n.cases(self._read(first), nonzero, self._read(otherwise))
            case ast.IfExp(condition, first, otherwise):
                return n.cases(*map(self._read, (first, condition, otherwise)))
            case ast.Tuple([low, ast.Call() as middle, high]):
                within = n.infix(self._read(low), "<=", self._read(middle), n.RELATION)
                return n.infix(within, "<=", self._read(high), n.RELATION)
            case ast.Tuple(items) | ast.List(items):
                return n.fenced("(", n.listing([self._read(item) for item in items]), ")")
            case ast.GeneratorExp(body, loops) | ast.ListComp(body, loops):
                ranges, term = self._repeated(body, loops)
                return n.fenced("(", n.phrase(term, n.words("for"), n.listing(ranges)), ")")
            case ast.Call():
                return self._call(node)
        raise UnreadableError

    def _indexed(self, table: Math, index: ast.expr) -> Math:
        items = index.elts if isinstance(index, ast.Tuple) else [index]
        base = table if table.rank == n.ATOM else table.whole(n.ATOM)
        return base._replace(indices=(*base.indices, *map(self._read, items)))

    def _call(self, node: ast.Call) -> Math:
        given = [a for a in node.args if not (isinstance(a, ast.Name) and a.id in _CONTEXT)]
        match node.func:
            case ast.Name(name) if name in _TRANSPARENT:
                return self._read(given[0])
            case ast.Name("sum" | "min" | "max" as name) if len(given) == 1:
                return self._big(name, given[0])
            case ast.Attribute(table, "values"):
                return self._read(table)
            case ast.Attribute(table, "get"):
                return self._indexed(self._read(table), given[0])
            case ast.Attribute(ast.Name("terms"), device):
                return self._device(device, [self._read(a) for a in given])
            case ast.Name(name):
                function = self._scope.get(name)
            case ast.Attribute(ast.Name(owner), name):
                function = getattr(self._scope.get(owner), name, None)
            case _:
                raise UnreadableError
        if name not in _KNOWN:
            if _is_formula(function):
                self.helpers[name.strip("_")] = function  # type: ignore[assignment]
            else:
                self.parameters.add(name.strip("_"))
        head = n.words(name) if name in _KNOWN else n.symbol(name)
        return n.applied(head, [self._read(a) for a in given])

    def _device(self, device: str, parts: list[Math]) -> Math:
        """In a linear model, square brackets mark a term that a new variable stands for."""
        if device in ("both", "gated"):
            term = parts[0]
            for part in parts[1:]:
                term = n.infix(term, "*", part, n.PRODUCT)
        elif device == "minimum":
            term = n.applied(n.words("min"), parts[:2])
        else:
            inner = parts[0] if device == "absolute" else n.infix(parts[0], "-", parts[1], n.SUM)
            term = n.fenced("|", inner, "|")
        replaced = device == "minimum" or isinstance(self._scope["terms"], Linearised)
        return n.fenced("[", term, "]") if replaced else term

    def _big(self, name: str, over: ast.expr) -> Math:
        over = self._inline.get(over.id, over) if isinstance(over, ast.Name) else over
        if isinstance(over, ast.GeneratorExp | ast.ListComp):
            return n.big(name, *self._repeated(over.elt, over.generators))
        return n.big(name, [], self._read(over))

    def _repeated(
        self, body: ast.expr, loops: Sequence[ast.comprehension]
    ) -> tuple[list[Math], Math]:
        outer, ranges = dict(self._bound), []
        for loop in loops:
            ranges.append(self._range(loop.target, loop.iter))
            for condition in loop.ifs:
                if isinstance(condition, ast.NamedExpr):
                    self._bound[condition.target.id] = self._read(condition.value)
                elif not _only_skips_zeros(condition):
                    ranges.append(self._read(condition))
        term, self._bound = self._read(body), outer
        return ranges, term

    def _range(self, target: ast.expr, over: ast.expr) -> Math:
        over = self._inline.get(over.id, over) if isinstance(over, ast.Name) else over
        match target, over:
            case ast.Tuple([key, ast.Name(value)]), ast.Call(ast.Attribute(table, "items")):
                found = self._range(key, table)
                self._bound[value] = self._indexed(self._read(table), key)
                return found
            case _, ast.Call(ast.Name("range"), [*low, high]):
                index = self._bind(target)
                index = n.infix(self._read(low[0]), "<=", index, n.RELATION) if low else index
                return n.infix(index, "<", self._read(high), n.RELATION)
        source = self._read(over)
        return n.infix(self._bind(target), "in", source, n.RELATION)


def _calls(node: ast.expr, name: str) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) == name


def _only_skips_zeros(condition: ast.expr) -> bool:
    return not isinstance(condition, ast.Compare) or "1e-09" in ast.unparse(condition)


def _is_formula(function: object) -> bool:
    """Whether a function is a documented formula in the model's variables."""
    if not inspect.isfunction(function) or function.__annotations__.get("return") is not Any:
        return False
    try:
        return bool(function.__doc__ and Rule(function))
    except UnreadableError:
        return False
