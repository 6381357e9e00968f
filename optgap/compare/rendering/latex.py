"""Tables as booktabs LaTeX that fits a portrait page. Users' text stays text."""

import re
import unicodedata
from collections.abc import Sequence

from optgap.compare.rendering.tables import Cell, Table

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
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\ these would be read as its options
}
_LATEX_LETTERS = set("ßæøåœłÆØÅŒŁ")
_LATEX_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u0327\u0307\u030c")
_MARKS = {"*": "*", "°": r"\circ", "†": r"\dagger", "‡": r"\ddagger", "§": r"\S", "¶": r"\P"}
_MARKS["\u25ca"] = r"\diamond"
_SIGNS = {"\u00d7": r"$\times$", **{m: f"$^{{{code}}}$" for m, code in _MARKS.items() if m != "*"}}
_METHODS_A_PAGE = 3
_ROWS_A_PAGE = 44
# Shrinks only what is too wide. Without graphicx a table keeps its size.
_FITTED = (
    r"\providecommand{\resizebox}[3]{#3}%"
    "\n"
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
)


def latex_text(text: str) -> str:
    """Text for pdfLaTeX. A letter that its fonts lack stands as its code point."""

    def letter(mark: str) -> str:
        if mark in _SIGNS:
            return _SIGNS[mark]
        parts = unicodedata.normalize("NFD", mark)
        base, accents = parts[0], parts[1:]
        latin = ord(mark) < 0x180 and base.isascii() and accents and set(accents) <= _LATEX_ACCENTS
        if mark.isascii() or latin or mark in _LATEX_LETTERS:
            return _LATEX.get(mark, mark if mark.isprintable() else " ")
        return f"{{[}}U+{ord(mark):04X}{{]}}"

    return re.sub("-(?=-)", "-{}", "".join(map(letter, text)))


def _cell(cell: str) -> str:
    if not isinstance(cell, Cell):
        return latex_text(cell)
    text = latex_text(cell.plain)
    text = text if cell.number is None else text.replace("-", "$-$")
    text = rf"\textbf{{{text}}}" if cell.bold else text
    marks = f"$^{{{' '.join(_MARKS[mark] for mark in cell.marks)}}}$" * bool(cell.marks)
    return text + (rf"\rlap{{{marks}}}" if len(cell.marks) == 1 and cell.number else marks)


def latex_parts(table: Table) -> tuple[str, str, list[str]]:
    """A table's column specification, its header line, and its other lines."""
    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    header, *rows = (" & ".join(map(_cell, r)) + r" \\" for r in [table.header, *table.rows])
    return columns, header, rows


def _spanners(table: Table) -> list[str]:
    cells, rules, at = [], [], 1
    for name, width in table.groups:
        cells.append(rf"\multicolumn{{{width}}}{{c}}{{{_cell(name)}}}")
        rules.append(rf"\cmidrule(lr){{{at}-{at + width - 1}}}" * bool(name))
        at += width
    return [" & ".join(cells) + r" \\", "".join(rules)] if cells else []


def table_latex(table: Table) -> str:
    """Floats to `\\input`: one, or more where the methods or the rows would overfill a page."""
    floats: list[str] = []
    for part in table.parts(_METHODS_A_PAGE):
        columns, header, rows = latex_parts(part)
        ruled = [i for i in range(1, len(rows)) if {i, i - 1} & set(part.totals)]
        rows = [r"\midrule " * (i in ruled) + row for i, row in enumerate(rows)]
        for start in range(0, max(1, len(rows)), _ROWS_A_PAGE):
            caption = latex_text(table.title) + " (continued)" * bool(floats)
            label = f"tab:{table.name or 'table'}" + f"-{len(floats) + 1}" * bool(floats)
            notes = " ".join(map(latex_text, table.notes))
            lines = [
                r"\begin{table}[htbp]",
                r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                rf"\caption{{{caption}}}\label{{{label}}}\smallskip",
                _FITTED,
                rf"\begin{{tabular}}{{{columns}}}",
                r"\toprule",
                *_spanners(part),
                header,
                r"\midrule",
                *rows[start : start + _ROWS_A_PAGE],
                r"\bottomrule",
                r"\end{tabular}}",
                *[rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {notes}}}"] * bool(notes),
                r"\end{table}",
            ]
            # LaTeX holds only so many floats that wait for a page.
            floats.append("\n".join(lines) + "\n" + "\\clearpage\n" * (len(floats) % 8 == 7))
    return "% Needs the packages booktabs and graphicx.\n" + "\n".join(floats)


def to_latex(tables: Sequence[Table], paragraph: str = "") -> str:
    """A whole document."""
    lines = [
        r"\documentclass[a4paper]{article}",
        r"\usepackage[margin=20mm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        latex_text(paragraph),
        "",
        *(table_latex(table) + "\\clearpage\n" * (i % 16 == 15) for i, table in enumerate(tables)),
    ]
    return "\n".join([*lines, r"\end{document}", ""])
