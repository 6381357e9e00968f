"""The outcome of a designed tuning experiment, beside the setting that a paper chose."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import Table
from optgap.compare.tuning.search import main_effects
from optgap.papers.charts import Panel, chart
from optgap.papers.findings import Plot


def effects(
    title: str,
    trials: pd.DataFrame,
    levels: Mapping[str, Sequence[float]],
    chosen: Mapping[str, Any],
    response: str,
    best_of: Callable[[Sequence[float]], float],
) -> tuple[Table, Plot]:
    """Each factor's mean `score` by level, as a table and a chart."""
    rows, panels = [], []
    for name, means in main_effects(trials, levels).items():
        at = list(levels[name]).index(chosen[name]), means.index(best_of(means))
        shown = [f"{level:g}" for level in levels[name]]
        values = (wording.fixed(means[i], 2) for i in at)
        rows.append((name, ", ".join(shown), *(shown[i] for i in at), *values))
        panels.append(Panel("", name, {response: means}, shown))
    header = "factor", "levels", "the paper's", "best here", "mean at the paper's", "at the best"
    figure = chart(panels, columns=4 if len(panels) > 5 else 5)
    for axes in figure.axes:
        axes.set_ylim(*_span(figure.axes))
    caption = f"{title}: the mean {response} at each level."
    return Table(f"{title}: {response}", header, rows, 2), Plot(figure, title, caption)


def _span(panels: Sequence[Any]) -> tuple[float, float]:
    limits = [limit for axes in panels for limit in axes.get_ylim()]
    return min(limits), max(limits)
