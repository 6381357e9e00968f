"""The runs behind a reproduction, at a quick effort or at the papers'."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from optgap.api.single import solve
from optgap.errors import MethodError
from optgap.papers.findings import Row
from optgap.problems.base import Instance
from optgap.registry import get_problem
from optgap.run import Run
from optgap.runner.methods import parse_method
from optgap.runner.result import Result

Item = TypeVar("Item")

_NO_BUDGET = 10**12


@dataclass(frozen=True)
class Lab:
    """How hard to try."""

    full: bool

    @property
    def seeds(self) -> range:
        """Of each heuristic on each instance."""
        return range(5 if self.full else 2)

    @property
    def samples(self) -> range:
        """The seeds of the instances on which a claim is tested."""
        return range(20 if self.full else 10)

    def sizes(self, sizes: Sequence[Item], quick: int) -> Sequence[Item]:
        """All of a paper's sizes, or the first few."""
        return sizes if self.full else sizes[:quick]

    def exact(self, instance: Instance, patient: bool = False) -> Result:
        """Our best value and bound. `patient` is for the papers' own data."""
        seconds = 20 if self.full else 10 if patient else 1
        return _sound(solve(instance, "exact", time_limit=seconds))

    def rerun(self, instance: Instance, method: str) -> Result:
        """The best of a paper's method over the seeds."""
        runs = [run(instance, method, seed) for seed in self.seeds]
        return min(runs, key=lambda r: math.inf if r.objective is None else r.objective)

    def row(self, item: str, published: float, instance: Instance, method: str, **more: Any) -> Row:
        """A published value, the best of its method's reruns, and our bracket."""
        ours = self.exact(instance, patient=more.get("same_data", True))
        return beside(item, published, self.rerun(instance, method), ours, **more)


def beside(item: str, published: float, rerun: Result, ours: Result, **more: Any) -> Row:
    """A published value, a rerun of its method, and a run of `exact`."""
    best = float(np.fmin(cost(rerun), cost(ours)))
    bound = math.nan if ours.lower_bound is None else ours.lower_bound
    return Row(item, published, cost(rerun), best, bound, **more)


def cost(result: Result) -> float:
    """NaN without a solution."""
    return math.nan if result.objective is None else result.objective


def run(instance: Instance, method: str, seed: int, budget: int | None = None) -> Result:
    """A paper's method: to its own stopping rule, or to a budget if that comes first."""
    return _sound(solve(instance, method, evaluations=budget or _NO_BUDGET, seed=seed))


class History(NamedTuple):
    """A genetic algorithm's run: the costs of each generation's feasible members."""

    evaluations: int
    best: list[float]
    """So far, from the first, random generation on."""
    mean: list[float]
    deviation: list[float]


def history(instance: Instance, method: str, seed: int, budget: int | None = None) -> History:
    """Like `run`, but generation by generation."""
    best, mean, deviation = [], [], []

    def record(costs: Any) -> None:
        costs = costs if len(costs) else np.array([math.nan])
        best.append(costs.min())
        mean.append(costs.mean())
        deviation.append(costs.std())

    watched = Run(instance, seed, None, budget, lambda _: None)
    watched.on_generation = record
    parse_method(get_problem(instance.problem), method).load()(instance, watched)
    return History(watched.evaluations, np.fmin.accumulate(best).tolist(), mean, deviation)


def _sound(result: Result) -> Result:
    if result.status in ("error", "invalid"):
        raise MethodError(f"{result.method} failed on {result.instance}: {result.message}")
    return result
