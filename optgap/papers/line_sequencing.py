"""Fattahi, Askari and Askari (2017): tables 6 and 8, and the factorial tuning of table 2."""

from itertools import permutations
from typing import Any

import pandas as pd

from optgap.api.single import check, generate, load
from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block
from optgap.compare.rendering.tables import Table
from optgap.compare.tuning.designs import settings_of
from optgap.papers.charts import Panel, chart
from optgap.papers.contests import REPEATS, Contest, costs, mean_of
from optgap.papers.designs import effects
from optgap.papers.findings import Findings, Plot, Row
from optgap.papers.lab import Lab, cost, run
from optgap.problems.base import Instance
from optgap.problems.parameters import defaults
from optgap.registry import get_problem, resolve
from optgap.runner.methods import with_parameters

_TABLE_6 = ((246, 270), (257, 281), (271, 291), (264, 360), (254, 348), (268, 363))
"""GAMS and IHS."""
_TABLE_8 = (
    ((4, 6, 3, 2, 2, 3), 8792),
    ((4, 4, 2, 3, 3, 4), 8768),
    ((5, 5, 4, 3, 2, 1), 8653),
    ((4, 4, 3, 5, 5, 4, 2, 4), 13066),
    ((5, 4, 4, 4, 3, 3, 2, 5), 13155),
    ((3, 5, 5, 2, 4, 3, 4, 4), 13294),
)
"""The part sets of table 7, and IHS."""
_TABLE_2 = {
    "memory": (10, 20, 30),
    "consideration": (0.85, 0.93, 0.99),
    "pitch_min": (0.1, 0.2, 0.3),
    "pitch_max": (0.7, 0.99, 2),
    "bandwidth_min": (0.3, 0.45, 0.5),
    "bandwidth_max": (0.9, 3, 4),
    "iterations": (100, 500, 1000),
}
_KEYS: dict[str, dict[str, Any]] = {"keys up to the units": {}, "keys up to 1": {"key_range": 1}}
_MENDED = (
    "These verdicts are on our mended model, and need not hold for the printed one: there (6) "
    "leaves out the station's end for the last unit, and no constraint ties the objective's "
    "carry-over. The station lengths in our copy (2, 4, 2) may also be damaged. Every "
    "sequence costs the same, so a figure above that cost is contradicted too."
)


def findings(lab: Lab) -> Findings:
    """Table 6 is small enough to cost every sequence."""
    rows, spans, small = _table_6(lab)
    for number, (part_set, ihs) in enumerate(lab.sizes(_TABLE_8, 3), 1):
        line = generate("line-sequencing", generator="paper", seed=number, models=len(part_set))
        item, line = f"table 8, row {number}, IHS", load(line, demand=part_set)
        note = "Table 8 gives no times or stations, and the part set of its row 4 sums to 31."
        rows.append(lab.row(item, ihs, line, "ihs", same_data=False, note=note))
    units = 30 if lab.full else 20
    lines = [generate("line-sequencing", seed=seed, units=units) for seed in lab.samples]
    claims = []
    for reading, keys in _KEYS.items():
        methods = [with_parameters(name, keys) for name in ("ihs", "hs")]
        contest = Contest(lines, methods, REPEATS, {"restart": True})
        claims += contest.claims("Improved harmony search beats the plain one", costs, reading)
    return Findings(
        rows,
        claims,
        [
            "The paper takes this claim from its sources, and does not run the plain search. It "
            "names no encoding: ours sort random keys, from 0 to the number of units or to 1. The "
            "test is on balanced lines, since order hardly matters on the paper's."
        ],
        [
            "With the printed data every time exceeds both its station's window and the launch "
            "interval, so the order does not matter; with lengths of (12, 14, 12) all sequences "
            "still tie. The printed "
            "gaps of rows 4 to 6 (0.136) differ from those of their own columns (0.36).",
            spans,
            small,
            _convergence(lab, lines[0]),
            *_factorial(lab, lines[0]),
        ],
    )


def _table_6(lab: Lab) -> tuple[list[Row], Table, Plot]:
    rows, spans = [], []
    for number, (gams, ihs) in enumerate(_TABLE_6, 1):
        line, item = load(f"fattahi-{number}"), f"table 6, row {number}"
        every = _all_costs(line)
        about: dict[str, Any] = {"ceiling": max(every), "note": _MENDED}
        row = lab.row(f"{item}, IHS", ihs, line, "ihs", **about)
        rows += [Row(f"{item}, GAMS", gams, best=row.best, bound=row.bound, **about), row]
        spans.append((str(number), str(len(every)), *map(wording.value, (min(every), max(every)))))
    lines = {
        "GAMS, published": [row.published for row in rows[::2]],
        "IHS, published": [row.published for row in rows[1::2]],
        "every sequence": [row.best for row in rows[::2]],
    }
    figure = chart([Panel("Figure 4: cost", "row of table 6", lines, range(1, len(_TABLE_6) + 1))])
    return (
        rows,
        Table("Every sequence of table 6", ("row", "sequences", "cheapest", "dearest"), spans),
        Plot(figure, "table-6", "The published costs, and those of our mended model."),
    )


def _all_costs(line: Any) -> list[float]:
    units = [model for model, count in enumerate(line.demand) for _ in range(count)]
    return [check(line, {"sequence": order}).objective or 0.0 for order in set(permutations(units))]


def _convergence(lab: Lab, line: Instance) -> Plot:
    counts, best = (100, 500, 2000, 20_000), cost(lab.exact(line))

    def excess(name: str, **parameters: Any) -> float:
        runs = (run(line, with_parameters(name, parameters), seed) for seed in lab.samples)
        return 100 * (mean_of(map(cost, runs)) / best - 1)

    lines = {
        f"{name}, {reading}": [excess(name, iterations=count, **keys) for count in counts]
        for reading, keys in _KEYS.items()
        for name in ("ihs", "hs")
    }
    panel = Panel("Above our best (%)", "iterations", lines, [f"{count:,}" for count in counts])
    caption = f"The two readings of the keys, on one line; the mean of {len(lab.samples)} seeds."
    return Plot(chart([panel]), "keys", caption)


def _factorial(lab: Lab, line: Instance) -> list[Block | Plot]:
    settings = settings_of("factorial", _TABLE_2)
    if not lab.full:  # a ninth, in which any two factors still meet at all their levels equally
        settings = [
            s for s in settings if _in_fraction([v.index(s[k]) for k, v in _TABLE_2.items()])
        ]

    def score(number: int, setting: dict[str, Any]) -> float:
        seeds = (number * len(lab.seeds) + seed for seed in lab.seeds)
        return mean_of(cost(run(line, with_parameters("ihs", setting), seed)) for seed in seeds)

    trials = pd.DataFrame([{**s, "score": score(i, s)} for i, s in enumerate(settings)])
    chosen = defaults(resolve(get_problem("line-sequencing").heuristics["ihs"].target))
    return [
        *effects("The factorial of table 2", trials, _TABLE_2, chosen, "cost", min),
        f"{len(settings):,} settings, {len(lab.seeds)} runs each, on one balanced line. Our copy "
        "gives the iterations as 100, 500 and 100; we read the last as 1,000. More iterations are "
        "more work, which the paper may have weighed against the cost.",
    ]


def _in_fraction(levels: list[int]) -> bool:
    return sum(levels[:4]) % 3 == 0 and sum(levels[3:]) % 3 == 0
