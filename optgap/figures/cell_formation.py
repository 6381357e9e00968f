"""The block-diagonal part-machine matrix of each period, as in the paper's figures 11 and 12."""

import math
from collections import Counter, defaultdict
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from optgap.figures.style import INK, colour, named, new_figure, tint
from optgap.problems.cell_formation.model import Configuration, Factory

_MAX_PERIODS = 6
_MAX_NAMED = 40


def matrices(factory: Factory, plan: Configuration) -> Figure:
    """A part stands with the cell that does most of it, so marks outside the blocks are detours."""
    shown = min(factory.periods, _MAX_PERIODS)
    columns = shown if shown <= 3 else math.ceil(shown / 2)
    rows = math.ceil(shown / columns)
    lines = max(sum(bool(n) for cell in cells for n in cell) for cells in plan.machines)
    figure = new_figure(min(9, 1 + 4 * columns), 0.5 + rows * min(5.0, 1.0 + 0.17 * lines))
    for h, axes in enumerate(figure.subplots(rows, columns, squeeze=False).ravel()):
        if h < shown:
            _period(axes, factory, plan, h)
        else:
            axes.remove()
    figure.supxlabel("blocks are cells; a number is an operation of a part", fontsize=8)
    return figure


def _period(axes: Any, factory: Factory, plan: Configuration, h: int) -> None:
    routes = {p: route for p, route in enumerate(plan.routing[h]) if route}
    home = {p: Counter(c for _, c in route).most_common(1)[0][0] for p, route in routes.items()}
    parts = sorted(routes, key=home.__getitem__)
    marks = defaultdict(list)
    for p, route in routes.items():
        for k, (m, c) in enumerate(route):
            marks[(c, m), p].append(named(factory, "operations", p, k))
    standing = {(c, m) for c, cell in enumerate(plan.machines[h]) for m, n in enumerate(cell) if n}
    stations = sorted(standing | {station for station, _ in marks})
    for c in range(len(plan.machines[h])):
        xs = [x for x, p in enumerate(parts) if home[p] == c]
        ys = [y for y, (cell, _) in enumerate(stations) if cell == c]
        if ys:
            axes.axhspan(ys[0] - 0.5, ys[-1] + 0.5, color=tint(c), alpha=0.12, linewidth=0)
        if xs and ys:
            corner = xs[0] - 0.5, ys[0] - 0.5
            axes.add_patch(Rectangle(corner, len(xs), len(ys), color=tint(c), alpha=0.45, lw=0))
    spots = [
        (parts.index(p), stations.index(s), ",".join(steps), INK if s[0] == home[p] else colour(1))
        for (s, p), steps in marks.items()
    ]
    if max(len(parts), len(stations)) <= _MAX_NAMED:
        for x, y, text, ink in spots:
            axes.text(x, y, text, ha="center", va="center", size=7, color=ink, in_layout=False)
        labels, turn = [named(factory, "parts", p) for p in parts], factory.name_of("parts", 0)
        axes.set_xticks(range(len(parts)), labels, fontsize=7, rotation=90 if turn else 0)
        names = (
            (f"{named(factory, 'cells', c)}: " if factory.name_of("cells", c) else "")
            + f"{plan.machines[h][c][m]:g} x {named(factory, 'machines', m, prefix='M')}"
            for c, m in stations
        )
        axes.set_yticks(range(len(stations)), names, fontsize=7)
    else:
        axes.scatter([s[0] for s in spots], [s[1] for s in spots], s=1, c=[s[3] for s in spots])
        axes.set(xticks=[], yticks=[], ylabel="machine types by cell")
    axes.tick_params(length=0)
    axes.set(title=named(factory, "periods", h, prefix="period "), xlabel="part")
    axes.set(xlim=(-0.5, max(1, len(parts)) - 0.5), ylim=(max(1, len(stations)) - 0.5, -0.5))
