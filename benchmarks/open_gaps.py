"""The open gap between `heuristic` in 10 s and `bound` in 30 s, in percent."""

import math
import os
from contextlib import closing
from functools import partial
from typing import Any

from common import (
    Options,
    all_bounds,
    bench_files,
    lower_bound,
    open_gap,
    public_set,
    show,
    side_by_side,
    solve,
)

import optgap
from optgap.compare.analysis.fronts import INDICATORS, bound_set, measure, points_of
from optgap.front import Floor
from optgap.runner.pool import Pool

SIZES = ("large", "tenfold")


def run(options: Options) -> None:
    """The random files, the large ones beside `linear:highs`; Brandimarte, also with CP-SAT."""
    for size in options.sizes or SIZES:
        files = [
            instance for problem in options.problems for instance in bench_files(problem, size)
        ]
        large = size.startswith("large")
        row = partial(_row, peer=large and options.peers, front=large)
        show(f"Open gaps on the {size} files", side_by_side(options, row, files))
    if "agv-job-shop" in options.problems and not options.sizes:
        _brandimarte(options)


def _row(instance: optgap.Instance, peer: bool, front: bool) -> dict[str, Any]:
    cost = "[objective=cost]" * (instance.problem == "cell-layout")
    upper, bounds = solve(instance, f"heuristic{cost}", 10).objective, all_bounds(instance, 30)
    row = {"instance": instance.name, "heuristic": upper, "lower": bounds.lower_bound}
    row["bound"] = open_gap(upper, bounds.lower_bound)
    if peer:
        linear = solve(instance, f"linear:highs{cost}", 30)
        row["linear:highs"] = open_gap(upper, linear.lower_bound)
    if front and cost:
        row["front"] = _front_gap(solve(instance, "heuristic", 10), bounds)
    return row


def _front_gap(found: optgap.Result, bounds: optgap.Result) -> float:
    """The share of the bound set's hypervolume that a front lacks, as a report gives it."""
    lower = -math.inf if bounds.lower_bound is None else bounds.lower_bound
    points, corners = points_of(found), bound_set([*bounds.floors, Floor(math.inf, lower)])
    return 100 * measure(points, points, corners)[INDICATORS.index("hypervolume_gap_to_bound")]


def _brandimarte(options: Options) -> None:
    shops = [shop for shop, _ in public_set(options, "brandimarte")]
    rows = side_by_side(
        options,
        lambda s: {"instance": s.name, "heuristic": solve(s, "heuristic", 10).objective},
        shops,
    )
    for column, switch in (("without CP-SAT", "0"), ("with CP-SAT", "1")):
        os.environ["OPTGAP_CPSAT"] = switch
        with closing(Pool()) as pool:
            bounds = side_by_side(
                options, lambda shop, pool=pool: lower_bound(shop, 30, pool), shops
            )
        for row, bound in zip(rows, bounds, strict=True):
            row[column] = open_gap(row["heuristic"], bound)
    print(show("Open gaps on Brandimarte", rows).mean(numeric_only=True).round(3).to_string())
