"""What the pymoo twins of the papers' heuristics share."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

Genes = np.ndarray
RNG = np.random.default_rng(0)


def measure(
    algorithm: Any, cost: Callable[[Genes], Genes], genes: int, objectives: int, seconds: float
) -> dict[str, Any]:
    """The best first objective and the evaluations a second."""

    class Task(Problem):
        def _evaluate(self, x: Genes, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = cost(x)

    task, began = Task(n_var=genes, n_obj=objectives, xl=0, xu=genes - 1), time.perf_counter()
    result = minimize(task, algorithm, TimeBasedTermination(seconds), seed=0)
    pace = result.algorithm.evaluator.n_eval / (time.perf_counter() - began)
    return {"objective": float(np.atleast_2d(result.F)[:, 0].min()), "pace": pace}


def operators(
    cross: Callable[[Genes, Genes], Genes], mutate: Callable[[Genes], Genes]
) -> dict[str, Any]:
    """Two functions of whole populations as the arguments of a pymoo algorithm."""

    class Cross(Crossover):
        def _do(self, _: Any, x: Genes, **__: Any) -> Genes:
            return np.stack([cross(x[0], x[1]), cross(x[1], x[0])])

    class Mutate(Mutation):
        def _do(self, _: Any, x: Genes, **__: Any) -> Genes:
            return mutate(x.copy())

    return {"crossover": Cross(2, 2), "mutation": Mutate(prob=0.25), "eliminate_duplicates": False}
