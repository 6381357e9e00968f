"""The convergence plot of one instance."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from optgap.compare.analysis.crosscheck import Bracket
from optgap.compare.analysis.evidence import Case
from optgap.compare.rendering import wording
from optgap.figures.style import INK, legend, new_figure, shorten
from optgap.runner.result import Result

_MAX_SEEDS = 5
_EARLIEST = 1e-3


def convergence(case: Case, bracket: Bracket, colours: Mapping[str, str], objective: str) -> Figure:
    """Each run's best objective over time, the solvers' rising bounds, and the best bound."""
    figure = new_figure(9, 3.1)
    axes = figure.subplots()
    by_method: dict[str, list[Result]] = {}
    for run in case.runs:
        if not run.result.imported:
            by_method.setdefault(run.result.method, []).append(run.result)
    drawn = [result for results in by_method.values() for result in results[:_MAX_SEEDS]]
    entries: list[tuple[Any, str]] = []
    for method, results in by_method.items():
        for result in results[:_MAX_SEEDS]:
            _steps(axes, result, "objective", color=colours[method], marker="o", markevery=[-1])
            _steps(axes, result, "lower_bound", color=colours[method], linestyle=":")
        note = "" if any(r.objective is not None for r in results) else " (no solution)"
        own = [run for run in case.runs if run.result.method == method]
        note += " (stopped early)" * any(r.early for r in own) + " (late)" * any(
            r.late for r in own
        )
        entries.append((Line2D([], [], color=colours[method]), shorten(method) + note))
    if any(result.lower_bound is not None for result in drawn):
        entries.append((Line2D([], [], color="grey", linestyle=":"), "a run's own bound"))
    levels = [r.objective for r in drawn if r.objective is not None]
    if bracket.best and bracket.best.published:
        line = axes.axhline(bracket.best.value, color="grey", linestyle="-.", linewidth=1)
        entries.append((line, f"best known {wording.value(case.sign * bracket.best.value)}"))
        levels.append(bracket.best.value)
    if bracket.lower and math.isfinite(bracket.lower.value):
        line = axes.axhline(bracket.lower.value, color=INK, linestyle="--", linewidth=1)
        entries.append((line, f"best bound {wording.value(case.sign * bracket.lower.value)}"))
        levels.append(bracket.lower.value)
    if levels:
        axes.set_ylim(*_window(levels, drawn))
    longest = max((result.seconds for result in drawn), default=1.0)
    axes.set(xscale="log", xlabel="seconds", ylabel=objective)
    axes.set_xlim(0.9 * _EARLIEST, 1.2 * max(longest, 10 * _EARLIEST))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_major_formatter(lambda level, _: f"{case.sign * level + 0.0:,.10g}")
    axes.yaxis.set_inverted(case.sign < 0)
    legend(figure, entries)
    return figure


def _window(levels: list[float], drawn: list[Result]) -> tuple[float, float]:
    """Early solutions can be many times worse, so the final values set the scale if they differ."""
    low, high = min(levels), max(levels)
    span = high - low
    if span <= 1e-4 * abs(high):
        traced = [p.objective for r in drawn for p in r.trace if p.objective is not None]
        reach = max((abs(value - high) for value in traced), default=0.0)
        span = min(max(2 * reach, 0.01 * abs(high)), 0.4 * abs(high)) or 1.0
    return low - 0.25 * span, high + 0.6 * span


def _steps(axes: Any, result: Result, side: str, **style: Any) -> None:
    points = [(p.seconds, getattr(p, side)) for p in result.trace if getattr(p, side) is not None]
    if points:
        points.append((result.seconds, points[-1][1]))
        times, values = [max(t, _EARLIEST) for t, _ in points], [v for _, v in points]
        axes.plot(times, values, drawstyle="steps-post", alpha=0.8, markersize=3.5, **style)
