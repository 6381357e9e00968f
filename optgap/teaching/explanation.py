"""An explanation as plain text, LaTeX and HTML."""

import re
from collections.abc import Sequence
from textwrap import fill

from optgap.compare.rendering.document import Block, Formula, Heading, render_document
from optgap.compare.rendering.latex import latex_parts, latex_text
from optgap.compare.rendering.tables import Table, to_text
from optgap.teaching.cells import CodeCell, has_symbols, latex_columns, to_latex, wrapped_table
from optgap.teaching.notation import INERT

_WIDTH = 100
_NO_LONE_HEADING = (
    r"\let\plainsubsection\subsection\renewcommand{\subsection}{\par\vskip 0pt plus 25mm"
    r"\penalty-200\vskip 0pt plus -25mm\plainsubsection}"
)


class Explanation:
    """What `explain` returns. It prints as text, and displays as mathematics in Jupyter."""

    def __init__(self, title: str, findings: Sequence[Block], model: Sequence[Block]) -> None:
        self._title, self._findings, self._blocks = title, findings, [*findings, *model]

    @property
    def overview(self) -> "Explanation":
        """Only what was found on the instance, without the mathematics."""
        return Explanation("", self._findings, [])

    def text(self) -> str:
        """For a terminal."""
        parts = [self._title] * bool(self._title)
        for block in self._blocks:
            if isinstance(block, Heading):
                parts.append(f"{block.heading}\n{'=' * len(block.heading)}")
            elif isinstance(block, Table):
                parts.append(wrapped_table(block, _WIDTH) if has_symbols(block) else to_text(block))
            elif isinstance(block, Formula):
                lines = [_wrapped(line, " " * 4) for line in block.text]
                said = f"{block.name}: " * bool(block.name) + block.sentence
                parts.append("\n".join([_wrapped(said.rstrip(), ""), *lines]))
            else:
                parts.append(fill(str(block), _WIDTH))
        return "\n\n".join(parts)

    def latex(self) -> str:
        """A whole document for pdfLaTeX."""
        upright = any(map(has_symbols, self._blocks))  # users' long names need a wide page
        parts = [
            r"\documentclass[a4paper,fleqn]{article}",
            rf"\usepackage[{'margin=25mm' if upright else 'landscape,margin=15mm'}]{{geometry}}",
            r"\usepackage{amsmath,array,booktabs,longtable}",
            r"\providecommand{\lt}{<}\providecommand{\gt}{>}\setlength{\parindent}{0pt}",
            r"\allowdisplaybreaks",
            _NO_LONE_HEADING,
            r"\begin{document}",
            rf"\section*{{{to_latex(self._title)}}}",
        ]
        for block in self._blocks:
            if isinstance(block, Heading):
                parts.append(rf"\subsection*{{{latex_text(block.heading)}}}")
            elif isinstance(block, Table):
                parts.append(_latex_table(block))
            elif isinstance(block, Formula):
                name = rf"{to_latex(CodeCell(block.name))}\quad " * bool(block.name)
                parts.append(rf"\par {name}{to_latex(block.sentence)}")
                lines = " \\\\\n".join(f"& {_latex_names(line)}" for line in block.latex)
                parts += [f"\\begin{{align*}}\n{lines}\n\\end{{align*}}"] * bool(lines)
            else:
                parts.append(rf"{to_latex(str(block))}\par\medskip")
        return "\n".join([*parts, r"\end{document}"])

    def html(self) -> str:
        """One page that works offline."""
        return _html_names(render_document(self._title, self._blocks))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return _html_names(render_document(self._title, self._blocks, whole=False))


def _latex_names(line: str) -> str:
    """Escape what is not ASCII, which stands only within users' names."""
    restored = {INERT + code: code for code in range(128)}
    return re.sub(r"[^\x00-\x7f]+", lambda run: latex_text(run[0].translate(restored)), line)


def _html_names(page: str) -> str:
    return page.translate({INERT + code: f"&#{max(code, 32)};" for code in range(128)})


def _wrapped(line: str, indent: str) -> str:
    more = indent + " " * 4
    return fill(
        line,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=more,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _latex_table(table: Table) -> str:
    columns, header, rows = latex_parts(table)
    if has_symbols(table):
        columns = latex_columns(table)
        rows = [" & ".join(map(to_latex, row)) + r" \\[2pt]" for row in table.rows]
    lines = [r"\toprule", header, r"\midrule", r"\endhead", *rows, r"\bottomrule"]
    return "\n".join([rf"\begin{{longtable}}[l]{{{columns}}}", *lines, r"\end{longtable}"])
