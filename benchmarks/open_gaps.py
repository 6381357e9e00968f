"""The open gap between `heuristic` in 10 s and `bound` in 30 s, in percent."""

import os
from contextlib import closing
from typing import Any

from common import (
    Options,
    bench_files,
    lower_bound,
    open_gap,
    public_set,
    show,
    side_by_side,
    solve,
)

import optgap
from optgap.runner.pool import Pool


def run(options: Options) -> None:
    """The large files, beside `linear:highs`; Brandimarte, also with CP-SAT."""

    def large(instance: optgap.Instance) -> dict[str, Any]:
        cost = "[objective=cost]" * (instance.problem == "cell-layout")
        upper = solve(instance, f"heuristic{cost}", 10).objective
        row = {"instance": instance.name, "heuristic": upper}
        row["bound"] = open_gap(upper, lower_bound(instance, 30))
        peer = solve(instance, f"linear:highs{cost}", 30)
        row["linear:highs"] = open_gap(upper, peer.lower_bound)
        return row

    files = [instance for problem in options.problems for instance in bench_files(problem, "large")]
    show("Open gaps on the large files", side_by_side(options, large, files))
    if "agv-job-shop" not in options.problems:
        return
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
