"""Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016): table 1, the tile case and its sweep."""

from typing import Any

from optgap.api.single import check, generate, load
from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import Table
from optgap.compare.running.study_file import scale
from optgap.papers.charts import Panel, chart
from optgap.papers.contests import REPEATS, Contest, costs, seconds
from optgap.papers.findings import Claim, Findings, Plot, Row
from optgap.papers.lab import Lab, beside
from optgap.problems.base import Instance
from optgap.problems.lot_sizing.arrays import to_arrays
from optgap.runner.result import Result

_TABLE_1 = (
    ((2, 2, 2, 2), 595, 595),
    ((3, 3, 2, 3), 8493, 8449.3),
    ((5, 3, 2, 3), 15333, 10788),
    ((5, 5, 2, 5), 43622, 37212),
    ((7, 5, 2, 5), 59840, 41048),
    ((10, 5, 2, 5), 84400, 58391),
    ((10, 7, 2, 7), 158466, 109350),
    ((10, 10, 2, 10), 335210, 211930),
    ((10, 10, 2, 15), 698380, 483840),
    ((15, 10, 2, 10), 510880, 372400),
)
"""Products, stages, machines and periods; PSO; ICA."""
_TABLE_6 = {
    -30: (4.79, 1.29, 0.0, 3.50),
    -20: (5.41, 3.59, 0.0476, 1.77),
    -10: (5.49, 4.40, 0.0911, 1.00),
    0: (5.64, 4.55, 0.130, 0.960),
    10: (5.69, 4.62, 0.137, 0.933),
    20: (5.66, 4.73, 0.138, 0.791),
    30: (5.78, 4.84, 0.205, 0.739),
}
"""PSO's total and its three terms in millions, by the change of the outsourcing cost in percent."""
_TERMS = {"make": "production", "store": "holding", "buy": "outsourcing"}
_TABLE_7 = (23435, 21688, 22140, 22622, 23905)
_TABLE_10 = (20901, 14027, 8874.5, 19785, 18307)
_REVOLTS = {"revolution of every lot": "ica", "revolution of one lot": "ica[revolt=one-lot]"}
_UNTRIED = "balanced plants, which the paper does not try"
_REPAIR = (
    "The paper does not say how an overrun of capacity is repaired. Our reruns scale the period's "
    "lots down and buy the rest."
)
_UNSUPPLIED = (
    "ICA's plan (table 9) leaves about 7,220 of the 18,798 demanded units unsupplied, which "
    "explains a cost below the bound. Damaged digits in our copy could account for some of that. "
    f"{_REPAIR}"
)
_PSO_PLAN = (
    "PSO's plan (table 5) is feasible. It costs 5,650,693 by our checker, with the holding and the "
    f"purchases as printed. {_REPAIR}"
)


def _plant(size: tuple[int, ...], seed: int, generator: str) -> Instance:
    sizes = dict(zip(("products", "stages", "machines", "periods"), size, strict=True))
    return generate("lot-sizing", generator=generator, seed=seed, **sizes)


