"""Sajadi, Ayough and Seyed Esfahani (2016): the example, table 10, convergence and tuning."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optgap.api.single import generate, load
from optgap.bounds.agv_job_shop.loads import paper_formula
from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block
from optgap.compare.rendering.tables import Table
from optgap.papers.charts import Panel, chart
from optgap.papers.contests import Contest, Heat
from optgap.papers.findings import Claim, Findings, Plot, Row
from optgap.papers.lab import Lab, beside, cost, history, run
from optgap.problems.agv_job_shop.model import JobShop

_EXAMPLE = (
    ("yang-0", "no travel", 96, 0.5),
    ("yang-1", "one vehicle", 239.212, 5e-4),
    ("yang-2", "two vehicles", 212.22, 5e-3),
)
_FORMULAS = (("lower", min, 87.1034, 5e-5), ("upper", max, 249.104, 5e-4))
_TABLE_10 = (
    (58.223, 371.447, 2899.19),
    (36.125, 561.34, 3068.628),
    (82.508, 787.667, 4804.353),
    (61.595, 525.299, 4812.846),
    (41.493, 1917.7, 7322.615),
    (49.151, 1946.9, 7225.112),
    (59.74, 3774.6, 8763.457),
    (64.261, 2284.5, 8033.69),
)
"""The lower formula, the GA and the upper formula."""
_TABLES_SHARES = "ga[crossover=0.2]"
_SWEEPS = (
    ("crossover", "A crossover share of 70-75% does best", (0.725, 0.65, 0.775)),
    ("elite_parent", "An elite parent in 60-70% of mutations does best", (0.65, 0.45, 0.55)),
    ("elite", "An elite of 15-20% does best", (0.175, 0.075, 0.125)),
)
"""The middles of the paper's three ranges, its choice first."""
_REVISITS = (
    "The paper assumes that no job visits a machine twice, but its model does not enforce that, "
    "and we allow it on the example."
)
_TRAVEL = (
    "Tables 7 and 9 disagree on four drives: ours are table 9's, but for that between machine 2 "
    "and the depot, where only table 7 can give 212.22."
)
_NO_DATA = (
    "The paper's shops are unpublished. Ours have its sizes and rules, with no revisit and no "
    "empty trip. Its formulas imply drives many times as long as an operation; ours are not. "
    "Our GA also repairs machines that cannot do an operation, and lets the processing order win "
    "where it deadlocks with the transport order; the paper is silent on both."
)


def _shop(size: int, seed: int = 0) -> Any:
    return generate("agv-job-shop", size=size, seed=seed, revisit=False)


def findings(lab: Lab) -> Findings:
    """The rows on the example rest on the paper's data, and all else on its sizes."""
    example, fleets = _example(lab)
    rows, table_10 = _table_10(lab)
    tuning, sweeps = _sweeps(lab)
    return Findings(
        example + rows,
        [_nearer_the_lower_formula(lab), *tuning],
        [_NO_DATA],
        [
            fleets,
            table_10,
            "The formula for the upper bound leaves out waiting, so it is not a bound in general; "
            "that for the lower bound fails when a job stays on a machine.",
            _convergence(lab),
            sweeps,
        ],
    )


def _example(lab: Lab) -> tuple[list[Row], Block]:
    rows: list[Row] = []
    for name, words, value, rounding in _EXAMPLE:
        item = f"GA on the example, {words}"
        row, strict = (
            lab.row(item, value, load(name, revisit=revisit), "ga", rounding=rounding)
            for revisit in (True, False)
        )
        note = (
            f"With no revisit the optimum is {wording.value(strict.best)}, and the verdict "
            f"{'stays' if strict.verdict == row.verdict else 'is'} '{strict.verdict}'."
        )
        rows.append(replace(row, note=f"{note} {_TRAVEL}" if rows else f"{_REVISITS} {note}"))
    for side, pick, value, rounding in _FORMULAS:
        ours = paper_formula(load("yang-1"), pick)  # type: ignore[arg-type]
        item = f"its formula for the {side} bound"
        rows.append(Row(item, value, ours, rounding=rounding, note=_TRAVEL))
    fleets = [lab.exact(load("yang-1", vehicles=n), patient=True) for n in range(1, 5)]
    cells = [
        (str(n), wording.value(r.objective), wording.value(r.lower_bound))
        for n, r in enumerate(fleets, 1)
    ]
    return rows, Table("The example by fleet size", ("vehicles", "our best", "proven bound"), cells)


