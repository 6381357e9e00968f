"""The baselines on the example flow shop: `python benchmarks/baselines.py PUBLIC_FOLDER [NAME]`.

It is apart from `run.py`, as the example's reader would take the job shops' files for flow shops.
"""

import argparse
from pathlib import Path
from typing import Any

import numba
import numpy as np
from common import Options, above, public_set, show, solve

import optgap
from optgap.compare.running.environment import environment
from optgap.registry import get_problem

EXAMPLE = Path(__file__).parents[1] / "examples" / "flow_shop.py"


def gaps(options: Options) -> None:
    """How far above the optima each search ends."""
    rows = [
        {"instance": shop.name}
        | {
            m: above(solve(shop, m, options.seconds).objective, known.upper)
            for m in options.methods
        }
        for shop, known in public_set(options, "flow-shop")
    ]
    table = show(f"Percent above the optimum after {options.seconds:g} s", rows)
    print(f"\nmeans\n{table[options.methods].mean().round(3).to_string()}")


def beside_pymoo(options: Options) -> None:
    """Our `ga` and `pso`, and pymoo's with the same compiled cost and the same time."""
    rows = []
    for shop, known in public_set(options, "flow-shop")[::3]:
        for method in ("ga", "pso"):
            ours, theirs = solve(shop, method, options.seconds), _pymoo(shop, method, options)
            pace = ours.evaluations / ours.seconds
            rows.append(
                {
                    "instance": shop.name,
                    "method": method,
                    "% above": above(ours.objective, known.upper),
                    "pymoo's": above(theirs["objective"], known.upper),
                    "evaluations a second": round(pace),
                    "pymoo's pace": round(theirs["pace"]),
                    "ratio": pace / theirs["pace"],
                }
            )
    show(f"Beside pymoo, {options.seconds:g} s each", rows)


def _pymoo(shop: optgap.Instance, method: str, options: Options) -> dict[str, Any]:
    """pymoo's best result and best pace over two settings: its default, and its quickest."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo_twins import measure

    encoding = get_problem(shop.problem).encoding(shop)
    makespan = numba.njit(getattr(encoding.cost, "py_func", encoding.cost))

    @numba.njit
    def makespans(orders: np.ndarray, data: tuple[Any, ...]) -> np.ndarray:
        return np.array([float(makespan(order, *data)) for order in orders])

    def cost(population: np.ndarray) -> np.ndarray:
        orders = population if method == "ga" else population.argsort(axis=1)
        return makespans(np.ascontiguousarray(orders, dtype=np.int64), encoding.data)

    def algorithm(default: bool) -> Any:
        if method == "pso":
            return PSO(adaptive=default)
        operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
        return GA(sampling=PermutationRandomSampling(), eliminate_duplicates=default, **operators)

    cost(np.arange(encoding.size)[None])
    runs = [measure(algorithm(d), cost, encoding.size, 1, options.seconds) for d in (True, False)]
    return {"objective": min(r["objective"] for r in runs), "pace": max(r["pace"] for r in runs)}


def main() -> None:
    """Print one table, or both."""
    tables = {"gaps": gaps, "pymoo": beside_pymoo}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, help="the folder of public sets; see the docs")
    parser.add_argument("name", nargs="?", choices=tables, help="both if none")
    parser.add_argument("--seconds", type=float, default=2.0, help="for each run")
    parser.add_argument("--methods", nargs="+", default=["sa"], help="for the table of gaps")
    options = parser.parse_args()
    optgap.register(EXAMPLE)
    print(*environment().values(), sep="\n")
    for name in [options.name] if options.name else tables:
        tables[name](options)


if __name__ == "__main__":
    main()
