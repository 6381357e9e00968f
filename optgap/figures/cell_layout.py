"""The floor plan of each period, with its flows and its moves."""

import math
from collections import Counter
from itertools import pairwise
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from optgap.figures.style import INK, colour, named, new_figure
from optgap.problems.cell_layout.model import Floorplan, Layout

_MAX_PERIODS = 6
_MAX_FLOWS = 60


def floor_plans(plan: Floorplan, layout: Layout) -> Figure:
    """An instance gives distances and no coordinates, so cells and slots stand on a plain grid."""
    shown = min(plan.periods, _MAX_PERIODS)
    columns = shown if shown <= 3 else math.ceil(shown / 2)
    rows = math.ceil(shown / columns)
    spots = _coordinates(plan)
    width, height = np.ptp(spots.reshape(-1, 2), axis=0) + 1.6
    figure = new_figure(9, 0.7 + rows * min(4.0, 0.3 + 9 / columns * height / width))
    for p, axes in enumerate(figure.subplots(rows, columns, squeeze=False).ravel()):
        axes.set_axis_off()
        if p < shown:
            _period(axes, plan, layout, p, spots)
    key = "grey boxes are cells; blue lines are batches moved, thicker for more"
    key += "; a dashed arrow is a machine's move since the period before" * (shown > 1)
    figure.supxlabel(f"{key}. Not to scale.", fontsize=8)
    return figure


def _coordinates(plan: Floorplan) -> np.ndarray:
    """By cell and slot."""

    def grid(size: int) -> np.ndarray:
        row, column = np.divmod(np.arange(size), math.ceil(math.sqrt(size)))
        return np.stack([column, row], axis=1)

    slots = grid(plan.slots)
    return (grid(plan.cells)[:, None] * (slots.max(axis=0) + 1.6) + slots) * [1, -1]


def _period(axes: Any, plan: Floorplan, layout: Layout, p: int, spots: np.ndarray) -> None:
    for c, cell in enumerate(spots):
        corner, size = cell.min(axis=0) - 0.55, np.ptp(cell, axis=0) + 1.1
        axes.add_patch(Rectangle(corner, *size, color="#eef1f6", zorder=0))
        if plan.name_of("cells", c):
            axes.text(corner[0], corner[1] + size[1], named(plan, "cells", c), size=7, va="bottom")
    axes.scatter(*spots.reshape(-1, 2).T, s=6, color="#b9c0cc")
    at = np.array([spots[place] for place in layout.location[p]])
    flows: Counter[tuple[int, int]] = Counter()
    for product, route in zip(plan.products, layout.routing[p], strict=True):
        for i, j in pairwise(route):
            flows[min(i, j), max(i, j)] += product.batches(p) * (i != j)
    if heaviest := (+flows).most_common(_MAX_FLOWS):
        widths = [0.4 + 4 * amount / heaviest[0][1] for _, amount in heaviest]
        curves = [_bow(at[i], at[j]) for (i, j), _ in heaviest]
        axes.add_collection(LineCollection(curves, linewidths=widths, color=colour(0), alpha=0.5))
    small = plan.places <= 24
    for i, place in enumerate(layout.location[p]):
        moved = p > 0 and layout.location[p - 1][i] != place
        if moved:
            arrow = {"arrowstyle": "-|>", "color": colour(1), "linestyle": "--", "shrinkB": 9}
            arrow["connectionstyle"] = "arc3,rad=0.3"
            axes.annotate("", at[i], spots[layout.location[p - 1][i]], arrowprops=arrow)
        is_named = plan.name_of("machines", i)
        shape, points = ("round", 6) if is_named else ("circle", 9 if small else 6)
        box = {"boxstyle": f"{shape},pad=0.25", "fc": "white", "ec": colour(1) if moved else INK}
        label = fill(named(plan, "machines", i), 10)
        axes.text(*at[i], label, ha="center", va="center", size=points, bbox=box)
    axes.set(aspect="equal", title=named(plan, "periods", p, prefix="period "))


def _bow(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """A slight curve, so that a flow does not hide behind the machines on its way."""
    t = np.linspace(0, 1, 12)[:, None]
    return start + t * (end - start) + 0.5 * t * (1 - t) * (end - start)[::-1] * [1, -1]
