"""Time to proof on HiGHS, `tight` against `linear`, on instances that take `linear` 1 to 120 s."""

from typing import Any

from common import Options, show, side_by_side, solve

import optgap
from optgap.compare.analysis.metrics import shifted_geometric_mean

_SHOP = {"jobs": 5, "machines": 4, "vehicles": 2}
SIZES = {
    "agv-job-shop": [{**_SHOP, "operations": n, "empty_trips": True} for n in (12, 13, 14, 15)]
    + [{**_SHOP, "operations": n} for n in (15, 16, 17, 18)],
    "cell-formation": [{"size": 2}] * 8,
    "cell-layout": [{"slots": 3, "machines": 4, "products": 3}] * 4,
    "line-sequencing": [{"units": n, "models": 4, "stations": 10} for n in (13, 15, 17, 19) * 2],
    "lot-sizing": [{"products": 3, "stages": 3, "periods": 2}] * 8,
}


def run(options: Options) -> None:
    """A `tight` run that is not done counts as 120 s."""

    def times(instance: optgap.Instance) -> dict[str, Any]:
        cost = "[objective=cost]" * (instance.problem == "cell-layout")
        linear = solve(instance, f"linear:highs{cost}", 120)
        counts = linear.status == "optimal" and linear.seconds >= 1
        tight = solve(instance, f"tight:highs{cost}", 120).seconds if counts else float("nan")
        return {
            "problem": instance.problem,
            "instance": instance.name,
            "linear": linear.seconds,
            "tight": tight,
        }

    instances = [
        optgap.generate(problem, seed=seed, **sizes)
        for problem in options.problems
        for seed, sizes in enumerate(SIZES[problem])
    ]
    table = show("Seconds to a proof", side_by_side(options, times, instances)).dropna()
    means = table.groupby("problem")[["linear", "tight"]].agg(shifted_geometric_mean)
    counts = table.groupby("problem").size()
    print(
        means.assign(ratio=means["linear"] / means["tight"], instances=counts).round(2).to_string()
    )
