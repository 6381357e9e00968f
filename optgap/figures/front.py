"""A front of two objectives."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optgap.registry import Problem

_PANEL_INCHES = 2.8


def draw_front(axes: Any, points: Any, problem: Problem, **style: Any) -> Any:
    """Hollow markers, so that equal points of several fronts all show, on a staircase."""
    first, second = np.array(points).T
    size = 6.0 if len(first) < 40 else 3.0
    look = {"markerfacecolor": "none", "markersize": size, "linewidth": 0.7, "marker": "o", **style}
    (line,) = axes.plot(first, second, drawstyle="steps-post", **look)
    axes.set(xlabel=problem.objective, ylabel=problem.second_objective)
    return line


def add_front_panel(figure: Figure, points: Any, problem: Problem) -> None:
    """Make a solution's figure taller, and draw the front in the new room at its top."""
    width, height = figure.get_size_inches()
    figure.set_size_inches(width, height + _PANEL_INCHES)
    below = height / (height + _PANEL_INCHES)
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, 0, 1, below))
    axes = figure.add_axes((0.1, below + 0.2 * (1 - below), 0.86, 0.68 * (1 - below)))
    draw_front(axes, points, problem)
    axes.set_title("the front; its cheapest point is drawn below")
