"""Tables as CSV, as booktabs LaTeX and as Markdown. Users' text stays text in all three."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from optgap.data.files import write_atomically

_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\`{}",
    **{mark: f"{{{mark}}}" for mark in "[]*-"},  # after \\ these would be read as its options
}
_LATEX_LETTERS = set("ßæøåœłÆØÅŒŁ")
_LATEX_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u0327")


class Table(NamedTuple):
    """Cells as text. The first `labels` columns are words, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table. Text that a spreadsheet would take for a formula gets an apostrophe first."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return f"'{cell}" if risky else cell

    texts = table.select_dtypes(exclude="number").columns
    safe = table.assign(**{column: table[column].map(inert) for column in texts})
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n"))


def latex_text(text: str) -> str:
    """Text for pdfLaTeX. A letter that its fonts lack stands as its code point."""

    def letter(mark: str) -> str:
        parts = unicodedata.normalize("NFD", mark)
        base, accents = parts[0], parts[1:]
        latin = ord(mark) < 256 and base.isascii() and accents and set(accents) <= _LATEX_ACCENTS
        if mark.isascii() or latin or mark in _LATEX_LETTERS:
            return _LATEX.get(mark, mark if mark.isprintable() else " ")
        return f"{{[}}U+{ord(mark):04X}{{]}}"

    return "".join(map(letter, text))


def latex_parts(table: Table) -> tuple[str, str, list[str]]:
    """A table's column specification, its header line, and its other lines."""
    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    header, *rows = (" & ".join(map(latex_text, r)) + r" \\" for r in [table.header, *table.rows])
    return columns, header, rows


def to_latex(tables: Sequence[Table]) -> str:
    """A whole document, whose tables can be copied out one by one."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[landscape,margin=15mm]{geometry}",
        r"\usepackage{booktabs,longtable}",
        r"\begin{document}",
        r"\small",
    ]
    for table in tables:
        columns, header, rows = latex_parts(table)
        lines += [
            "",
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{latex_text(table.title)}}} \\",
        ]
        lines += [r"\toprule", header, r"\midrule", r"\endfirsthead"]
        lines += [
            r"\toprule",
            header,
            r"\midrule",
            r"\endhead",
            *rows,
            r"\bottomrule",
            r"\end{longtable}",
        ]
    return "\n".join([*lines, "", r"\end{document}", ""])


def to_markdown(tables: Sequence[Table]) -> str:
    """The tables under their titles."""

    def text(cell: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(cell.split()))
        return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    lines = []
    for table in tables:
        rule = ["---"] * table.labels + ["---:"] * (len(table.header) - table.labels)
        rows = [map(text, table.header), rule, *(map(text, row) for row in table.rows)]
        lines += [f"## {text(table.title)}", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
    return "\n".join(lines)


def to_text(table: Table) -> str:
    """A table for the terminal, without its title."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    lines = [table.header, ["-" * width for width in widths], *table.rows]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < table.labels else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
