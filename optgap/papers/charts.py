"""The one kind of chart that the papers use: panels of lines."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from optgap.figures.style import colour, legend, new_figure

_MOST_MARKERS = 30


class Panel(NamedTuple):
    """Lines by name. Unless `places` says otherwise, their points lie at 0, 1, 2 and so on."""

    title: str
    across: str
    lines: Mapping[str, Sequence[float]]
    places: Sequence[Any] | None = None


def chart(panels: Sequence[Panel], columns: int = 3) -> Figure:
    """The panels in rows, with one legend. Lines of one name have one colour."""
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    figure = new_figure(9.5, 2.7 * rows)
    names = list(dict.fromkeys(name for panel in panels for name in panel.lines))
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        for name, values in panel.lines.items():
            marker = "o" if len(values) <= _MOST_MARKERS else ""
            places = range(len(values)) if panel.places is None else panel.places
            axes.plot(places, values, color=colour(names.index(name)), marker=marker, markersize=3)
        axes.set(title=panel.title, xlabel=panel.across)
        axes.yaxis.set_major_formatter("{x:,.8g}")
        if panel.places is None or isinstance(panel.places, range):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if len(names) > 1:
        legend(figure, [(Line2D([], [], color=colour(i)), name) for i, name in enumerate(names)])
    return figure