def _table_10(lab: Lab) -> tuple[list[Row], Block]:
    rows, cells = [], []
    for size, published in enumerate(lab.sizes(_TABLE_10, 2), 1):
        shop, item = _shop(size), f"table 10, row {size}, GA"
        rerun, other = lab.rerun(shop, "ga"), lab.rerun(shop, _TABLES_SHARES)
        row = beside(item, published[1], rerun, lab.exact(shop), same_data=False, note=_NO_DATA)
        rows.append(row)
        ours = paper_formula(shop, min), row.rerun, cost(other), paper_formula(shop, max)
        cells.append((str(size), *map(wording.value, (*published, *ours, row.best, row.bound))))
    header = "row", "lower", "GA", "upper", "lower", "GA", "GA*", "upper", "best", "bound"
    groups = ("", 1), ("published", 3), ("the paper's methods, rerun", 4), ("ours", 2)
    notes = [
        "'Lower' and 'upper' are the paper's formulas. The GA has the text's shares, 60% crossover "
        "and 20% mutation; GA* has them swapped, as tables 13 and 15 do. Row 7's published GA may "
        "have a damaged digit: its other columns suggest 2,774.6."
    ]
    return rows, Table("Table 10, with its bounds", header, cells, groups=groups, notes=notes)


def _sample(lab: Lab) -> list[JobShop]:
    sizes = lab.sizes(range(1, len(_TABLE_10) + 1), 3)
    return [_shop(sizes[seed % len(sizes)], seed) for seed in lab.samples]


def _nearer_the_lower_formula(lab: Lab) -> Claim:
    leads, spent = [], []
    for seed, shop in enumerate(_sample(lab)):
        done, lower, upper = (
            run(shop, "ga", seed),
            paper_formula(shop, min),
            paper_formula(shop, max),
        )
        leads.append((upper + lower - 2 * cost(done)) / upper)
        spent.append(done.evaluations)
    statement = "The GA ends nearer the lower formula than the upper"
    return Claim(statement, leads, evaluations=sum(spent) / len(spent))


def _convergence(lab: Lab) -> Plot:
    panels = []
    for number, size, generations in lab.sizes(((8, 7, 1000), (9, 9, 600)), 1):
        shop = _shop(size)
        lines = {
            words: history(shop, f"ga[crossover={share},generations={generations}]", 0).best
            for words, share in (("the text's shares", 0.6), ("the tables' shares", 0.2))
        }
        title = f"Figure {number}: {len(shop.jobs)} jobs, {shop.machines} machines"
        panels.append(Panel(title, "generation", lines))
    return Plot(chart(panels), "convergence", "The GA's best makespan by generation, in one run.")


def _sweeps(lab: Lab) -> tuple[list[Claim], Plot]:
    claims, panels, shops = [], [], _sample(lab)
    generations = 1000 if lab.full else 200
    for number, (name, statement, levels) in enumerate(_SWEEPS, 10):
        methods = [f"ga[{name}={level},generations={generations}]" for level in levels]
        contest = Contest(shops, methods, 1 + lab.full, {"generations": 0}, history)
        claims += contest.claims(statement, lambda heat: [done.best[-1] for done in heat])
        order = sorted(zip(levels, zip(*contest.means(_gains), strict=True), strict=True))
        means = {"mean gain": [100 * sum(values) / len(values) for _, values in order]}
        panels.append(Panel(f"Figure {number}", name, means, [f"{x:g}" for x, _ in order]))
    caption = (
        f"The parameter sweeps: the gain on the first generation's best, in percent, after "
        f"{generations:,} generations; the mean of {len(shops)} shops."
    )
    return claims, Plot(chart(panels), "sweeps", caption)


def _gains(heat: Heat) -> Sequence[float]:
    return [1 - done.best[-1] / done.best[0] for done in heat]
