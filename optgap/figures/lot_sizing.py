"""Lots, purchases and stock by period, and a Gantt chart of each period."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from optgap.figures.gantt import Bar, draw_gantt
from optgap.figures.style import INK, key_label, named, new_figure, tint
from optgap.problems.lot_sizing.check import stock_levels
from optgap.problems.lot_sizing.model import SMALLEST_LOT, LotPlan, Plant, entry_of

_MAX_PERIODS = 6
_MAX_NAMED = 20


def plan_and_schedules(plant: Plant, plan: LotPlan) -> Figure:
    """Each product keeps its colour throughout. A tick in a Gantt row is the machine's capacity."""
    shown = min(plant.periods, _MAX_PERIODS)
    columns = min(shown, 2)
    height = math.ceil(shown / columns) * min(5.0, 0.8 + 0.2 * sum(plant.machines))
    figure = new_figure(9, 2.5 + height)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[2.5, height])[:, 0]
    _quantities(top, plant, plan)
    panels = bottom.subplots(math.ceil(shown / columns), columns, squeeze=False).ravel()
    for t, axes in enumerate(panels):
        if t < shown:
            _schedule(axes, plant, plan, t)
        else:
            axes.remove()
    note = f" (the first {shown} periods)" if shown < plant.periods else ""
    bottom.supxlabel(f"time{note}; rows are stage.machine, and bars are products", fontsize=9)
    return figure


def _quantities(figure: Any, plant: Plant, plan: LotPlan) -> None:
    tables = {"made": plan.lots, "bought": plan.outsourced, "in stock": stock_levels(plant, plan)}
    periods = np.arange(plant.periods)
    for axes, (title, table) in zip(
        figure.subplots(1, 3, sharey=True), tables.items(), strict=True
    ):
        base = np.zeros(plant.periods)
        for j, row in enumerate(np.maximum(0.0, table)):
            some = row > 0
            axes.bar(periods[some], row[some], bottom=base[some], color=tint(j), width=0.7)
            base += row
        if title == "made":
            axes.plot(periods, np.sum(plant.demand, axis=0), "_", color=INK, markersize=14)
            title += " (dashes: demand)"
            axes.set_ylabel("units")
        axes.set(title=title, xlabel="period", xlim=(-0.6, plant.periods - 0.4))
        ticks = periods[:: 1 + plant.periods // 13]
        axes.set_xticks(ticks)
        if plant.name_of("periods", 0):
            names = [named(plant, "periods", t) for t in ticks]
            axes.set_xticklabels(names, rotation=45, ha="right", fontsize=7)
    if plant.products <= _MAX_NAMED:
        handles = [
            Patch(color=tint(j), label=key_label(named(plant, "products", j)))
            for j in range(plant.products)
        ]
        layout = {"loc": "outside right upper", "ncols": 1 + plant.products // 11}
        figure.legend(handles=handles, title="product", fontsize=7, **layout)


def _schedule(axes: Any, plant: Plant, plan: LotPlan, t: int) -> None:
    rows = [(s, m) for s, number in enumerate(plant.machines) for m in range(number)]
    bars = []
    for op in plan.operations:
        if op.period == t and (lot := plan.lots[op.product][t]) > SMALLEST_LOT:
            length = lot * entry_of(plant.process_time, op.product, op.stage, op.machine, t)
            row = rows.index((op.stage, op.machine))
            label = named(plant, "products", op.product)
            bars.append(Bar(row, op.start, length, tint(op.product), label))
    capacities = [entry_of(plant.capacity, s, m, t) for s, m in rows]
    used = max((bar.start + bar.length for bar in bars), default=0.0)
    names = [f"{named(plant, 'stages', s)}.{named(plant, 'machines', s, m)}" for s, m in rows]
    draw_gantt(axes, names, bars, min(max(capacities), 2 * used))
    axes.plot(
        capacities, range(len(rows)), "|", color=INK, markersize=7, scalex=False, scaley=False
    )
    axes.tick_params(labelsize=7)
    axes.set_title(named(plant, "periods", t, prefix="period "), fontsize=9)
