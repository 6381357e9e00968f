"""Rows and objectives as they were built, with their numbers. This needs no source."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as tree
from pyomo.repn import generate_standard_repn

from optgap.formulations.pulp_models import Shape
from optgap.teaching import notation as n
from optgap.teaching.families import Catalogue
from optgap.teaching.notation import Math

_ROWS, _SHAPES, _TERMS = 3, 8, 300
"""The most that are shown: rows of a shape, shapes of a family, and terms of a row."""

Summand = tuple[float, Math | None]


def counted(number: int, thing: str) -> str:
    """`1 row`, `2 rows`."""
    return f"{number:,} {thing}{'s' * (number != 1)}"


class Printer:
    """Prints the rows of one model."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue

    def samples(self, rows: Sequence[Any]) -> list[list[Math]]:
        """The first rows of each shape and how many there are, each line in its pieces."""
        shapes: dict[Shape, list[Any]] = defaultdict(list)
        for row in rows:
            shapes[self._catalogue.shape(row)].append(row)
        groups, lines = list(shapes.values()), []
        for group in groups[:_SHAPES]:
            whole = len(group) <= _ROWS + 1
            lines += [self.row(row) for row in (group if whole else group[:_ROWS])]
            if not whole:
                lines.append([n.words(f"and {counted(len(group) - _ROWS, 'more row')} like these")])
        if others := sum(map(len, groups[_SHAPES:])):
            lines.append([n.words(f"and {counted(others, 'row')} of other shapes")])
        return lines

    def row(self, row: Any) -> list[Math]:
        """A row. Where it has one limit, terms with a minus go to the other side."""
        summands, constant = self._summands(row.body)
        if row.lb is not None and row.ub is not None and row.lb != row.ub:
            low, high = n.literal(row.lb - constant), n.literal(row.ub - constant)
            return [low, *_after("<=", _pieces(summands)), n.signed("<=", high)]
        if row.lb is None and row.ub is None:
            return [*_pieces(summands), n.signed("<", n.literal(float("inf")))]
        sign = "<=" if row.lb is None else ">=" if row.ub is None else "="
        limit = (row.ub if row.lb is None else row.lb) - constant
        left = [(weight, part) for weight, part in summands if weight > 0] or summands
        right = [
            (-weight, part) for weight, part in summands if weight < 0 and left is not summands
        ]
        return [*_pieces(left), *_after(sign, _pieces([*right, (limit, None)]))]

    def expression(self, expression: Any) -> list[Math]:
        """An objective or a term."""
        summands, constant = self._summands(expression)
        return _pieces([*summands, (constant, None)])

    def special(self, sets: Sequence[Any]) -> list[list[Math]]:
        """The first of some special ordered sets."""
        lines = []
        for part in sets[:_ROWS]:
            ordered = [self.variable(v) for v, _ in sorted(part.get_items(), key=lambda i: i[1])]
            most = "one" if part.level == 1 else f"{part.level} neighbours"
            head = n.phrase(n.words(f"at most {most} may differ from 0 among"), ordered[0])
            *most_of, last = head, *ordered[1:]
            lines.append([*(Math(f"{piece.text},", f"{piece.latex},") for piece in most_of), last])
        more = [n.words(f"and {counted(len(sets) - _ROWS, 'more set')}")]
        return lines + [more] * (len(sets) > _ROWS)

    def variable(self, variable: Any) -> Math:
        """A variable, or a named term, with its index."""
        group, key = self._catalogue.place(variable)
        keys = (n.name(item) if isinstance(item, str) else n.literal(item) for item in key)
        return n.name(group)._replace(indices=tuple(keys)).whole()

    def _summands(self, expression: Any) -> tuple[list[Summand], float]:
        form = generate_standard_repn(expression, quadratic=False)
        linear = zip(form.linear_coefs, form.linear_vars, strict=True)
        found: list[Summand] = [(weight, self.variable(variable)) for weight, variable in linear]
        if (rest := form.nonlinear_expr) is not None:
            parts = rest.args if isinstance(rest, tree.SumExpression) else [rest]
            found += [self._weighted(part) for part in parts]
        return found, form.constant

    def _weighted(self, node: Any) -> Summand:
        weight = 1.0
        while isinstance(node, tree.ProductExpression) and not pyo.is_potentially_variable(
            node.args[0]
        ):
            weight, node = weight * pyo.value(node.args[0]), node.args[1]
        return weight, self._nonlinear(node).whole(n.PRODUCT)

    def _nonlinear(self, node: Any) -> Math:
        if not pyo.is_potentially_variable(node):
            return n.literal(pyo.value(node))
        if node.is_variable_type():
            return self.variable(node)
        if node.is_named_expression_type():
            return self._nonlinear(node.expr)
        if (
            isinstance(node, tree.SumExpression | tree.NegationExpression)
            and node.polynomial_degree() == 1
        ):
            return n.phrase(*self.expression(node))._replace(rank=n.SUM)
        parts = [self._nonlinear(argument) for argument in node.args]
        if isinstance(node, tree.SumExpression):
            rest = (n.signed("+", part.whole(n.BIG)) for part in parts[1:])
            return n.phrase(parts[0], *rest)._replace(rank=n.SUM)
        if isinstance(node, tree.NegationExpression):
            return n.signed("-", parts[0].whole(n.PRODUCT))._replace(rank=n.SUM)
        if isinstance(node, tree.ProductExpression | tree.DivisionExpression):
            sign = "/" if isinstance(node, tree.DivisionExpression) else "*"
            return n.infix(parts[0], sign, parts[1], n.PRODUCT)
        if isinstance(node, tree.PowExpression):
            return n.power(*parts)
        if isinstance(node, tree.RelationalExpression):
            return n.verbatim(str(node))._replace(rank=n.RELATION)
        return n.applied(n.name(node.getname()), parts)


def _pieces(summands: Sequence[Summand]) -> list[Math]:
    summands, pieces = [(weight, part) for weight, part in summands if weight], list[Math]()
    for weight, part in summands[:_TERMS]:
        term = n.literal(abs(weight))
        if part is not None:
            term = part if abs(weight) == 1 else n.infix(term, "*", part, n.PRODUCT)
        pieces.append(n.signed("-" if weight < 0 else "+", term) if pieces or weight < 0 else term)
    if len(summands) > _TERMS:
        pieces.append(n.signed("+", n.words(f"({counted(len(summands) - _TERMS, 'more term')})")))
    return pieces or [n.literal(0)]


def _after(sign: str, pieces: Sequence[Math]) -> list[Math]:
    return [n.signed(sign, pieces[0]), *pieces[1:]]
