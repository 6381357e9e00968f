"""A launch sequence as tables."""

from typing import Any

from optgap.data.workbooks.cells import Book
from optgap.data.workbooks.decisions import Decisions
from optgap.data.workbooks.rows import Once
from optgap.data.workbooks.table import Table
from optgap.problems.line_sequencing.check import visits
from optgap.problems.line_sequencing.model import Line, Sequence

_NOTE = "Units are launched by rising position. Their times are sums over the stations."


def tables(line: Line, solution: Sequence) -> list[Table]:
    """The utility work and idle time of each unit, and of each station."""
    times = line.times
    units: list[list[Any]] = [
        [i, line.label("models", m), i * line.launch_interval, 0.0, 0.0]
        for i, m in enumerate(solution.sequence)
    ]
    stations = []
    for j, window in enumerate(line.windows):
        trail = list(visits([times[m][j] for m in solution.sequence], window, line.launch_interval))
        for unit, visit in zip(units, trail, strict=True):
            unit[3] += visit.utility
            unit[4] += visit.idle
        utility, idle = sum(v.utility for v in trail), sum(v.idle for v in trail)
        cost = line.utility_cost * utility + line.idle_cost * idle
        stations.append([line.label("stations", j), utility, idle, cost])
    losses = "utility work", "idle time"
    return [
        Table("Sequence", [_NOTE], ["position", "model", "launch", *losses], units, 2, 3),
        Table("Stations", ["Sums over the units."], ["station", *losses, "cost"], stations, 1, 4),
    ]


def read(line: Line, book: Book) -> dict[str, Any]:
    """The models by position."""
    plan, once, units = Decisions(book, line), Once(), []
    for row in plan.rows("Sequence", "position", "model"):
        once.add(position := row["position"].number(), row["position"])
        units.append((position, plan.index(row, "models")))
    return {"sequence": [model for _, model in sorted(units)]}
