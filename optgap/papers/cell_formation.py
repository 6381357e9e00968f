"""Asgharpour and Javadian (2003): the GA against the optimum, and populations 100 and 200."""

from optgap.api.single import generate
from optgap.compare.analysis.metrics import gap
from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import BLANK, Table
from optgap.papers.findings import Findings
from optgap.papers.lab import Lab

_GA = (
    (1, "table 1, 5x4", 25087, "6.6%"),
    (2, "table 1, 6x5", 43706, "16%"),
    (3, "table 1, 8x6", 49473, "1%"),
    (4, "table 1, 9x7", 48027, "17%"),
    (5, "table 1, 11x8", 34241, "2%"),
    (7, "table 2, 20x15", 242685, BLANK),
)
"""The generator's size, the place in the paper, the GA's cost, and its printed difference."""
_UNSTOPPED = "generations=0,patience=0,min_variance=0"


def findings(lab: Lab) -> Findings:
    """The paper publishes no instance."""
    rows, gaps = [], []
    for size, item, cost, printed in lab.sizes(_GA, 2):
        factory = generate("cell-formation", size=size)
        ours = lab.exact(factory, patient=True)
        row = lab.beside(ours, f"{item}, GA", cost, factory, "ga", same_data=False)
        rows.append(row)
        gaps.append(
            (item, printed, *(wording.percent(gap(row.rerun, x)) for x in (row.best, row.bound)))
        )
    duel = lab.duel(
        "A population of 200 beats one of 100",
        lambda seed: generate("cell-formation", size=7 if lab.full else 3, seed=seed),
        f"ga[population=200,{_UNSTOPPED}]",
        f"ga[population=100,{_UNSTOPPED}]",
        200_000 if lab.full else 10_000,
    )
    header = ("size", "published", "rerun, at least", "rerun, at most")
    return Findings(
        rows,
        [duel],
        [
            Table("The GA above the optimum", header, gaps),
            "Only the first published difference is to an optimum. The others match a reference "
            "of the 'Lingo-LB' value less the deviation column, which the paper does not derive. "
            "It compares the populations per generation, which gives the larger twice the work.",
        ],
    )
