"""Asgharpour and Javadian (2003): the GA against the optimum, and populations of 100 and 200."""

import math

from optgap.api.single import generate, plot
from optgap.compare.analysis.metrics import gap
from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import BLANK, Table
from optgap.papers.charts import Panel, chart
from optgap.papers.contests import REPEATS, Contest, Measure, mean_of
from optgap.papers.findings import AS_PUBLISHED, Claim, Findings, Plot, Row
from optgap.papers.lab import Lab, beside, history

_TABLE_1 = (
    ("5x4", 25087, "6.6%"),
    ("6x5", 43706, "16%"),
    ("8x6", 49473, "1%"),
    ("9x7", 48027, "17%"),
    ("11x8", 34241, "2%"),
)
"""The GA's cost, and its printed difference."""
_PROGRESS = (
    ("table 3, 12x10", {"size": 6, "intra_cell_cost": 0}, (66851, 60010, 58062), 142 / 258),
    ("table 2, 20x15", {"size": 7}, (264938, 253356, 242685), 2648 / 7238),
)
"""The GA's best at its start, on its way and at its end, and the share of its time on the way."""
_UNSTOPPED = "patience=0,min_variance=0"
_GENERATIONS = 10
_STATISTICS = {"best": "best so far", "mean": "mean", "deviation": "standard deviation"}
_STORE = (
    "The printed (9) also counts the change of the store in both terms of its minimum, and so "
    "charges a relocation when one period both buys machines and empties the store. We leave those "
    "terms out, so our relocation cost can be lower. The instances are random ones of its sizes."
)


def findings(lab: Lab) -> Findings:
    """The paper publishes no instance."""
    rows, gaps = [], []
    for size, (name, published, printed) in enumerate(lab.sizes(_TABLE_1, 2), 1):
        factory, item = generate("cell-formation", size=size), f"table 1, {name}"
        runs = lab.rerun(factory, "ga"), lab.exact(factory, patient=True)
        rows.append(row := beside(f"{item}, GA", published, *runs, same_data=False, note=_STORE))
        gaps.append((item, printed, *_above(row)))
    large, progress, cells = _tables_2_and_3(lab)
    gaps += [(row.item.removesuffix(", GA"), BLANK, *_above(row)) for row in large]
    claims, populations = _populations(lab)
    header = ("size", "published", "rerun, at least", "rerun, at most")
    note = (
        "Only the first published difference is to an optimum. The others match a reference of "
        "the 'Lingo-LB' value less the deviation column, which the paper does not derive."
    )
    return Findings(
        rows + large,
        claims,
        [
            f"The paper compares the populations by generation, and its figures show "
            f"{_GENERATIONS}. It gives no rates, so our operators are equally likely. {_STORE}"
        ],
        [
            Table("The GA above the optimum", header, gaps, notes=[note]),
            progress,
            populations,
            *cells,
        ],
    )


def _above(row: Row) -> list[str]:
    return [wording.percent(gap(row.rerun, reference)) for reference in (row.best, row.bound)]


def _tables_2_and_3(lab: Lab) -> tuple[list[Row], Table, list[Plot]]:
    rows, cells, plots = [], [], list[Plot]()
    for item, sizes, published, share in lab.sizes(_PROGRESS, 1):
        factory = generate("cell-formation", **sizes)  # type: ignore[arg-type]
        rerun, ours = lab.rerun(factory, "ga"), lab.exact(factory)
        rows.append(beside(f"{item}, GA", published[-1], rerun, ours, same_data=False, note=_STORE))
        course = history(factory, "ga", rerun.seed)
        best = [value for value in course.best if not math.isnan(value)] or [math.nan]
        moments = best[0], best[int(share * len(best))], best[-1]
        for words, values in (("published", published), ("rerun", moments)):
            gain = wording.percent(1 - values[-1] / values[0])
            cells.append((item, words, *(wording.fixed(value, 0) for value in values), gain))
        if not plots and rerun.solution:
            panels = [
                Panel(
                    f"Figure {n}: {_STATISTICS[name]}",
                    "generation",
                    {"": getattr(course, name)[:25]},
                )
                for n, name in ((9, "mean"), (10, "deviation"))
            ]
            about = "the 12x10 factory of table 3, where moves within a cell are free"
            plots = [
                Plot(chart(panels), "generations", f"The first generations' costs on {about}."),
                Plot(
                    plot(factory, rerun), "cells", f"Figures 11 and 12: the GA's cells for {about}."
                ),
            ]
    header = "table", "", "at the start", "on the way", "at the end", "gain"
    note = (
        "'On the way' is at the same share of the run as in the paper. It also splits these totals "
        "by period, but does not say to which a purchase is charged."
    )
    return rows, Table("Tables 2 and 3: the GA's progress", header, cells, 2, notes=[note]), plots


def _populations(lab: Lab) -> tuple[list[Claim], Plot]:
    factories = [
        generate("cell-formation", size=7 if lab.full else 4, seed=seed) for seed in lab.samples
    ]
    sizes = 200, 100
    methods = [f"ga[population={n},generations={_GENERATIONS},{_UNSTOPPED}]" for n in sizes]
    contest = Contest(factories, methods, REPEATS, {"generations": 0}, history)

    def last(name: str) -> Measure:
        return lambda heat: [getattr(done, name)[-1] for done in heat]

    claims = [
        *contest.claims("A population of 200 beats one of 100", last("best")),
        *contest.claims("A population of 200 has the lower mean cost", last("mean")),
        *contest.claims("A population of 200 has the lower deviation", last("deviation")),
    ]
    by_size = list(zip(sizes, zip(*contest.heats[AS_PUBLISHED][0], strict=True), strict=True))

    def lines(name: str) -> dict[str, list[float]]:
        return {
            f"population {size}": [
                mean_of(x) for x in zip(*(getattr(r, name) for r in runs), strict=True)
            ]
            for size, runs in by_size
        }

    panels = [
        Panel(f"Figure {number}: {_STATISTICS[name]}", "generation", lines(name))
        for number, name in ((6, "best"), (7, "deviation"), (8, "mean"))
    ]
    caption = f"The feasible members' costs on one factory; the mean of {REPEATS} seeds."
    return claims, Plot(chart(panels), "populations", caption)
