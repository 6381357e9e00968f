"""A figure as SVG and as PDF. This is most of the time that a report takes."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from fontTools.subset import Options
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from optgap.figures.style import DPI, unstamped

_SHAPING_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "kern"]


def svg_and_pdf(figure: Figure) -> tuple[bytes, bytes]:
    """Lay the figure out once, and draw it once for each. `savefig` adds a dry run to both."""
    svg, pdf = io.BytesIO(), io.BytesIO()
    figure.set_dpi(DPI)
    FigureCanvasSVG(figure).print_svg(svg, metadata=unstamped("svg"))
    figure.set_layout_engine("none")
    figure.set_dpi(DPI)
    with _plain_fonts():
        FigureCanvasPdf(figure).print_pdf(pdf, metadata=unstamped("pdf"))
    return svg.getvalue(), pdf.getvalue()


@contextmanager
def _plain_fonts() -> Iterator[None]:
    """Embed fonts without their rules for placing glyphs, as a PDF states each glyph's place.

    Cutting those rules down is slow. Matplotlib has no setting for it, so this changes fontTools'
    default, and does nothing if that is gone.
    """
    dropped = getattr(Options, "_drop_tables_default", [])
    usual = list(dropped)
    dropped += _SHAPING_TABLES
    try:
        yield
    finally:
        dropped[:] = usual
