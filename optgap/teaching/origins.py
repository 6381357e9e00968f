"""Where in a user's source each component of a model, and each row of a list, was made."""

import ast
import linecache
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from types import CodeType, FrameType
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import Component

from optgap.teaching.terms import UnreadableError

Function = ast.FunctionDef | ast.Lambda

_ONE_AT_A_TIME = threading.RLock()


@dataclass(eq=False)
class Site:
    """A call in the source, and the values of the names around it when it was first reached."""

    code: CodeType
    offset: int
    local_values: dict[str, Any]
    global_values: dict[str, Any]

    def call(self) -> ast.Call:
        """The call's syntax."""
        _, line, _, column = next(islice(self.code.co_positions(), self.offset // 2, None))
        for node in ast.walk(_tree(self.code)):
            if isinstance(node, ast.Call) and (node.end_lineno, node.end_col_offset) == (
                line,
                column,
            ):
                return node
        raise UnreadableError


@dataclass
class Origins:
    """What `recording` saw. It holds the components, so that their ids stay theirs."""

    made: dict[int, tuple[Any, Site]] = field(default_factory=dict)
    added: dict[int, tuple[Any, Site]] = field(default_factory=dict)
    _sites: dict[tuple[CodeType, str, int], Site] = field(default_factory=dict)

    def of(self, component: Any) -> Site | None:
        """Where a component was made, or the one of an abstract model that it is a copy of."""
        if id(component) in self.made:
            return self.made[id(component)][1]
        for original, site in self.made.values():
            if not original.is_constructed() and original.name == component.name:
                return site
        return None

    def of_row(self, row: Any) -> Site | None:
        """Where a row was added to its list."""
        return self.added.get(id(row), (None, None))[1]

    def site(self, frame: FrameType) -> Site:
        """The site at which a frame stands."""
        key = frame.f_code, frame.f_code.co_filename, frame.f_lasti
        if key not in self._sites:
            values, outer = dict(frame.f_locals), frame
            while outer.f_code.co_name == "<listcomp>" and outer.f_back:
                outer = outer.f_back
                values = {**outer.f_locals, **values}
            self._sites[key] = Site(frame.f_code, frame.f_lasti, values, frame.f_globals)
        return self._sites[key]


@contextmanager
def recording() -> Iterator[Origins]:
    """Watch this thread build a model. Pyomo keeps a rule, but not the source of an `expr=`."""
    origins, thread = Origins(), threading.get_ident()

    def made(component: Any, **options: Any) -> None:
        initialise(component, **options)
        frame = sys._getframe(1)
        while frame.f_back and _is_pyomos(frame):
            frame = frame.f_back
        if threading.get_ident() == thread:
            origins.made[id(component)] = component, origins.site(frame)

    def added(rows: Any, expr: Any) -> Any:
        row, frame = add(rows, expr), sys._getframe(1)
        if threading.get_ident() == thread and not _is_pyomos(frame):
            origins.added[id(row)] = row, origins.site(frame)
        return row

    with _ONE_AT_A_TIME:
        initialise, add = Component.__init__, pyo.ConstraintList.add
        Component.__init__, pyo.ConstraintList.add = made, added
        try:
            yield origins
        finally:
            Component.__init__, pyo.ConstraintList.add = initialise, add


def _is_pyomos(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith("pyomo.")


def syntax_of(code: CodeType) -> Function:
    """A function's syntax. Lambdas on one line are told apart by their instructions' columns."""
    spans = [
        ((line, start), (last, end))
        for line, last, start, end in code.co_positions()
        if line and last and start is not None and end
    ]
    found: list[Function] = []
    for node in ast.walk(_tree(code)):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            if min([node.lineno, *(d.lineno for d in node.decorator_list)]) == code.co_firstlineno:
                return node
        elif isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            body = node.body
            start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
            if any(start <= first and last <= end for first, last in spans):
                found.append(node)
    if not found or code.co_name != "<lambda>":
        raise UnreadableError
    names = code.co_varnames[: code.co_argcount]
    return min(found, key=lambda node: tuple(a.arg for a in node.args.args) != names)


def ancestors(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes around a node, from the inside out."""
    while parent := getattr(node, "parent", None):
        yield (node := parent)


def home_of(node: ast.AST) -> ast.AST:
    """The function or module in whose body a node stands."""
    inner = node
    for outer in ancestors(node):
        if isinstance(outer, Function) and inner not in getattr(outer, "decorator_list", ()):
            return outer
        inner = outer
    return inner


def _tree(code: CodeType) -> ast.Module:
    linecache.checkcache(code.co_filename)
    return _parsed("".join(linecache.getlines(code.co_filename)))


@lru_cache(maxsize=16)
def _parsed(text: str) -> ast.Module:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        raise UnreadableError from None
    for node in ast.walk(tree):
        for child in ast.iter_child_nodes(node):
            if child._fields:  # operators and contexts are shared between trees
                child.parent = node  # type: ignore[attr-defined]
    return tree
