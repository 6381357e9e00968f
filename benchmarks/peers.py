"""Other tools on the same instances, each run on one thread in a process of its own."""

import json
import os
import subprocess
import sys
import time
from typing import Any

import numpy as np

import optgap
from optgap.problems.cell_layout.arrays import forced_flows, to_hall


def ask(peer: str, instance: optgap.Instance, seconds: float) -> dict[str, Any]:
    """Run one of the functions below."""
    request = json.dumps([peer, instance.to_dict(), seconds])
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    answer = subprocess.check_output(
        [sys.executable, __file__], input=request, text=True, env=one_thread
    )
    return json.loads(answer.splitlines()[-1])


def pyjobshop(shop: Any, seconds: float) -> dict[str, Any]:
    """CP-SAT through PyJobShop, for a shop without vehicles."""
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in range(shop.machines)]
    for operations in shop.jobs:
        job, previous = model.add_job(), None
        for options in operations:
            task = model.add_task(job=job)
            for machine, duration in options:
                model.add_mode(task, machines[machine], int(duration))
            if previous is not None:
                model.add_end_before_start(previous, task)
            previous = task
    result = model.solve(time_limit=seconds, display=False, num_workers=1)
    return {"objective": result.objective, "bound": result.lower_bound}


def scipy_restarts(plan: Any, seconds: float) -> dict[str, Any]:
    """SciPy's FAQ method from random starts."""
    from scipy.optimize import quadratic_assignment

    hall, best = to_hall(plan), np.inf
    flows, options = forced_flows(hall)[0], {"P0": "randomized", "rng": np.random.default_rng(0)}
    deadline = time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        best = min(best, quadratic_assignment(flows, hall.haul, options=options).fun)
    return {"objective": best}


def pymoo_permutations(plan: Any, seconds: float) -> dict[str, Any]:
    """pymoo's GA on permutations."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo_twins import measure

    hall = to_hall(plan)
    flows = forced_flows(hall)[0]

    def cost(orders: np.ndarray) -> np.ndarray:
        return (flows * hall.haul[orders[:, :, None], orders[:, None]]).sum(axis=(1, 2))

    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    algorithm = GA(100, sampling=PermutationRandomSampling(), **operators)
    return measure(algorithm, cost, hall.machines, 1, seconds)


def pymoo_twin(instance: Any, seconds: float) -> dict[str, Any]:
    """The problem's evolutionary method, with our encoding and operators, in pymoo."""
    from twin_cells import cell_ga
    from twin_layouts import layout_nsga2
    from twin_shops import job_shop_ga

    twin = {"agv-job-shop": job_shop_ga, "cell-formation": cell_ga, "cell-layout": layout_nsga2}
    return twin[instance.problem](instance, seconds)


if __name__ == "__main__":
    name, fields, limit = json.load(sys.stdin)
    print(json.dumps(globals()[name](optgap.load(fields), limit)))
