"""Methods against each other: first as a paper sets them, then at equal evaluations."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from optgap.papers import lab
from optgap.papers.findings import AS_PUBLISHED, EQUAL_BUDGETS, Claim
from optgap.problems.base import Instance
from optgap.runner.methods import with_parameters

REPEATS = 5
"""The seeds on each instance, where runs are quick."""

Heat = Sequence[Any]
"""One run of each method, on one instance with one seed."""
Measure = Callable[[Heat], Sequence[float]]
"""A score for each run of a heat: less is better, and NaN stands for none."""


def costs(heat: Heat) -> list[float]:
    """The checked objectives."""
    return [lab.cost(run) for run in heat]


def seconds(heat: Heat) -> list[float]:
    """The times on the runs' clocks."""
    return [run.seconds for run in heat]


class Contest:
    """The first method is the claimed winner, and is held against the mean of the others.

    At equal evaluations all get what the costliest spent: the parameters `going_on` keep the
    others from stopping before that.
    """

    def __init__(
        self,
        instances: Iterable[Instance],
        methods: Sequence[str],
        repeats: int,
        going_on: Mapping[str, Any],
        run: Callable[[Instance, str, int, int | None], Any] = lab.run,
    ) -> None:
        self.heats: dict[str, list[list[Heat]]] = {AS_PUBLISHED: [], EQUAL_BUDGETS: []}
        """By test, instance and seed."""

        def levelled(instance: Instance, seed: int, heat: Heat) -> Heat:
            budget = max(done.evaluations for done in heat)
            return [
                done
                if done.evaluations == budget
                else run(instance, with_parameters(method, going_on), seed, budget)
                for method, done in zip(methods, heat, strict=True)
            ]

        for number, instance in enumerate(instances):
            # Seeds of its own, as shared ones would tie the instances' leads together.
            seeds = range(number * repeats, (number + 1) * repeats)
            heats: list[Heat] = [[run(instance, m, seed, None) for m in methods] for seed in seeds]
            self.heats[AS_PUBLISHED].append(heats)
            self.heats[EQUAL_BUDGETS].append(
                [levelled(instance, *pair) for pair in zip(seeds, heats, strict=True)]
            )

    def claims(
        self, statement: str, measure: Measure, reading: str = "", among: slice = slice(None)
    ) -> list[Claim]:
        """The claim under both tests, on all the instances or on some."""
        claims = []
        for test, instances in self.heats.items():
            leads = [mean_of(_lead(measure(heat)) for heat in heats) for heats in instances[among]]
            every = [heat for heats in instances[among] for heat in heats]
            own = fmean(heat[0].evaluations for heat in every)
            rivals = fmean(run.evaluations for heat in every for run in heat[1:])
            claims.append(Claim(statement, leads, test, reading, own, rivals))
        return claims

    def means(self, measure: Measure, test: str = AS_PUBLISHED) -> list[list[float]]:
        """By instance and method, the mean over the seeds."""
        return [
            [mean_of(scores) for scores in zip(*map(measure, heats), strict=True)]
            for heats in self.heats[test]
        ]


def mean_of(values: Iterable[float]) -> float:
    """Of those that are numbers; NaN if none is."""
    known = [value for value in values if not math.isnan(value)]
    return fmean(known) if known else math.nan


def _lead(scores: Sequence[float]) -> float:
    own, rivals = scores[0], fmean(scores[1:])
    return (rivals - own) / (max(abs(own), abs(rivals)) or 1.0)
