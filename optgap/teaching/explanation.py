"""An explanation as plain text, LaTeX and HTML."""

import re
from collections import Counter
from collections.abc import Sequence
from textwrap import fill

from markupsafe import Markup

from optgap.compare.rendering.document import Block, Formula, Heading, render_document
from optgap.compare.rendering.latex import latex_parts, latex_text
from optgap.compare.rendering.tables import Table, to_text
from optgap.teaching.cells import (
    Aside,
    Numbered,
    Passage,
    has_symbols,
    label_of,
    latex_columns,
    to_latex,
    with_names_aside,
    wrapped_table,
)
from optgap.teaching.notation import INERT

_WIDTH = 100
_UNBROKEN = 25
"""The most rows of a table that is kept on one page."""
_MACROS = (
    r"% To hide all names in the code, put \newcommand{\codename}[1]{} in your preamble.",
    r"\providecommand{\codename}[1]{\hskip 0pt plus 5em\penalty0\hskip 1em plus -5em"
    r"\mbox{\scriptsize[code: \texttt{#1}]}}",
    r"\providecommand{\lt}{<}\providecommand{\gt}{>}",
)
"""These stand in the body, so that it can be pasted into another document."""


class Explanation:
    """What `explain` returns. It prints as text, and displays as mathematics in Jupyter."""

    def __init__(
        self, title: str, findings: Sequence[Block], model: Sequence[Block | Numbered]
    ) -> None:
        self._title, self._findings = title, findings
        self._blocks: list[Block | Numbered] = [*findings, *model]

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
            elif isinstance(block, Numbered):
                first, *rest = block.formula.text
                lines = [_wrapped(first, f"{block.reference:>6}  ")]
                lines += [_wrapped(line, " " * 8) for line in rest]
                parts.append("\n".join([_filled(_said(block.formula)), *lines]))
            elif isinstance(block, Formula):
                lines = [_wrapped(line, " " * 4) for line in block.text]
                said = f"{block.name}: " * bool(block.name) + block.sentence
                parts.append("\n".join([_wrapped(said.rstrip(), ""), *lines]))
            else:
                parts.append(_filled(str(block)))
        return "\n\n".join(parts)

    def latex(self) -> str:
        """A whole document for pdfLaTeX."""
        upright = any(map(has_symbols, self._blocks))  # users' long names need a wide page
        parts = [
            r"\documentclass[a4paper,fleqn]{article}",
            rf"\usepackage[{'margin=25mm' if upright else 'landscape,margin=15mm'}]{{geometry}}",
            r"\usepackage{amsmath,array,booktabs,longtable}",
            r"\setlength{\parindent}{0pt}",
            r"\begin{document}",
            *_MACROS,
            rf"\section*{{{to_latex(self._title)}}}",
        ]
        labels = Counter[str]()
        for block in self._blocks:
            if isinstance(block, Heading):
                parts.append(rf"\subsection*{{{latex_text(block.heading)}}}")
            elif isinstance(block, Table):
                parts.append(_latex_table(block))
            elif isinstance(block, Numbered):
                parts.append(_latex_formula(block.formula, block.reference.label))
            elif isinstance(block, Formula):
                label = label_of("eq", self._title.replace(": the formulation", ""), block.name)
                labels[label] += 1
                repeated = f":{labels[label]}" * (labels[label] > 1)
                parts.append(_latex_formula(block, label + repeated))
            else:
                words = block if isinstance(block, str) else str(block)
                parts.append(rf"{to_latex(words)}\par\medskip")
        return "\n".join([*parts, r"\end{document}"])

    def html(self) -> str:
        """One page that works offline."""
        return _html_names(render_document(self._title, [*map(_for_html, self._blocks)]))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        blocks = [*map(_for_html, self._blocks)]
        return _html_names(render_document(self._title, blocks, whole=False))


def _said(formula: Formula) -> Passage:
    return Passage(formula.sentence, Aside(formula.name))


def _for_html(block: Block | Numbered) -> Block:
    if isinstance(block, Passage):
        return Markup(block)
    if not isinstance(block, Numbered):
        return block
    *lines, last = block.formula.latex
    lines.append(rf"{last} \qquad \textrm{{{block.reference}}}")
    return block.formula._replace(name="", sentence=_said(block.formula), latex=lines)


def _latex_formula(formula: Formula, label: str) -> str:
    """Its sentence, and all its lines under one number."""
    parts = [rf"\par {to_latex(_said(formula))}"]
    if formula.latex:
        lines = " \\\\\n".join(f"& {_latex_names(line)}" for line in formula.latex)
        parts += [rf"\begin{{equation}}\label{{{label}}}", r"\begin{aligned}", lines]
        parts += [r"\end{aligned}", r"\end{equation}"]
    return "\n".join(parts)


def _latex_names(line: str) -> str:
    """Escape what is not ASCII, which stands only within users' names."""
    restored = {INERT + code: code for code in range(128)}
    return re.sub(r"[^\x00-\x7f]+", lambda run: latex_text(run[0].translate(restored)), line)


def _html_names(page: str) -> str:
    return page.translate({INERT + code: f"&#{max(code, 32)};" for code in range(128)})


def _filled(words: str) -> str:
    """A name in the code stays on one line with its mark."""
    return fill(words.replace("[code: ", "[code:\0"), _WIDTH).replace("\0", " ")


def _wrapped(line: str, indent: str) -> str:
    more = " " * (len(indent) + 4)
    return fill(
        line,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=more,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _latex_table(table: Table) -> str:
    """A `longtable` only where it must be: near a page's end, it can put its header astray."""
    table = with_names_aside(table) if has_symbols(table) else table
    columns, header, rows = latex_parts(table)
    if has_symbols(table):
        columns = latex_columns(table)
        rows = [" & ".join(map(to_latex, row)) + r" \\[2pt]" for row in table.rows]
    head = [r"\toprule", header, r"\midrule"]
    if len(rows) <= _UNBROKEN:
        begin = rf"\par\noindent\begin{{tabular}}[t]{{{columns}}}"
        return "\n".join([begin, *head, *rows, r"\bottomrule", r"\end{tabular}\par\bigskip"])
    lines = [*head, r"\endhead", *rows, r"\bottomrule"]
    return "\n".join([rf"\begin{{longtable}}[l]{{{columns}}}", *lines, r"\end{longtable}"])
