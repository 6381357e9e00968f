"""The paper on the layout: NSGA-II against NSGA-II with annealing, and their tuning by an L16."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from optgap.api.single import generate
from optgap.compare.analysis.fronts import INDICATORS, measure, points_of
from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block
from optgap.compare.rendering.tables import Table
from optgap.compare.tuning.designs import settings_of
from optgap.front import nondominated
from optgap.papers.charts import Panel, chart
from optgap.papers.contests import Contest, Heat, Measure, mean_of, seconds
from optgap.papers.designs import effects
from optgap.papers.findings import Findings, Plot
from optgap.papers.lab import Lab, run
from optgap.problems.base import Instance
from optgap.problems.parameters import defaults
from optgap.registry import get_problem, resolve
from optgap.runner.methods import with_parameters

_METHODS = {"the hybrid": "nsga2-sa", "NSGA-II": "nsga2"}
_READINGS = {
    "front of the whole run": ("archive", "possibilistic"),
    "front of the last generation": ("last", "possibilistic"),
    "printed variance": ("archive", "printed"),
}
_SMALL, _MEDIUM, _LARGE = (2, 2, 3, 5, 4), (3, 3, 4, 10, 10), (4, 4, 6, 20, 20)
_TUNED_ON = (4, 4, 4, 6, 6)
_LEVELS: dict[str, tuple[float, ...]] = {
    "population": (25, 50, 75, 100),
    "iterations": (200, 250, 275, 300),
    "crossover": (0.8, 0.85, 0.9, 0.95),
    "mutation": (0.2, 0.25, 0.3, 0.35),
    "cooling": (0.8, 0.85, 0.9, 0.95),
}
_DEPARTURES = (
    "Both our searches depart from the paper in three ways. They start from layouts with no two "
    "machines in one slot, where the paper draws genes blindly. They cross each of a chromosome's "
    "two parts at two points, where it cuts the whole. They add the penalty to both objectives, "
    "where it adds it to the cost. The digits in our copy are scrambled, so the settings and the "
    "ranges of the data are a reading. Our model gives each machine one slot, as the text does and "
    "the printed (15) does not. It takes a triangle's variance from its spread, where (9) and (11) "
    "take its end points: the reading 'printed variance' keeps those."
)


def _plan(size: tuple[int, ...], seed: int, **fields: Any) -> Instance:
    sizes = dict(zip(("periods", "cells", "slots", "machines", "products"), size, strict=True))
    return generate("cell-layout", seed=seed, generator=None, **sizes, **fields)


def _indicator(name: str) -> Measure:
    """An indicator of each run of a heat, against the heat's merged front."""

    def scores(heat: Heat) -> list[float]:
        merged = np.array(nondominated(p.objectives for done in heat for p in done.front or ()))
        without = 0.0 if name in ("points", "share") else math.nan
        return [
            measure(points_of(done), merged, merged)[INDICATORS.index(name)]
            if done.front
            else without
            for done in heat
        ]

    return scores


def _evaluations(heat: Heat) -> list[float]:
    return [done.evaluations for done in heat]


def _more(scores: Measure) -> Measure:
    return lambda heat: [-score for score in scores(heat)]


_MEASURES: dict[str, Callable[[Heat], Any]] = {
    "seconds": seconds,
    "points": _indicator("points"),
    "from origin": _indicator("origin_distance"),
    "spacing": _indicator("spacing"),
    "share": _indicator("share"),
}


def findings(lab: Lab) -> Findings:
    """The paper publishes no instance, and its table of results is not legible in our copy."""
    sizes, count = (_SMALL, _LARGE if lab.full else _MEDIUM), len(lab.samples)
    groups = {"small": slice(count), "large": slice(count, None)}
    contests = {}
    for reading, (front, variance) in _READINGS.items():
        plans = [_plan(size, seed, variance=variance) for size in sizes for seed in lab.samples]
        methods = [with_parameters(method, {"front": front}) for method in _METHODS.values()]
        contests[reading] = Contest(plans, methods, len(lab.seeds), {"iterations": 0})
    usual, share = next(iter(contests.values())), _MEASURES["share"]
    stated = (
        ("It is nearer the origin on small instances", _MEASURES["from origin"], groups["small"]),
        ("It is better spaced", _MEASURES["spacing"], slice(None)),
        ("It has the larger share on small instances", _more(share), groups["small"]),
        ("It has the smaller share on large instances", share, groups["large"]),
    )
    claims = [
        usual.claims("The hybrid is slower", _more(_evaluations), "counting evaluations")[0],
        *usual.claims("The hybrid is slower", _more(seconds), "seconds of our code"),
    ]
    for statement, scores, among in stated:
        for reading, contest in contests.items():
            claims += contest.claims(statement, scores, reading, among)
    item = "2-2-2-2-2, cost: Lingo found no feasible point"
    smallest = _plan((2, 2, 2, 2, 2), 0)
    return Findings(
        [lab.row(item, math.nan, smallest, "nsga2", same_data=False, note=_DEPARTURES)],
        claims,
        [
            _DEPARTURES,
            "The paper keeps the best solutions of a run, which may mean all that it met, or its "
            "last generation's. Spacing is undefined for a front of fewer than three points. The "
            "distance from the origin divides by the number of points, so it favours large fronts. "
            "The counts of evaluations follow from the settings alone. In our compiled code a run "
            "takes milliseconds, mostly for sorting, so its times say little of the paper's. "
            "The small and the large instances (periods, cells, slots, "
            f"machines, products) are {sizes[0]} and {sizes[1]}.",
        ],
        [*_figure_8(contests, groups), *_taguchi(lab)],
    )


def _figure_8(contests: dict[str, Contest], groups: dict[str, slice]) -> tuple[Table, Plot]:
    tables = {
        reading: {name: np.array(contest.means(scores)) for name, scores in _MEASURES.items()}
        for reading, contest in contests.items()
    }
    cells = [
        (reading, group, method, *(wording.value(mean_of(m[among, i])) for m in means.values()))
        for reading, means in tables.items()
        for group, among in groups.items()
        for i, method in enumerate(_METHODS)
    ]
    means = next(iter(tables.values()))
    panels = [
        Panel(
            name, "instance", dict(zip(_METHODS, m.T.tolist(), strict=True)), range(1, len(m) + 1)
        )
        for name, m in means.items()
    ]
    caption = "Figure 8, at the paper's settings, with the fronts' sizes. The first half are small."
    return (
        Table(
            "The four measures, as published",
            ("reading", "instances", "method", *_MEASURES),
            cells,
            3,
        ),
        Plot(chart(panels), "measures", caption),
    )


def _taguchi(lab: Lab) -> list[Block | Plot]:
    plan, blocks = _plan(_TUNED_ON, 0), list[Block | Plot]()
    for words, method in _METHODS.items():
        chosen = defaults(resolve(get_problem("cell-layout").heuristics[method].target))
        levels = {name: values for name, values in _LEVELS.items() if name in chosen}
        settings = settings_of("l16", levels)
        shares = [
            _indicator("share")([run(plan, with_parameters(method, s), seed) for s in settings])
            for seed in lab.seeds
        ]
        trials = pd.DataFrame(settings).assign(score=100 * np.mean(shares, axis=0))
        response = "share of the merged front (%)"
        blocks += effects(f"The L16 for {words}", trials, levels, chosen, response, max)
    blocks.append(
        "The paper scores a trial by its points among the nondominated ones of all 16. It does not "
        f"give the levels that it tried: ours surround its choice. The instance is {_TUNED_ON}."
    )
    return blocks
