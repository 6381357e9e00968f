"""Text that is set in its own way in LaTeX and HTML, and tables of symbols made of it."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from textwrap import wrap
from typing import NamedTuple

from latex2mathml.converter import convert
from markupsafe import escape

from optgap.compare.rendering.document import Formula
from optgap.compare.rendering.latex import latex_text
from optgap.compare.rendering.tables import Table, to_text
from optgap.teaching.notation import Math, width

_INDEX = re.compile(r"((?<![\w'(-])(?:[b-z]'?(?![\w)-])|a(?=[.,]|$| to b)))")
"""A letter on its own. An `a` is the article, unless its sentence cannot go on from one."""
_POINTS_A_LINE, _POINTS_A_LETTER, _POINTS_BETWEEN, _WIDEST_RANGES = 453, 5.4, 12, 120


class MathCell(str):
    """Mathematics, in pieces between which a line may break."""

    pieces: Sequence[str]

    def __new__(cls, *pieces: Math) -> "MathCell":
        cell = super().__new__(cls, ", ".join(piece.text for piece in pieces))
        latex = [piece.latex for piece in pieces]
        cell.pieces = [f"{piece}," for piece in latex[:-1]] + latex[-1:]
        return cell

    def __html__(self) -> str:
        return " ".join(map(convert, self.pieces))


class CodeCell(str):
    """A name in the code."""

    def __html__(self) -> str:
        return f"<code>{escape(str(self))}</code>"


class Prose(str):
    """Words among which single letters are indices."""

    def __html__(self) -> str:
        parts = enumerate(_INDEX.split(self))
        return "".join(convert(part) if i % 2 else str(escape(part)) for i, part in parts)


class Reference(str):
    """A formula's number, in brackets."""

    number: int
    label: str

    def __new__(cls, number: int, label: str) -> "Reference":
        reference = super().__new__(cls, f"({number})")
        reference.number, reference.label = number, label
        return reference


class Aside(str):
    """A name in the code, after the words that it belongs to. Without a name it is empty."""

    name: str

    def __new__(cls, name: str) -> "Aside":
        aside = super().__new__(cls, f" [code: {name}]" * bool(name))
        aside.name = name
        return aside

    def __html__(self) -> str:
        return f" <small>[code: {CodeCell(self.name).__html__()}]</small>" * bool(self.name)


class Passage(str):
    """Words, symbols and references in a row."""

    parts: Sequence[str]

    def __new__(cls, *parts: str) -> "Passage":
        passage = super().__new__(cls, "".join(parts))
        passage.parts = parts
        return passage

    def __html__(self) -> str:
        return "".join(map(escape, self.parts))


class Numbered(NamedTuple):
    """A formula that the text can refer to."""

    formula: Formula
    reference: Reference


def label_of(*names: str) -> str:
    """A label that LaTeX takes, whatever the names hold."""
    return ":".join(re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-") for name in names if name)


def to_latex(text: str) -> str:
    """Any of these, or plain text."""
    if isinstance(text, Passage):
        return "".join(map(to_latex, text.parts))
    if isinstance(text, Reference):
        return rf"\eqref{{{text.label}}}"
    if isinstance(text, Aside):
        return rf"\codename{{{latex_text(text.name)}}}" * bool(text)
    if isinstance(text, MathCell):
        return " ".join(f"${{{piece}}}$" for piece in text.pieces)
    parts = enumerate(_INDEX.split(text) if isinstance(text, Prose) else [text])
    latex = "".join(f"${part}$" if i % 2 else latex_text(part) for i, part in parts)
    return re.sub(r"(?<![^ (])'(?=\w)", "`", latex)


def has_symbols(block: object) -> bool:
    """Whether this is a table of symbols. Its last column is their meaning."""
    return isinstance(block, Table) and any(isinstance(row[0], MathCell) for row in block.rows)


def with_names_aside(table: Table) -> Table:
    """A table of symbols whose names in the code follow the meanings, and have no column."""
    if not isinstance(table.rows[0][-2], CodeCell):
        return table
    rows = [(*row[:-2], Passage(row[-1], Aside(row[-2]))) for row in table.rows]
    return table._replace(header=(*table.header[:-2], table.header[-1]), rows=rows)


def latex_columns(table: Table) -> str:
    """A table of symbols fills the line, and its meanings take what the other columns leave."""

    def points(cell: str) -> float:
        if not isinstance(cell, MathCell):
            return _POINTS_A_LETTER * len(cell)
        whole = _POINTS_A_LETTER * (width(" ".join(cell.pieces)) + 3.5)
        return min(whole, _WIDEST_RANGES) if len(cell.pieces) > 1 else whole

    widths = [max(map(points, column)) for column in zip(table.header, *table.rows, strict=True)]
    widths[-1] = _POINTS_A_LINE - 2 - sum(own + _POINTS_BETWEEN for own in widths[:-1])
    shares = (f"{own / _POINTS_A_LINE:.3f}" for own in widths)
    columns = (rf">{{\raggedright\arraybackslash}}p{{{share}\linewidth}}" for share in shares)
    return f"@{{}}{''.join(columns)}@{{}}"


def wrapped_table(table: Table, letters: int) -> str:
    """A table of symbols as text, with its ranges and meanings broken to fit so many letters."""
    rows: list[Sequence[str]] = []
    ranges = "for all" in table.header
    cells = [
        [_broken(c) if ranges and i == 1 else [c] for i, c in enumerate(row[:-1])]
        for row in table.rows
    ]
    columns = zip(([name] for name in table.header[:-1]), *cells, strict=True)
    left = letters - sum(max(len(line) for c in column for line in c) + 2 for column in columns)
    for own, row in zip(cells, table.rows, strict=True):
        rows += zip_longest(*own, wrap(row[-1], max(left, 24)), fillvalue="")
    return to_text(table._replace(rows=rows))


def _broken(ranges: str) -> list[str]:
    pieces = re.split(r"(?<=,) (?![^(\[{]*[)\]}])", ranges)
    return [" ".join(pieces[i : i + 2]) for i in range(0, len(pieces), 2)]
