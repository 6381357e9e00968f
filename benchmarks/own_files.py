"""Our search against `tight:highs` and the papers' heuristics on the medium and large files."""

from typing import Any

from common import Options, above, bench_files, show, side_by_side, solve

import optgap
from optgap.problems.parameters import defaults
from optgap.registry import get_problem, resolve


def filling(instance: optgap.Instance, name: str, seconds: float) -> optgap.Result:
    """The better of a paper's heuristic as published, and stretched to fill the time."""
    usual = solve(instance, name, seconds)
    parameters = defaults(resolve(get_problem(instance.problem).heuristics[name].target))
    knob = "iterations" if "iterations" in parameters else "generations"
    rounds = parameters[knob]
    trial = solve(instance, f"{name}[{knob}={(rounds := 20 * rounds)}]", seconds / 10)
    pace = (trial.evaluations / trial.seconds) / (usual.evaluations / parameters[knob])
    stretched = solve(instance, f"{name}[{knob}={max(rounds, int(pace * seconds))}]", seconds)
    return min(usual, stretched, key=lambda result: result.objective or float("inf"))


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
            "bound of tight:highs": above(rivals["tight:highs"].lower_bound, ours.objective),
        }

    for problem in options.problems:
        show(problem, side_by_side(options, row, bench_files(problem, "medium", "large")))
