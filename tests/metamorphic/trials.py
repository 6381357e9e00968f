"""Draws a restated instance with its answer, and judges what a method says of it."""

import copy
import json
import math
import random
from functools import cache
from typing import NamedTuple

from support import oracle

import optgap
from metamorphic.changes import CHANGES, factor
from optgap.registry import problems
from optgap.runner.methods import method_names

SECONDS = 20


class Trial(NamedTuple):
    """The optimum is a minimum's. `unit` is what 1 of the objective has become."""

    instance: optgap.Instance
    optimum: float
    front: list | None
    unit: float
    unlimited: bool


def methods(problem):
    """All of them, and `bound`."""
    return [name for name in method_names(problems()[problem]) if name != "heuristic"] + ["bound"]


@cache
def trial(problem, seed):
    """Odd seeds get "no limit" entries, whose answer is enumerated anew."""
    rng, changes = random.Random(f"{problem} {seed}"), CHANGES[problem]
    plain = oracle(problem).tiny(rng)
    if unlimited := bool(seed % 2):
        changes.unlimit(plain, rng, rng.choice([1e6, 1e9, 1e9, 1e12]))
    optimum, front = _answer(problem, plain)
    changes.relabel(plain, rng)
    while True:
        fields = copy.deepcopy(plain)
        factors = [factor(rng) if rng.random() < 0.7 - 0.4 * unlimited else 1 for _ in range(3)]
        first, second = changes.units(fields, *factors)
        try:
            instance = optgap.load(fields, name=f"{problem}-{seed}")
        except optgap.InputError as error:
            assert "must be at" in str(error)  # past the limits on numbers
            continue
        front = front and [(a * first, b * second) for a, b in front]
        return Trial(instance, optimum * first, front, first, unlimited)


def _answer(problem, fields):
    if problem == "cell-layout":
        front = oracle(problem).front(optgap.load(fields))
        return front[0][0], front
    return oracle(problem).optimum(optgap.load(fields)), None


def judge(case, method):
    """`(kind, what)`. The kind is `right`, `weaker` for an honest answer, or `fault`."""
    problem = problems()[case.instance.problem]
    sign, searches = problem.sign(case.instance), method in problem.heuristics
    if method == "bound":
        found = optgap.bound(case.instance, time_limit=SECONDS / 4)
        sides = {side: [getattr(found, side)] for side in ("lower", "upper")}
        for bound in (bound for bound in found.bounds if bound.valid):
            sides[bound.side].append(bound.value)
        lowers, uppers = list(sides.values())[::sign]
    else:
        budget = {"evaluations": 3000} if searches else {"time_limit": SECONDS}
        found = optgap.solve(case.instance, method, **budget)
        side = "lower_bound" if sign > 0 else "upper_bound"
        lowers = [getattr(point, side) for point in (found, *found.trace)]
        uppers = [found.objective]
    lowers, uppers = ([sign * v for v in side if v is not None] for side in (lowers, uppers))
    what = f"{found.status} {max(lowers, default=None)} to {min(uppers, default=None)}"
    what += f" for {case.optimum}; {found.message}"
    if found.status == "error" and "cannot take SOS" in found.message:
        return "weaker", what
    slack = 1e-6 * max(abs(case.optimum), case.unit) if math.isfinite(case.optimum) else 0
    due = {math.inf: "infeasible", -math.inf: "unbounded"}.get(case.optimum, "optimal")
    true = (
        found.status in (due, "feasible", "no-solution")
        and all(value <= case.optimum + slack for value in lowers)
        and all(value >= case.optimum - slack for value in uppers)
        and (found.status != "optimal" or min(uppers) <= case.optimum + slack)
        and "' failed (" not in found.message
        and "checked solution refutes" not in found.message
        and (case.front is None or _front_holds(case, found, whole=method != "bound"))
    )
    if not true:
        return "fault", what
    if found.status == due or searches:
        return "right", what
    return "weaker" if case.unlimited else "fault", what


def _front_holds(case, found, whole):
    """No floor passes a point, and a front that is called complete covers them all."""
    for first, second in case.front:
        slack = 1e-6 * max(first, case.unit)
        if any(second * (1 + 1e-6) <= f.within and f.value > first + slack for f in found.floors):
            return False
        points = [point.objectives for point in found.front] if whole else []
        covered = any(a <= first + slack and b <= second * (1 + 1e-5) for a, b in points)
        if whole and found.status == "optimal" and not covered:
            return False
    return True


def describe(case):
    return json.dumps(case.instance.to_dict())
