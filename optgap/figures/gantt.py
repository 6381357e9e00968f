"""Gantt charts for any problem."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.collections import PolyCollection

from optgap.figures.style import INK

_MAX_LABELS = 400
_MAX_ROW_NAMES = 60


class Bar(NamedTuple):
    """A task in a row of the chart."""

    row: int
    start: float
    length: float
    colour: Any
    label: str = ""
    height: float = 0.74


def draw_gantt(
    axes: Any, rows: Sequence[str], bars: Sequence[Bar], span: float, room: float = 1.0
) -> None:
    """Draw the bars from time 0 to `span`, labelling those that have `room` times their label's."""
    boxes = [
        [(x, bar.row + side * bar.height / 2) for x, side in corners]
        for bar in bars
        for end in [bar.start + bar.length]
        for corners in [((bar.start, -1), (end, -1), (end, 1), (bar.start, 1))]
    ]
    colours, edge = [bar.colour for bar in bars], 0.5 if len(bars) <= _MAX_LABELS else 0.1
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="white", lw=edge))
    span = span or 1.0
    for bar in bars if len(bars) <= _MAX_LABELS else ():
        if bar.label and bar.length > 0.0085 * room * span * len(bar.label):
            place = {"ha": "center", "va": "center_baseline", "in_layout": False}
            axes.text(bar.start + bar.length / 2, bar.row, bar.label, size=7, color=INK, **place)
    every = 1 + len(rows) // _MAX_ROW_NAMES
    axes.set_yticks(range(0, len(rows), every), rows[::every], fontsize=8)
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(0, 1.01 * span), ylim=(len(rows) - 0.4, -0.6))
