"""Pages of text, tables and figures in the look of the report."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup
from matplotlib.figure import Figure

from optgap.compare.rendering.figure_files import svg_and_pdf
from optgap.compare.rendering.tables import Table
from optgap.data.files import write_atomically
from optgap.figures.style import inline_svg


class Heading(NamedTuple):
    """A section's title."""

    heading: str


class Link(NamedTuple):
    """A paragraph that is a link to a file nearby."""

    text: str
    target: str


class Picture(NamedTuple):
    """A figure as an element of a page."""

    svg: Markup
    caption: str


class Formula(NamedTuple):
    """A named piece of mathematics: a sentence, and lines as plain text and as LaTeX."""

    name: str
    sentence: str
    text: Sequence[str]
    latex: Sequence[str]

    @property
    def mathml(self) -> list[Markup]:
        """The lines for a browser."""
        return [Markup(convert(line, display="block")) for line in self.latex]


Block = str | Heading | Link | Table | Picture | Formula


@cache
def templates() -> Environment:
    """The templates, which escape all that is put into them."""
    return Environment(
        loader=PackageLoader("optgap.compare.rendering"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


class Gallery:
    """Saves a page's figures as PDF and SVG in the folder `figures`. Use it within `styled()`."""

    def __init__(self, out: Path) -> None:
        self._folder, self._names = out / "figures", set[str]()

    def picture(self, figure: Figure, name: str, caption: str = "") -> Picture:
        """Save a figure. Matplotlib escapes the text in its SVG, so users' names stay text."""
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", name).strip("_-")[-80:]
        while name.lower() in self._names:
            name += "_"
        self._names.add(name.lower())
        svg, pdf = svg_and_pdf(figure)
        write_atomically(self._folder / f"{name}.svg", svg)
        write_atomically(self._folder / f"{name}.pdf", pdf)
        return Picture(Markup(inline_svg(svg, f"f{len(self._names)}")), caption)


def render_document(title: str, blocks: Sequence[Block], whole: bool = True) -> str:
    """One self-contained page, or only its content, for a notebook."""
    kinds = [(type(block).__name__, block) for block in blocks]
    template = templates().get_template("document.html")
    return template.render(title=title, blocks=kinds, whole=whole)
