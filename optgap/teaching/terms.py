"""Terms: the small part of Python's syntax that is mathematics, and can be both printed and run.

A name is an index, or a symbol if it begins with `$`. A call is to one of `evaluation.FUNCTIONS`
or to a symbol. Every collection that is built up is a list comprehension.
"""

import ast
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

Term = ast.expr
Loop = ast.comprehension

SYMBOL = "$"
SKIP, INFEASIBLE = ast.Name("@skip", ast.Load()), ast.Name("@infeasible", ast.Load())

_PAIRS = ((ast.Eq, ast.NotEq), (ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.In, ast.NotIn))
_OPPOSITE: dict[type, type] = {
    a: b for pair in (*_PAIRS, (ast.Is, ast.IsNot)) for a, b in (pair, pair[::-1])
}


class UnreadableError(Exception):
    """The source is more than a formula."""


class Clause(NamedTuple):
    """A term for each pass through some loops in which some conditions hold."""

    term: Term
    loops: Sequence[Loop] = ()
    conditions: Sequence[Term] = ()


def name(text: str) -> ast.Name:
    """An index or a symbol."""
    return ast.Name(text, ast.Load())


def call(function: str, *arguments: Term) -> ast.Call:
    """One of the known functions."""
    return ast.Call(name(f"@{function}"), list(arguments), [])


def called(term: ast.AST) -> str:
    """The known function that a term calls, if it is such a call."""
    function = getattr(term.func, "id", "") if isinstance(term, ast.Call) else ""
    return function[1:] if function.startswith("@") else ""


def together(items: Sequence[Term]) -> Term:
    """A tuple, or its only item."""
    return items[0] if len(items) == 1 else ast.Tuple(list(items), ast.Load())


def items_of(term: Term) -> list[Term]:
    """The reverse of `together`."""
    return list(term.elts) if isinstance(term, ast.Tuple) else [term]


def entry(table: Term, key: Term) -> Term:
    """A table's entry."""
    return ast.Subscript(table, key, ast.Load())


def compare(left: Term, sign: ast.cmpop, right: Term) -> Term:
    """A relation."""
    return ast.Compare(left, [sign], [right])


def loop(target: Term, over: Term, *conditions: Term) -> Loop:
    """`for target in over if conditions`."""
    return ast.comprehension(target, over, list(conditions), 0)


def restricted(loops: Sequence[Loop], conditions: Sequence[Term]) -> list[Loop]:
    """Loops with more conditions on the innermost."""
    *outer, last = loops
    return [*outer, loop(last.target, last.iter, *last.ifs, *conditions)]


def shifted(term: Term, by: int) -> Term:
    """A term plus a whole number, which joins one that the term ends in."""
    match term:
        case ast.Constant(int(value)):
            return ast.Constant(value + by)
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, ast.Constant(int(value))):
            term, by = left, by + (value if isinstance(sign, ast.Add) else -value)
    return (
        ast.BinOp(term, ast.Add() if by > 0 else ast.Sub(), ast.Constant(abs(by))) if by else term
    )


def negated(condition: Term) -> Term:
    """The opposite of a condition."""
    match condition:
        case ast.Compare(left, [sign], [right]):
            return compare(left, _OPPOSITE[type(sign)](), right)
        case ast.BoolOp(sign, parts):
            other = ast.Or() if isinstance(sign, ast.And) else ast.And()
            return ast.BoolOp(other, [negated(part) for part in parts])
        case ast.UnaryOp(ast.Not(), inner):
            return inner
    return ast.UnaryOp(ast.Not(), condition)


def names_in(*terms: ast.AST) -> list[str]:
    """Every name, once."""
    nodes = (node for term in terms for node in ast.walk(term))
    return list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)))


def fresh(wanted: str, taken: Collection[str]) -> str:
    """A name for an index: as wanted, or with primes."""
    wanted = wanted if wanted.strip("_") else next((c for c in "ijkl" if c not in taken), "i")
    while wanted in taken:
        wanted += "'"
    return wanted


def substituted(term: Any, values: Mapping[str, Term]) -> Any:
    """A copy with terms in the place of indices. An inner index that would hide one is renamed."""
    if isinstance(term, list):
        return [substituted(item, values) for item in term]
    if isinstance(term, ast.Name):
        return values.get(term.id, term)
    if isinstance(term, ast.ListComp):
        inner, loops = dict(values), []
        for part in term.generators:
            over = substituted(part.iter, inner)
            for index in names_in(part.target):
                inner.pop(index, None)
                if index in (used := names_in(*inner.values())):
                    inner[index] = name(fresh(index, [*used, *names_in(term)]))
            loops.append(loop(substituted(part.target, inner), over, *substituted(part.ifs, inner)))
        return ast.ListComp(substituted(term.elt, inner), loops)
    if isinstance(term, ast.AST) and not isinstance(term, ast.Constant):
        return type(term)(**{key: substituted(part, values) for key, part in ast.iter_fields(term)})
    return term
