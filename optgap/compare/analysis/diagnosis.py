"""What a study shows to be wrong with users' models: one line for each model and cause."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optgap.compare.analysis.evidence import Case
from optgap.data.load import load_solution
from optgap.errors import count
from optgap.events import Finding
from optgap.registry import get_problem
from optgap.runner.result import Result
from optgap.tolerance import exceeds

_FROM_MODEL = ("tree-search", "lp-relaxation", "bound-set")
_TRIALS = 12
"""Checked solutions that a model is given although nothing refutes it."""


class Diagnosis(NamedTuple):
    """`faults` are certain. A model with `doubts` rejects only solutions that are not the best."""

    faults: tuple[str, ...]
    doubts: tuple[str, ...]


def diagnose(cases: Sequence[Case]) -> Diagnosis:
    """Call it before the cross-check, which turns refuted runs into errors."""
    faults: dict[tuple[str, str, str], dict[str, Finding]] = defaultdict(dict)
    doubts: dict[tuple[str, str], str] = {}
    trials: dict[tuple[str, str], int] = defaultdict(int)
    for case in cases:
        problem = get_problem(case.instance.problem)
        if not problem.foreign or not problem.formulations:
            continue
        from optgap.users.audit import refutation, rejection  # Pyomo is slow to import

        results = [run.result for run in case.runs] + case.bounds
        findings = [finding for result in results for finding in result.findings]
        solved = [r for r in results if r.solution is not None and r.objective is not None]
        solved.sort(key=lambda result: result.objective or 0.0)
        distinct = list({str(result.solution): result for result in solved}.values())
        for name, bound in _model_bounds(case).items() if solved else ():
            model, best = problem.formulations[name].target, solved[0].objective or 0.0
            if exceeds(bound, best, case.scale):
                if not any(f.model == name and f.cause != "lacks a rule" for f in findings):
                    solution = load_solution(case.instance, {"solution": solved[0].solution})
                    about = name, model.obstacles, case.instance, solution
                    findings.append(refutation(*about, case.sign, bound, best))
                continue
            key = problem.name, name
            for result in distinct[:3] if model.encode and not problem.checked_by_model else ():
                if key not in doubts and trials[key] < _TRIALS:
                    trials[key] += 1
                    solution = load_solution(case.instance, {"solution": result.solution})
                    about = name, model.obstacles, case.instance, solution
                    if finding := rejection(*about, case.sign * (result.objective or 0.0))[0]:
                        doubts[key] = f"On {case.label}, {finding}"
        findings += _beyond_fronts(case, {finding.model for finding in findings})
        for finding in findings:
            faults[problem.name, finding.model, finding.cause].setdefault(case.label, finding)
    harmless = ". No bound is refuted here; this is harmless if it only breaks a symmetry."
    return Diagnosis(
        tuple(_line(found) for found in faults.values()),
        tuple(
            text + harmless * ("cuts off" in text)
            for key, text in doubts.items()
            if (*key, "cuts off feasible solutions") not in faults
        ),
    )


def _beyond_fronts(case: Case, known: set[str]) -> Iterator[Finding]:
    """For each further model whose bounds on the front some run's point refutes."""
    from optgap.users.audit import front_refutation

    models = get_problem(case.instance.problem).formulations
    points = [point for run in case.runs for point in run.result.front or ()]
    for method, result in _jobs(case) if points else ():
        name = next(iter(models)) if method == "exact" else method.partition(":")[0]
        if name in models and name not in known:
            about = name, models[name].target.obstacles, case.instance
            if finding := front_refutation(*about, points, result.floors):
                known.add(name)
                yield finding


def _jobs(case: Case) -> list[tuple[str, Result]]:
    jobs = [(run.saved.job.get("method", ""), run.result) for run in case.runs]
    return [*jobs, *(("exact", result) for result in case.bounds)]


def _line(found: dict[str, Finding]) -> str:
    label, finding = next(iter(found.items()))
    others = f" and {count(len(found) - 1, 'other instance')}" * (len(found) > 1)
    return f"The model '{finding.model}' {finding.cause} (on {label}{others}): {finding.evidence}."


def _model_bounds(case: Case) -> dict[str, float]:
    """The best bound that each model of the study has given."""
    names = list(get_problem(case.instance.problem).formulations)
    bounds: dict[str, float] = {}
    for method, result in _jobs(case):
        for name, value in _claims(method, result, names):
            bounds[name] = max(value, bounds.get(name, -math.inf))
    return bounds


def _claims(method: str, result: Result, names: list[str]) -> Iterator[tuple[str, float]]:
    if method == "exact":
        own = (b for b in result.bounds if b.name in _FROM_MODEL and b.side == "lower")
        yield from ((names[0], bound.value) for bound in own)
    elif (name := method.partition(":")[0]) in names and ":" in method:
        lower = -math.inf if result.lower_bound is None else result.lower_bound
        yield name, math.inf if result.status == "infeasible" else lower
