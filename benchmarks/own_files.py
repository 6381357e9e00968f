"""Our search against `tight:highs` and the papers' heuristics on the medium and large files."""

from typing import Any

import numpy as np
from common import Options, above, bench_files, show, side_by_side, solve

import optgap
from optgap.compare.analysis.fronts import measure, points_of
from optgap.front import nondominated
from optgap.problems.parameters import defaults
from optgap.registry import get_problem, resolve

SCHEDULED = ("ihs", "hs", "pso")
"""Their parameters change over the iterations, so these must be known beforehand."""


def filling(instance: optgap.Instance, name: str, seconds: float) -> optgap.Result:
    """The better of a paper's heuristic as published, and stretched to fill the time."""
    usual = solve(instance, name, seconds)
    parameters = defaults(resolve(get_problem(instance.problem).heuristics[name].target))
    knob = "iterations" if "iterations" in parameters else "generations"
    extra = ",patience=0,min_variance=0" if "min_variance" in parameters else ""
    if name not in SCHEDULED:
        stretched = solve(instance, f"{name}[{knob}=0{extra}]", seconds)
    else:
        trial = solve(instance, f"{name}[{knob}={10**9}]", seconds / 20)
        pace = (trial.evaluations / trial.seconds) / (usual.evaluations / parameters[knob])
        stretched = solve(instance, f"{name}[{knob}={int(pace * seconds)}]", seconds)
    return min(usual, stretched, key=lambda result: result.objective or float("inf"))


def volumes(ours: optgap.Result, rivals: dict[str, optgap.Result]) -> dict[str, float]:
    """With two objectives: each front's hypervolume gap to the merged front, in percent."""
    fronts = {name: points_of(r) for name, r in {"heuristic": ours, **rivals}.items() if r.front}
    merged = np.array(nondominated(tuple(point) for front in fronts.values() for point in front))
    return {f"HV {name}": 100 * measure(front, merged, merged)[1] for name, front in fronts.items()}


def run(options: Options) -> None:
    """`heuristic` and the papers' in 10 s, `tight:highs` in 60 s; the others in % above ours."""

    def row(instance: optgap.Instance) -> dict[str, Any]:
        ours = solve(instance, "heuristic", 10)
        papers = list(get_problem(instance.problem).heuristics)[1:]
        rivals = {"tight:highs": solve(instance, "tight:highs", 60)}
        rivals |= {name: filling(instance, name, 10) for name in papers}
        return {
            "instance": instance.name,
            "heuristic": ours.objective,
            **{name: above(result.objective, ours.objective) for name, result in rivals.items()},
            **volumes(ours, rivals),
        }

    for problem in options.problems:
        show(problem, side_by_side(options, row, bench_files(problem, "medium", "large")))
