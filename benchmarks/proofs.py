"""How long `exact` takes to prove the papers' sizes and the medium files."""

from typing import Any

from common import Options, bench_files, open_gap, show, side_by_side, solve

import optgap


def run(options: Options) -> None:
    """60 s each. For the layout, the cost alone unless the name says otherwise."""

    def row(item: tuple[optgap.Instance, str]) -> dict[str, Any]:
        result = solve(*item, 60)
        gap = open_gap(result.objective, result.lower_bound)
        about = {"instance": item[0].name, "method": item[1], "status": result.status}
        return {**about, "seconds": result.seconds, "open gap %": gap}

    items = {
        "lot-sizing": [(optgap.load("tile"), "exact")],
        "cell-layout": [(optgap.generate("cell-layout"), "exact")],
        "cell-formation": [
            (optgap.generate("cell-formation", size=size, seed=seed), "exact")
            for size in range(1, 6)
            for seed in range(3)
        ],
    }
    for problem in options.problems:
        method = "exact[objective=cost]" if problem == "cell-layout" else "exact"
        medium = [(instance, method) for instance in bench_files(problem, "medium")]
        show(f"proofs: {problem}", side_by_side(options, row, items.get(problem, []) + medium))
