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
    ":": r"\,:\,",
    "in": r"\in",
    "not in": r"\notin",
    "and": r"\land",
    "or": r"\lor",
    "mod": r"\;\textrm{mod}\;",
    "union": r"\cup",
    "intersect": r"\cap",
    "without": r"\setminus",
}
GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        (  # noqa: SIM905
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
            "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
        ).split(),
        strict=True,
    )
)
INERT = 0xE000
"""In a user's name, an ASCII sign is moved up by this much, to where neither LaTeX nor HTML gives
it a meaning. Each format escapes it in its own way at the end."""
_LINE = 92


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


def symbol(text: str) -> Math:
    """A name or a number. Whatever else it holds is dropped from the LaTeX."""
    name = text.strip("_") or "."
    plain = re.sub(r"[^A-Za-z0-9_.,:' ]", " ", name)
    if len(plain) == 1 or re.fullmatch(r"[\d.]+", plain):
        return Math(name, plain)
    return Math(name, rf"\textit{{{plain.replace('_', '-')}}}")


def name(text: str) -> Math:
    """A user's name, whatever it holds."""
    stem, primes = text.rstrip("'"), "'" * (len(text) - len(text.rstrip("'")))
    if stem in GREEK or re.fullmatch("[A-Za-z]", stem):
        head = f"\\{GREEK[stem]} " if stem in GREEK else stem
        return Math(text, f"{{{head}{primes}}}" if primes else head)
    return Math(text, rf"\textit{{{_inert(text)}}}")


def literal(value: object) -> Math:
    """A number, or a label in quotes."""
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        text = f"'{value}'" if isinstance(value, str) else str(value).lower()
        return Math(text, rf"\textrm{{{_inert(text)}}}")
    number = float(value)
    text = f"{number:.15g}" if number else "0"
    latex = re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text).replace("inf", r"\infty")
    return Math(text, latex, SUM if number < 0 else PRODUCT if "e" in text else ATOM)


def _inert(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.\x80-\U0010ffff]", lambda sign: chr(INERT + ord(sign[0])), text)


def broken(pieces: Sequence[Math]) -> list[Math]:
    """A long formula as lines, broken between these pieces."""
    lines: list[Math] = []
    for piece in (piece.whole() for piece in pieces):
        if lines and len(lines[-1].text) + len(piece.text) < _LINE:
            last = lines.pop()
            lines.append(Math(f"{last.text} {piece.text}", f"{last.latex} {piece.latex}"))
        else:
            lines.append(
                Math("    " * bool(lines) + piece.text, r"\quad " * bool(lines) + piece.latex)
            )
    return lines


def signed(sign: str, piece: Math) -> Math:
    """A piece with the sign that comes before it."""
    piece = piece.whole()
    return Math(f"{sign} {piece.text}", f"{_SIGNS.get(sign, sign)} {piece.latex}", RELATION)


def power(base: Math, exponent: Math) -> Math:
    """A power."""
    base, text = base.whole(ATOM), exponent.whole(ATOM).text
    return Math(f"{base.text}^{text}", f"{{{base.latex}}}^{{{exponent.whole().latex}}}", PRODUCT)


def braced(inner: Math) -> Math:
    """A set."""
    inner = inner.whole()
    return Math(f"{{{inner.text}}}", rf"\left\{{ {inner.latex} \right\}}")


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


def big(operator: str, ranges: Sequence[Math], body: Math) -> Math:
    """A `sum`, `min` or `max` over some ranges."""
    body, ranges = body.whole(BIG), [part.whole() for part in ranges]
    under = "; ".join(part.text for part in ranges)
    lines = [part.latex for part in ranges]
    stacked = lines[0] if len(lines) == 1 else r"\substack{" + r" \\ ".join(lines) + "}"
    head = (operator, f"\\{operator}")
    if ranges:
        head = f"{operator}({under})", rf"\{operator}_{{{stacked}}}"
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


def width(latex: str) -> float:
    """How wide a formula is set, roughly, in letters. Scripts are small, and signs have room."""
    latex = re.sub(r"\\(left|right|math\w\w|textrm|substack|begin\{\w+\}|end\{\w+\})", "", latex)
    total, scripts = 0.0, list[bool]()
    for token in re.findall(r"[_^]?\{|\\[A-Za-z]+|\\.|\S", latex):
        if token in ("{", "_{", "^{"):
            scripts.append(token != "{")
        elif token == "}":
            scripts.pop()
        elif any(scripts):
            total += 0.55
        else:
            total += 2 if token in (*"+-=", r"\le", r"\ge", r"\in", r"\qquad", r"\sum") else 0.9
    return total
