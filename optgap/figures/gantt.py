"""Gantt charts for any problem."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.collections import PolyCollection
from matplotlib.text import Text

from optgap.figures.style import INK

_MAX_LABELS = 1000
_MAX_EDGES = 400
_MAX_ROW_NAMES = 60
_POSES = ((9, 0), (7, 0), (7, 90))
"""A label's font size and angle, the most legible first."""


class Bar(NamedTuple):
    """A task in a row of the chart."""

    row: int
    start: float
    length: float
    colour: Any
    label: str = ""
    height: float = 0.84
    short_label: str = ""
    """Shown where the label does not fit."""


class _BarLabel(Text):
    """A label that stays inside its bar. It is fitted when drawn, once the size is known."""

    def __init__(self, bar: Bar) -> None:
        middle = bar.start + bar.length / 2
        super().__init__(middle, bar.row, bar.label, color=INK, ha="center", va="center")
        self.set_in_layout(False)
        self._bar = bar

    def draw(self, renderer: Any) -> None:
        bar = self._bar
        corners = self.get_transform().transform([(0, 0), (bar.length, bar.height)])
        width, height = abs(corners[1] - corners[0])
        for text in filter(None, (bar.label, bar.short_label)):
            for size, angle in _POSES:
                self.set(text=text, fontsize=size, rotation=angle)
                box = self.get_window_extent(renderer)
                if box.width + renderer.points_to_pixels(1) <= width and box.height <= height:
                    super().draw(renderer)
                    return
        self.set_text("")


def draw_gantt(axes: Any, rows: Sequence[str], bars: Sequence[Bar], span: float) -> None:
    """Draw the bars from time 0 to `span`. A label is turned or shortened to fit, or left out."""
    boxes = [
        [(x, bar.row + side * bar.height / 2) for x, side in corners]
        for bar in bars
        for end in [bar.start + bar.length]
        for corners in [((bar.start, -1), (end, -1), (end, 1), (bar.start, 1))]
    ]
    colours, edge = [bar.colour for bar in bars], 0.5 if len(bars) <= _MAX_EDGES else 0.1
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="white", lw=edge))
    span = span or 1.0
    for bar in bars if len(bars) <= _MAX_LABELS else ():
        if bar.label:
            axes.add_artist(_BarLabel(bar))
    every = 1 + len(rows) // _MAX_ROW_NAMES
    axes.set_yticks(range(0, len(rows), every), rows[::every], fontsize=8)
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(0, 1.01 * span), ylim=(len(rows) - 0.4, -0.6))
