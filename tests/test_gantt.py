"""A Gantt chart's labels can be read: each lies inside its bar, at 7 points or more."""

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from optgap.figures.gantt import Bar, draw_gantt
from optgap.figures.style import new_figure


def drawn(bars, span, width=9):
    figure = new_figure(width, 0.9)
    axes = figure.subplots()
    draw_gantt(axes, ["machine"], bars, span)
    FigureCanvasAgg(figure).draw()
    return axes


@pytest.mark.parametrize("width", [4, 9])
def test_labels_stay_inside_their_bars(width):
    lengths = range(1, 16)
    bars = [Bar(0, sum(range(n)), n, "white", f"W{n}.10", short_label=str(n)) for n in lengths]
    axes = drawn(bars, sum(lengths), width)
    shown = [(bar, text) for bar, text in zip(bars, axes.texts, strict=True) if text.get_text()]
    assert len(shown) >= 10
    for bar, text in shown:
        box = text.get_window_extent().transformed(axes.transData.inverted())
        assert bar.start <= box.xmin and box.xmax <= bar.start + bar.length
        assert abs(box.height) <= bar.height and text.get_fontsize() >= 7


@pytest.mark.parametrize(
    ("length", "label", "shown", "angle"),
    [(20, "12.3", "12.3", 0), (1.8, "12.3", "12.3", 90), (3, "long name.3", "12", 0)],
)
def test_a_narrow_bar_turns_or_shortens_its_label(length, label, shown, angle):
    (text,) = drawn([Bar(0, 0, length, "white", label, short_label="12")], 100).texts
    assert (text.get_text(), text.get_rotation()) == (shown, angle)


def test_a_bar_with_no_room_has_no_label():
    (text,) = drawn([Bar(0, 0, 0.2, "white", "12.3", short_label="12")], 100).texts
    assert not text.get_text()
