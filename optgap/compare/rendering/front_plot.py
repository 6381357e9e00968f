"""The fronts of one instance, drawn over each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optgap.compare.analysis.crosscheck import Bracket
from optgap.compare.analysis.evidence import Case
from optgap.compare.analysis.fronts import bound_set, floors_of, points_of, with_fronts
from optgap.figures.front import draw_front
from optgap.figures.style import legend, new_figure, shorten
from optgap.runner.result import Result

_MARKERS = "osD^vP"


def front_plot(case: Case, bracket: Bracket, colours: Mapping[str, str]) -> Figure | None:
    """None unless some front has more than one point."""
    first_runs: dict[str, Result] = {}
    for result in with_fronts(case):
        first_runs.setdefault(result.method, result)
    if all(len(points_of(result)) < 2 for result in first_runs.values()):
        return None
    figure = new_figure(9, 3.8)
    axes = figure.subplots()
    entries: list[tuple[Any, str]] = []
    for i, (method, result) in enumerate(first_runs.items()):
        style = {"color": colours[method], "marker": _MARKERS[i % len(_MARKERS)]}
        line = draw_front(axes, points_of(result), case.instance, **style)
        entries.append((line, shorten(method)))
    corners = bound_set(floors_of(case, bracket))
    if len(corners) and np.isfinite(corners[:, 0]).all():
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        left = min(left, corners[:, 0].min() - 0.02 * (right - left))
        heights = np.maximum([bottom, *corners[:, 1], top], bottom)
        edge = [right, *corners[:, 0], corners[-1, 0]]
        shade = axes.fill_betweenx(heights, left, edge, step="post", color="#e3e7ee", zorder=0)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        entries.append((shade, "ruled out"))
    legend(figure, entries)
    return figure
