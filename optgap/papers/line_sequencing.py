"""Fattahi, Askari and Askari (2017): tables 6 and 8."""

from itertools import permutations
from typing import Any

from optgap.api.single import check, generate, load
from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import Table
from optgap.papers.findings import Findings, Row
from optgap.papers.lab import Lab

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


def _all_costs(line: Any) -> list[float]:
    units = [model for model, count in enumerate(line.demand) for _ in range(count)]
    return [check(line, {"sequence": order}).objective or 0.0 for order in set(permutations(units))]


def findings(lab: Lab) -> Findings:
    """Table 6 is small enough to cost every sequence."""
    rows, spans = [], []
    for number, (gams, ihs) in enumerate(_TABLE_6, 1):
        line, item = load(f"fattahi-{number}"), f"table 6, row {number}"
        costs = _all_costs(line)
        row = lab.row(f"{item}, IHS", ihs, line, "ihs", ceiling=max(costs))
        rows += [
            Row(f"{item}, GAMS", gams, best=row.best, bound=row.bound, ceiling=max(costs)),
            row,
        ]
        spans.append((str(number), str(len(costs)), *map(wording.value, (min(costs), max(costs)))))
    for number, (part_set, ihs) in enumerate(lab.sizes(_TABLE_8, 3), 1):
        line = generate("line-sequencing", generator="paper", seed=number, models=len(part_set))
        line = load(line, demand=part_set)
        rows.append(lab.row(f"table 8, row {number}, IHS", ihs, line, "ihs", same_data=False))
    duel = lab.duel(
        "Improved harmony search beats the plain one",
        lambda seed: generate("line-sequencing", seed=seed, units=30 if lab.full else 20),
        "ihs[iterations=100]",
        "hs[iterations=100]",
        120,
    )
    return Findings(
        rows,
        [duel],
        [
            "With the printed data every time exceeds both its station's window and the launch "
            "interval, so the order does not matter. The station lengths in our copy (2, 4, 2) may "
            "be damaged, as may other digits, and that may be the cause of these verdicts; with "
            "(12, 14, 12) all sequences still tie. A figure above the dearest "
            "sequence counts as contradicted too. The printed gaps of rows 4 to 6 (0.136) differ "
            "from those of their own columns (0.36).",
            Table("Every sequence of table 6", ("row", "sequences", "cheapest", "dearest"), spans),
            "Table 8 gives no times or stations, and the part set of its row 4 sums to 31. The "
            "paper describes the plain search without running it; the test uses balanced lines.",
        ],
    )
