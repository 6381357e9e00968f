"""A front of two objectives."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from optgap.figures.style import new_figure
from optgap.problems.base import Instance
from optgap.registry import get_problem

_PANEL_INCHES = 2.8


def draw_front(axes: Any, points: Any, instance: Instance, **style: Any) -> Any:
    """Hollow markers, so that equal points of several fronts all show, on a staircase.

    The points are minima. A maximised objective's axis shows its true values, the best first.
    """
    problem = get_problem(instance.problem)
    for axis, sign in ((axes.xaxis, problem.sign(instance)), (axes.yaxis, problem.second_sign)):
        if sign < 0:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{0.0 - value:,.10g}"))
    first, second = np.array(points).T
    size = 6.0 if len(first) < 40 else 3.0
    look = {"markerfacecolor": "none", "markersize": size, "linewidth": 0.7, "marker": "o", **style}
    (line,) = axes.plot(first, second, drawstyle="steps-post", **look)
    senses = (
        (problem.objective, problem.sign(instance)),
        (problem.second_objective, problem.second_sign),
    )
    across, up = (f"{name}{' (maximised; axis reversed)' * (sign < 0)}" for name, sign in senses)
    axes.set(xlabel=across, ylabel=up)
    return line


def with_front(figure: Figure | None, points: Any, instance: Instance) -> Figure:
    """Make a solution's figure taller, and draw the front in the new room at its top."""
    if figure is None:
        figure = new_figure(9, 3.8)
        draw_front(figure.subplots(), points, instance)
        return figure
    width, height = figure.get_size_inches()
    figure.set_size_inches(width, height + _PANEL_INCHES)
    below = height / (height + _PANEL_INCHES)
    engine: Any = figure.get_layout_engine()
    if engine is not None and "rect" in engine.get():
        engine.set(rect=(0, 0, 1, below))
    for drawn in figure.axes if engine is None else ():
        left, bottom, wide, high = drawn.get_position().bounds
        drawn.set_position((left, bottom * below, wide, high * below))
    axes = figure.add_axes((0.1, below + 0.2 * (1 - below), 0.86, 0.68 * (1 - below)))
    draw_front(axes, points, instance)
    first = get_problem(instance.problem).objective
    axes.set_title(f"the front; the point with the best {first} is drawn below")
    return figure
