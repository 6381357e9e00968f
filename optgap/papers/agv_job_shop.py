"""Sajadi, Ayough and Seyed Esfahani (2016): the example, its bounds, and the fleet's size."""

from optgap.api.single import bound, generate, load
from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import Table
from optgap.papers.findings import Findings, Row
from optgap.papers.lab import Lab

_EXAMPLE = (
    ("yang-0", "no travel", 96, 0.5),
    ("yang-1", "one vehicle", 239.212, 5e-4),
    ("yang-2", "two vehicles", 212.22, 5e-3),
)
_FORMULAS = (("paper-lower", "lower", 87.1034, 5e-5), ("paper-upper", "upper", 249.104, 5e-4))
_TABLE_10 = (371.447, 561.34, 787.667, 525.299, 1917.7, 1946.9, 3774.6, 2284.5)


def findings(lab: Lab) -> Findings:
    """The rows on the example rest on the paper's data, and those of table 10 on its sizes."""
    rows = [
        lab.row(f"GA on the example, {words}", value, load(name), "ga", rounding=rounding)
        for name, words, value, rounding in _EXAMPLE
    ]
    formulas = {b.name: b.value for b in bound("yang-1", time_limit=2).bounds}
    rows += [
        Row(f"its formula for the {side} bound", value, formulas[name], rounding=rounding)
        for name, side, value, rounding in _FORMULAS
    ]
    for size, value in enumerate(lab.sizes(_TABLE_10, 2), 1):
        shop = generate("agv-job-shop", size=size)
        rows.append(lab.row(f"table 10, row {size}, GA", value, shop, "ga", same_data=False))
    fleets = [lab.exact(load("yang-1", vehicles=n), patient=True) for n in range(1, 5)]
    cells = [
        (str(n), wording.value(r.objective), wording.value(r.lower_bound))
        for n, r in enumerate(fleets, 1)
    ]
    return Findings(
        rows,
        remarks=[
            "Tables 7 and 9 disagree on four travel times. We use table 9, but for the drive "
            "between machine 2 and the depot, where only table 7 can give the paper's 212.22. "
            "Row 7 of table 10 may have a damaged digit: its other columns suggest 2,774.6.",
            "The formula for the upper bound leaves out waiting, so it is not a bound in general; "
            "that for the lower bound fails when a job stays on a machine.",
            Table("The example by fleet size", ("vehicles", "our best", "proven bound"), cells),
        ],
    )
