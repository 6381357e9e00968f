"""A glossary's statements as terms, and those as mathematics in short symbols."""

import ast
import re
from collections.abc import Sequence
from functools import cache

from optgap.formulations.glossary import DEVICES
from optgap.teaching import notation as n
from optgap.teaching import terms as t
from optgap.teaching import typesetting
from optgap.teaching.notation import Math
from optgap.teaching.terms import Clause, Term
from optgap.teaching.typesetting import Typeset

_NATURALS = Math("{0, 1, ...}", r"\{0,1,\ldots\}")
_SUPERSCRIPTS = {"plus": "+", "minus": "-"}
_LINE = 67
"""The characters, subscripts included, that fit across an upright page beside a number."""


@cache
def parsed(statement: str) -> Clause:
    """A statement's term and its loops."""
    tree = _Terms().visit(ast.parse(f"[{statement}]", mode="eval").body)
    if isinstance(tree, ast.ListComp):
        return Clause(tree.elt, tree.generators)
    return Clause(tree.elts[0])


class _Terms(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> Term:
        return t.call(ast.unparse(node.func), *map(self.visit, node.args))

    def visit_GeneratorExp(self, node: ast.GeneratorExp | ast.SetComp) -> Term:
        return ast.ListComp(self.visit(node.elt), list(map(self.visit, node.generators)))

    def visit_SetComp(self, node: ast.SetComp) -> Term:
        return self.visit_GeneratorExp(node)


def subject(statement: str) -> Term:
    """The symbol that a statement introduces, with its indices."""
    match term := parsed(statement).term:
        case ast.Compare(_, _, [middle, _]) | ast.Compare(middle, _, [_]):
            return middle
    return term


def name_of(reference: Term) -> str:
    """A symbol without its indices."""
    return t.names_in(getattr(reference, "value", reference))[0]


def defines(statement: str) -> bool:
    """Whether a statement gives a symbol's value, not its domain."""
    term = parsed(statement).term
    return isinstance(term, ast.Compare) and isinstance(term.ops[0], ast.Eq)


def names_used(statement: str) -> list[str]:
    """Its symbols and indices, and with an `@` the functions that it calls."""
    clause = parsed(statement)
    return t.names_in(clause.term, *clause.loops)


def short(name: str) -> Math:
    """One symbol."""
    if name == "NATURALS":
        return _NATURALS
    if primed := re.fullmatch("([a-z])2", name):
        return Math(f"{primed[1]}'", f"{primed[1]}'")
    stem, _, mark = name.partition("_")
    latex = stem if len(stem) == 1 else rf"\mathit{{{stem}}}"
    latex = f"\\{stem} " if stem in (*n.GREEK.values(), "ell") else latex
    if name == "C_max":
        return Math(name, r"C_{\max}")
    if mark:
        above = rf"\textrm{{{mark}}}"  # upright, or it would read as an index
        latex += f"^{{{_SUPERSCRIPTS.get(mark, above)}}}"
    return Math(name, latex)


class Setter(ast.NodeTransformer):
    """Typesets statements. In a linear model, brackets mark a term that a variable stands for."""

    def __init__(self, linear: bool) -> None:
        self.linear = linear

    def visit_Name(self, node: ast.Name) -> Term:
        return node if node.id.startswith("@") else Typeset(short(node.id))

    def visit_Constant(self, node: ast.Constant) -> Term:
        return Typeset(n.words(node.value)) if isinstance(node.value, str) else node

    def visit_Call(self, node: ast.Call) -> Term:
        self.generic_visit(node)
        if (device := t.called(node)) not in DEVICES:
            return node
        term, *others = node.args
        if device == "minimum":
            term = t.call("min", term, others[0])
        elif device == "absolute":
            term = t.call("abs", term)
        elif device == "differs":
            apart = ast.BinOp(term, ast.Sub(), others[0])
            squared = ast.BinOp(apart, ast.Pow(), ast.Constant(2))
            term = t.call("abs", apart) if self.linear else squared
        else:
            for factor in others:
                term = ast.BinOp(term, ast.Mult(), factor)
        if self.linear or device == "minimum":
            return Typeset(n.fenced("[", typesetting.number(term), "]"))
        return term

    def _set(self, term: Term) -> Term:
        found: Term = self.visit(t.substituted(term, {}))
        return found

    def number(self, term: Term) -> Math:
        """A term in one piece."""
        return _plain(typesetting.number(self._set(term)).whole())

    def pieces(self, statement: str, of_sets: bool = False) -> list[Math]:
        """A statement without its range, in the pieces between which a line may break."""
        match term := self._set(parsed(statement).term):
            case ast.Compare(left, [ast.Eq()], [right]) if of_sets:
                found = [typesetting.number(left), n.signed("=", typesetting.members(right))]
            case ast.Compare(_, [ast.In()], _):
                found = [typesetting.condition(term)]
            case ast.Compare():
                found = typesetting.relation(term)
            case _:
                found = typesetting.summands(term)
        return [_plain(piece.whole()) for piece in found]

    def ranges(self, statement: str) -> list[Math]:
        """The indices that a statement holds for, and then the conditions on them."""
        loops = [self.visit(t.substituted(part, {})) for part in parsed(statement).loops]
        bare = [t.loop(part.target, part.iter) for part in loops]
        tests = [typesetting.condition(test) for part in loops for test in part.ifs]
        return [_plain(piece.whole()) for piece in (*typesetting.ranges(bare), *tests)]

    def scope(self, statement: str) -> list[Math]:
        """The ranges as one piece, if there are any."""
        if not (ranges := self.ranges(statement)):
            return []
        text, latex = ", ".join(r.text for r in ranges), r",\; ".join(r.latex for r in ranges)
        return [Math(f"  for all {text}", rf"\qquad \forall\, {latex}")]


def _plain(piece: Math) -> Math:
    """Short symbols are multiplied without a dot."""
    return piece._replace(latex=piece.latex.replace(r" \cdot ", r" \, "))


def latex_lines(pieces: Sequence[Math]) -> list[str]:
    """A formula in lines that fit an upright page."""
    lines: list[str] = []
    for piece in pieces:
        if lines and n.width(lines[-1] + piece.latex) <= _LINE:
            lines[-1] += f" {piece.latex}"
        else:
            lines.append(r"\qquad " * bool(lines) + piece.latex)
    return lines
