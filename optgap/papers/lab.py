"""The runs behind a reproduction, at a quick effort or at the papers'."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, TypeVar

from optgap.api.single import solve
from optgap.errors import MethodError
from optgap.papers.findings import Claim, Row
from optgap.problems.base import Instance
from optgap.runner.result import Result

Item = TypeVar("Item")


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
        seconds = 60 if self.full else 10 if patient else 1
        return _sound(solve(instance, "exact", time_limit=seconds))

    def runs(self, instance: Instance, method: str, evaluations: int | None = None) -> list[Result]:
        """A paper's method: to a budget, or else to its own stopping rule."""
        budget = evaluations or 10**12
        return [_sound(solve(instance, method, evaluations=budget, seed=s)) for s in self.seeds]

    def row(self, item: str, published: float, instance: Instance, method: str, **more: Any) -> Row:
        """A published value, the best of its method's reruns, and our bracket."""
        ours = self.exact(instance, patient=more.get("same_data", True))
        return self.beside(ours, item, published, instance, method, **more)

    def beside(
        self,
        ours: Result,
        item: str,
        published: float,
        instance: Instance,
        method: str,
        **more: Any,
    ) -> Row:
        """`row`, given the run of `exact`."""
        found = [run.objective for run in self.runs(instance, method) if run.objective is not None]
        rerun = min(found, default=math.nan)
        best = rerun if ours.objective is None else min([*found, ours.objective])
        bound = math.nan if ours.lower_bound is None else ours.lower_bound
        return Row(item, published, rerun, best, bound, **more)

    def duel(
        self, statement: str, make: Callable[[int], Instance], winner: str, loser: str, budget: int
    ) -> Claim:
        """Two methods with equal evaluations, by their mean costs over the seeds."""

        def lead(instance: Instance) -> float:
            ours, theirs = (
                fmean(math.nan if r.objective is None else r.objective for r in runs)
                for runs in (self.runs(instance, method, budget) for method in (winner, loser))
            )
            return (theirs - ours) / max(abs(theirs), abs(ours), 1.0)

        leads = [lead(make(seed)) for seed in self.samples]
        return Claim(f"{statement}, at {budget:,} evaluations", leads)


def _sound(result: Result) -> Result:
    if result.status in ("error", "invalid"):
        raise MethodError(f"{result.method} failed on {result.instance}: {result.message}")
    return result
