"""The figures that compare methods over instances."""

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from optgap.compare.analysis.statistics import Ranking, performance_ratios
from optgap.figures.style import INK, legend, new_figure, shorten

_MAX_PANELS = 6
_HORIZONTAL: dict[str, Any] = (
    {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
)


def _share_within(axes: Any, values: Any, start: float, end: float, colour: str) -> Any:
    reached = np.sort(np.maximum(values[np.isfinite(values)], start))
    shares = np.arange(len(reached) + 1) / max(1, len(values))
    return axes.step([start, *reached, end], [*shares, shares[-1]], where="post", color=colour)[0]


def profiles(runs: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    """The performance profile beside the time-to-target plot."""
    figure = new_figure(9, 3.0)
    left, right = figure.subplots(1, 2, sharey=True)
    # z / U for positive values, which also serves for a maximum and for negative ones.
    relative = 1 / (1 - runs["primal_gap"].where(runs["primal_gap"] < 1))
    ratios = performance_ratios(
        runs.assign(r=relative).pivot_table("r", "instance", "method", dropna=False)
    )
    widest = max(1.001, float(ratios[np.isfinite(ratios)].max(axis=None)))
    entries = []
    for method, own in runs.groupby("method", sort=False):
        shown = ratios.loc[own["instance"].unique(), method].to_numpy()
        line = _share_within(left, shown, 1.0, 1 + 1.05 * (widest - 1), colours[str(method)])
        entries.append((line, shorten(str(method))))
        if len(times := own["time_to_target"].dropna().to_numpy()):
            _share_within(
                right, times, 1e-3, max(0.01, runs["seconds"].max()), colours[str(method)]
            )
    left.set(xlabel="factor of the best method", ylabel="share", ylim=(-0.02, 1.02))
    left.ticklabel_format(useOffset=False)
    right.set(xlabel="seconds", xscale="log")
    right.xaxis.set_major_formatter("{x:g}")
    right.xaxis.set_minor_formatter("")
    legend(figure, entries)
    return figure


def gap_boxes(runs: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    """A box plot of each method's gaps."""
    gaps = 100 * runs.set_index("method")["gap_to_best"].dropna()
    by_method = {str(method): own.to_numpy() for method, own in gaps.groupby(level=0, sort=False)}
    figure = new_figure(9, min(10.0, 0.9 + 0.35 * len(by_method)))
    axes = figure.subplots()
    for row, (method, own) in enumerate(by_method.items()):
        line: Any = {"color": colours[method]}
        marker = {"markeredgecolor": colours[method], "markersize": 4}
        axes.boxplot(
            own,
            positions=[row],
            widths=0.6,
            showmeans=True,
            **_HORIZONTAL,
            **dict.fromkeys(("boxprops", "whiskerprops", "capprops"), line),
            medianprops=line | {"linewidth": 2.5},
            flierprops=marker,
            meanprops=marker | {"marker": "D", "markerfacecolor": colours[method]},
        )
    axes.set_yticks(range(len(by_method)), list(map(shorten, by_method)))
    axes.set(xlabel="gap to the best known value, %", ylim=(len(by_method) - 0.5, -0.5))
    return figure


def against_size(
    runs: pd.DataFrame, classes: Mapping[str, str], sizes: str, colours: Mapping[str, str]
) -> Figure:
    """Gap and time by size class. `classes` has each instance's, the smallest first."""
    places = {label: i for i, label in enumerate(dict.fromkeys(classes.values()))}
    placed = runs.assign(place=runs["instance"].map(classes).map(places))
    figure = new_figure(9, 3.0)
    left, right = figure.subplots(1, 2)
    entries = []
    for method, own in placed.groupby("method", sort=False):
        by_instance = own.groupby(["place", "instance"])[["gap_to_best", "seconds"]].mean()
        means, style = by_instance.groupby("place").mean(), {"color": colours[str(method)]}
        (line,) = left.plot(100 * means["gap_to_best"], marker="o", alpha=0.8, **style)
        right.plot(means["seconds"], marker="o", alpha=0.8, **style)
        entries.append((line, shorten(str(method))))
    step = 1 + len(places) // 9
    for axes, name in ((left, "gap to the best known value, %"), (right, "seconds")):
        axes.set_xticks(list(places.values())[::step], list(places)[::step])
        axes.tick_params("x", labelrotation=30 * (sum(map(len, list(places)[::step])) > 40))
        axes.set(xlabel=shorten(sizes, 60), ylabel=name)
    legend(figure, entries)
    return figure


def cliques(ranks: Any, difference: float) -> list[tuple[int, int]]:
    """The largest runs of sorted mean ranks that lie within the critical difference."""
    reach = np.searchsorted(ranks, np.asarray(ranks) + difference, side="left") - 1
    return [(i, j) for i, j in enumerate(reach.tolist()) if j > i and (i == 0 or j > reach[i - 1])]


def critical_difference(ranking: Ranking, colours: Mapping[str, str]) -> Figure:
    """The diagram of Demšar (2006)."""
    ranks, k = ranking.mean_ranks, len(ranking.mean_ranks)
    bars, half = cliques(ranks.to_numpy(), ranking.critical_difference), (k + 1) // 2
    top = 1 + 0.4 * len(bars)
    figure = new_figure(9, min(10.0, 0.8 + 0.25 * (top + half)))
    axes = figure.subplots()
    for i, (method, rank) in enumerate(ranks.items()):
        row, edge = (top + i, 0.9) if i < half else (top + k - 1 - i, k + 0.1)
        axes.plot([rank, rank, edge], [0, row, row], color=colours[str(method)], clip_on=False)
        side = "right" if i < half else "left"
        axes.text(edge, row, f" {shorten(str(method))} ({rank:.2f}) ", ha=side, va="center")
    for level, (i, j) in enumerate(bars):
        axes.plot(
            ranks.iloc[[i, j]] + [-0.03, 0.03], [0.5 + 0.4 * level] * 2, color=INK, linewidth=3
        )
    axes.set(
        xlim=(0.9, k + 0.1), ylim=(top + half, 0), yticks=[], xticks=range(1, k + 1, 1 + k // 25)
    )
    axes.set_title(
        f"critical difference {ranking.critical_difference:.2f}", loc="center", fontsize=9
    )
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure


def sweeps(runs: pd.DataFrame, colours: Mapping[str, str]) -> Iterator[tuple[str, Figure]]:
    """For each swept field, a panel per instance, averaged over the other fields."""
    for label in dict.fromkeys(key for varied in runs["varied"] for key in varied):
        level = runs["varied"].map(lambda varied, label=label: varied.get(label))
        numeric = all(
            isinstance(v, int | float) and not isinstance(v, bool) for v in level.dropna()
        )
        swept = runs.assign(level=level if numeric else level.map(str))[
            level.notna() & runs["valid"]
        ]
        units = list(swept["unit"].unique())[:_MAX_PANELS]
        if not units:
            continue
        figure = new_figure(9, 2.6 * (1 + (len(units) - 1) // 3))
        lines = {}
        for i, unit in enumerate(units):
            axes = figure.add_subplot(1 + (len(units) - 1) // 3, min(3, len(units)), i + 1)
            for method, own in swept[swept["unit"] == unit].groupby("method", sort=False):
                means = own.groupby("level")["objective"].mean()
                (lines[method],) = axes.plot(
                    means, marker="o", color=colours[str(method)], alpha=0.8
                )
            levels = sorted(swept["level"].unique())
            axes.set(title=shorten(unit), xlabel=label, xticks=levels[:: 1 + len(levels) // 10])
            axes.yaxis.set_major_formatter("{x:,.10g}")
        legend(figure, [(line, shorten(str(method))) for method, line in lines.items()])
        yield label, figure


def gap_bars(summary: pd.DataFrame) -> Figure:
    """Each method's mean gap to the best known value, and paler, to the bound."""
    figure = Figure(figsize=(6.4, 0.9 + 0.3 * len(summary)), layout="constrained")
    axes, rows = figure.subplots(), range(len(summary))
    axes.barh(rows, 100 * summary["gap_to_bound"], color="C0", alpha=0.3)
    axes.barh(rows, 100 * summary["gap_to_best"], color="C0")
    several = summary["problem"].nunique() > 1
    names = summary["method"] + summary["early"].map(lambda runs: " (stopped early)" * bool(runs))
    axes.set_yticks(rows, names + (" on " + summary["problem"] if several else ""))
    axes.invert_yaxis()
    axes.set_xlim(left=0)
    axes.set_xlabel("gap to the optimum, %: at least (dark) and at most (pale)")
    return figure