def findings(lab: Lab) -> Findings:
    """The tile case rests on the paper's data, and table 1 on its sizes and ranges."""
    tile = load("tile")
    pso, ica, ours = lab.rerun(tile, "pso"), lab.rerun(tile, "ica"), lab.exact(tile, patient=True)
    rows = [
        beside("tile case, PSO (table 8)", 5_644_033, pso, ours, note=_PSO_PLAN),
        beside("tile case, ICA (table 11)", 3_785_000, ica, ours, rounding=50, note=_UNSUPPLIED),
    ]
    sweep, split, chart_of_split = _table_6(lab, tile)
    for number, (size, *values) in enumerate(lab.sizes(_TABLE_1, 3), 1):
        plant = _plant(size, number, "paper")
        best = lab.exact(plant)
        for name, value in zip(("pso", "ica"), values, strict=True):
            item = f"table 1, row {number}, {name.upper()}"
            rerun = lab.rerun(plant, name)
            sweep.append(beside(item, value, rerun, best, same_data=False, note=_REPAIR))
    ends = {
        "PSO, published (table 7)": _TABLE_7,
        "PSO, rerun": _makespans(tile, pso),
        "ICA, published (table 10)": _TABLE_10,
        "ICA, rerun": _makespans(tile, ica),
        "our best": _makespans(tile, ours),
    }
    finishes = Table(
        "Tables 7 and 10: when each period's last lot ends",
        ("plan", *(f"period {t}" for t in range(1, len(_TABLE_7) + 1))),
        [(name, *(wording.fixed(end, 0) for end in times)) for name, times in ends.items()],
        notes=[f"The capacity is 24,000, which every published time keeps. {_REPAIR}"],
    )
    return Findings(
        rows + sweep,
        _claims(lab),
        [
            f"{_REPAIR} It gives no weight for the colonies; ours is 0.1. Its revolution changes "
            "'the lot matrix', which may mean every lot or one. ICA stops when one empire is left, "
            "and at equal evaluations then starts again. Times are those of our compiled code."
        ],
        [split, chart_of_split, finishes],
    )


def _claims(lab: Lab) -> list[Claim]:
    sizes = [size for size, _, _ in lab.sizes(_TABLE_1[2:], 3)]
    claims = []
    for kind, words in (("paper", "the paper's ranges"), ("balanced", _UNTRIED)):
        plants = [_plant(sizes[seed % len(sizes)], seed, kind) for seed in lab.samples]
        for reading, ica in _REVOLTS.items():
            contest = Contest(plants, (ica, "pso"), REPEATS, {"iterations": 0})
            claims += contest.claims(f"ICA beats PSO on {words}", costs, reading)
            if kind == "paper":
                claims += contest.claims("ICA takes less time than PSO", seconds, reading)
    return claims


def _table_6(lab: Lab, tile: Instance) -> tuple[list[Row], Table, Plot]:
    prices, rows = tile.to_dict()["outsourcing_cost"], []
    splits: dict[str, list[Any]] = {"PSO, published": [], "PSO, rerun": [], "our best": []}
    for change, (total, *terms) in _TABLE_6.items():
        varied = load(tile, outsourcing_cost=scale(prices, 1 + change / 100))
        runs = lab.rerun(varied, "pso"), lab.exact(varied)
        if change:
            item = f"tile case, outsourcing cost {change:+}%, PSO (table 6)"
            rows.append(beside(item, 1e6 * total, *runs, rounding=5000, note=_REPAIR))
        found = ([check(varied, run).terms[t] / 1e6 for t in _TERMS.values()] for run in runs)
        for split, values in zip(splits.values(), (terms, *found), strict=True):
            split.append(values)
    changes = [f"{change:+}%" for change in _TABLE_6]
    cells = [
        (change, *(wording.fixed(value, 3) for split in splits.values() for value in split[i]))
        for i, change in enumerate(changes)
    ]
    table = Table(
        "Table 6: the cost of making, storing and buying, in millions",
        ("price", *(list(_TERMS) * len(splits))),
        cells,
        groups=[("", 1), *((name, len(_TERMS)) for name in splits)],
    )
    panels = [
        Panel(term, "price (%)", {n: [v[i] for v in s] for n, s in splits.items()}, list(_TABLE_6))
        for i, term in enumerate(_TERMS)
    ]
    caption = "The tile case as the price of buying changes; costs in millions."
    return rows, table, Plot(chart(panels), "table-6", caption)


def _makespans(plant: Any, result: Result) -> list[float]:
    time, plan, ends = to_arrays(plant).time, result.solution or {}, [0.0] * plant.periods
    for step in plan.get("operations", ()):
        t, j = step["period"], step["product"]
        length = plan["lots"][j][t] * time[j, step["stage"], step["machine"], t]
        ends[t] = max(ends[t], step["start"] + length)
    return ends
