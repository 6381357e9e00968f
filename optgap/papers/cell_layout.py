"""The paper on the layout: NSGA-II against NSGA-II with annealing, on its four measures."""

import math

import numpy as np
import pandas as pd

from optgap.api.single import generate
from optgap.compare.analysis.fronts import INDICATORS, measure, points_of
from optgap.compare.rendering import wording
from optgap.compare.rendering.tables import Table
from optgap.front import nondominated
from optgap.papers.findings import Claim, Findings, Row
from optgap.papers.lab import Lab
from optgap.problems.base import Instance

_METHODS = {"NSGA-II": "nsga2[iterations=0]", "hybrid": "nsga2-sa[iterations=0]"}
_MEASURES = ["seconds", "origin_distance", "spacing", "share"]
_BUDGET = 12_500
_SIZES = {"small": (2, 2, 3, 5, 4), "large": (3, 3, 4, 10, 10), "full": (4, 4, 6, 20, 20)}


def _plan(size: tuple[int, ...], seed: int) -> Instance:
    sizes = dict(zip(("periods", "cells", "slots", "machines", "products"), size, strict=True))
    return generate("cell-layout", seed=seed, generator=None, **sizes)


def _measures(lab: Lab, plan: Instance) -> pd.DataFrame:
    """Each method's means over the seeds. A seed's two fronts are merged for the share."""
    rows = []
    for pair in zip(
        *(lab.runs(plan, method, _BUDGET) for method in _METHODS.values()), strict=True
    ):
        merged = np.array(nondominated(p.objectives for run in pair for p in run.front or ()))
        for name, run in zip(_METHODS, pair, strict=True):
            found = dict.fromkeys(INDICATORS, math.nan) | {"share": 0.0}
            if run.front:
                found = dict(zip(INDICATORS, measure(points_of(run), merged, merged), strict=True))
            rows.append({"method": name, "seconds": run.seconds, **found})
    return pd.DataFrame(rows).groupby("method")[_MEASURES].mean()


def findings(lab: Lab) -> Findings:
    """The paper publishes no instance, and its table of results is not legible in our copy."""
    sizes = {"small": _SIZES["small"], "large": _SIZES["full" if lab.full else "large"]}
    table = pd.concat(
        {
            (group, seed): _measures(lab, _plan(size, seed))
            for group, size in sizes.items()
            for seed in lab.samples
        },
        names=["group", "seed"],
    )
    more = table.xs("hybrid", level="method") - table.xs("NSGA-II", level="method")
    stated = {
        "The hybrid is slower": more["seconds"],
        "It is nearer the origin on small instances": -more["origin_distance"]["small"],
        "It is better spaced": -more["spacing"],
        "It has the larger share on small instances": more["share"]["small"],
        "It has the smaller share on large instances": -more["share"]["large"],
    }
    means = table.groupby(["group", "method"], sort=False).mean()
    cells = [(*key, *map(wording.value, values)) for key, values in means.iterrows()]
    smallest = _plan((2, 2, 2, 2, 2), 0)
    item = "2-2-2-2-2, cost: Lingo found no feasible point"
    row: Row = lab.row(item, math.nan, smallest, "nsga2", same_data=False)
    return Findings(
        [row],
        [Claim(f"{text}, at {_BUDGET:,} evaluations", list(lead)) for text, lead in stated.items()],
        [
            Table(
                "The four measures",
                ("instances", "method", "seconds", "from origin", "spacing", "share"),
                cells,
                2,
            ),
            "The paper's distance from the origin divides by the number of points, so it favours "
            "large fronts.",
            "The digits in our copy are scrambled, so the ranges of the data and the algorithms' "
            "settings are a reading, and a verdict that differs may be due to that. The instances "
            "(periods, cells, slots, machines, products) are "
            f"{sizes['small']} and {sizes['large']}.",
        ],
    )
