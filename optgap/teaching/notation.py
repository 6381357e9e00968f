"""Pieces of mathematics, each as plain text and as LaTeX at once."""

import re
from collections.abc import Sequence
from typing import NamedTuple

RELATION, SUM, BIG, PRODUCT, ATOM = range(5)
"""How tightly a piece binds. `BIG` is a summation."""

_SIGNS = {
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "<": r"\lt",
    ">": r"\gt",
    "*": r"\cdot",
    "in": r"\in",
    "not in": r"\notin",
    "and": r"\land",
    "or": r"\lor",
}


class Math(NamedTuple):
    """One piece."""

    text: str
    latex: str
    rank: int = ATOM
    indices: tuple["Math", ...] = ()
    """Kept apart until the piece is used, so that `a[i][j]` gets one subscript."""

    def whole(self, rank: int = RELATION) -> "Math":
        """With its subscript, and in brackets if it binds less than `rank`."""
        if self.indices:
            inner = listing(self.indices, "")
            return Math(f"{self.text}[{inner.text}]", f"{self.latex}_{{{inner.latex}}}")
        return fenced("(", self, ")") if self.rank < rank else self


def symbol(name: str) -> Math:
    """A name or a number. Whatever else it holds is dropped from the LaTeX."""
    name = name.strip("_") or "."
    plain = re.sub(r"[^A-Za-z0-9_.,:' ]", " ", name)
    if len(plain) == 1 or re.fullmatch(r"[\d.]+", plain):
        return Math(name, plain)
    return Math(name, rf"\textit{{{plain.replace('_', '-')}}}")


def words(text: str) -> Math:
    """Words among symbols."""
    return Math(text, rf"\textrm{{{text}}}")


def listing(parts: Sequence[Math], space: str = " ", mark: str = ",") -> Math:
    """Pieces between commas."""
    parts = [part.whole() for part in parts]
    text, latex = (mark + space).join(p.text for p in parts), mark.join(p.latex for p in parts)
    return Math(text, latex, parts[0].rank if len(parts) == 1 else RELATION)


def phrase(*parts: Math) -> Math:
    """Pieces between spaces."""
    whole = [part.whole() for part in parts]
    return Math(" ".join(p.text for p in whole), r"\;".join(p.latex for p in whole), RELATION)


def fenced(left: str, inner: Math, right: str) -> Math:
    """A piece in brackets of any kind."""
    inner = inner.whole()
    return Math(f"{left}{inner.text}{right}", rf"\left{left}{inner.latex}\right{right}")


def infix(left: Math, sign: str, right: Math, rank: int) -> Math:
    """Two pieces and a sign."""
    left, right = left.whole(rank), right.whole(rank + (sign in "-/"))
    latex = f"{left.latex} {_SIGNS.get(sign, sign)} {right.latex}"
    return Math(f"{left.text} {sign} {right.text}", latex, rank)


def applied(function: Math, arguments: Sequence[Math]) -> Math:
    """A function of its arguments."""
    inner = fenced("(", listing(arguments), ")") if arguments else Math("", "")
    return Math(function.text + inner.text, function.latex + inner.latex)


def big(name: str, ranges: Sequence[Math], body: Math) -> Math:
    """A `sum`, `min` or `max` over some ranges."""
    body, ranges = body.whole(BIG), [part.whole() for part in ranges]
    under = "; ".join(part.text for part in ranges)
    lines = [part.latex for part in ranges]
    stacked = lines[0] if len(lines) == 1 else r"\substack{" + r" \\ ".join(lines) + "}"
    head = (f"{name}({under})", rf"\{name}_{{{stacked}}}") if ranges else (name, f"\\{name}")
    return Math(f"{head[0]} {body.text}", f"{head[1]} {body.latex}", BIG)


def cases(first: Math, condition: Math, otherwise: Math) -> Math:
    """One value or another."""
    a, c, b = (part.whole() for part in (first, condition, otherwise))
    rows = rf"{a.latex} & \textrm{{if}}\; {c.latex} \\ {b.latex} & \textrm{{otherwise}}"
    return Math(f"({a.text} if {c.text}, else {b.text})", rf"\begin{{cases}} {rows} \end{{cases}}")


def limit(variable: Math, side: str) -> Math:
    """A variable's upper (`ub`) or lower (`lb`) bound."""
    return applied(words(side), [variable])


def verbatim(row: str) -> Math:
    """A row as Pyomo prints it."""
    tokens = re.findall(r"<=|>=|==|[-+*/(),\[\]]|[^-+*/(),\[\]<>=\s]+", row)
    signs = {"==": "=", **{sign: sign for sign in "-+/(),[]"}, **_SIGNS}
    return Math(row, " ".join(signs.get(token) or symbol(token).latex for token in tokens))
