"""Reads study folders back, trusting nothing in them: every saved solution is checked anew."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from optgap.certificates.verification import verify_file
from optgap.compare.running.plan import digest
from optgap.compare.running.store import CertificateEntry, Folder, Saved
from optgap.data.load import load_solution
from optgap.data.reference import Published
from optgap.errors import InputError, count
from optgap.events import Bound
from optgap.method import CERTIFICATE
from optgap.problems.base import Instance
from optgap.problems.verdict import Check
from optgap.registry import get_problem, resolve
from optgap.run import fault_of
from optgap.runner.result import Result, Status
from optgap.stall import stall_note
from optgap.tolerance import meets

_EARLY = 0.5
"""The share of its budget below which a run has stopped early."""
_LATE = 0.1
"""A solution is late after this share beyond the limit, and as many seconds."""


@dataclass
class SavedRun:
    """A run under the name that its method has in the report."""

    result: Result
    saved: Saved
    folder: Path
    formula: str | None = None
    """Of the sizes, if that is how its time limit was set."""

    @property
    def time_limit(self) -> float:
        """NaN if it had none."""
        return self.saved.job.get("time_limit") or math.nan

    @property
    def seconds_to_best(self) -> float:
        """When it found its final solution."""
        found = [point for point in self.result.trace if point.objective is not None]
        times = (point.seconds for point in found if point.objective == found[-1].objective)
        return next(times, math.nan) if self.result.valid else math.nan

    @property
    def late(self) -> bool:
        """Whether that was well after its time limit."""
        return self.seconds_to_best > self.time_limit * (1 + _LATE) + _LATE

    @property
    def early(self) -> bool:
        """Whether it stopped by its own rule, with no proof and most of its budget left."""
        result, job = self.result, self.saved.job
        if result.imported or result.status not in ("feasible", "no-solution"):
            return False
        stalled = job.get("stall") and stall_note(job["stall"]) in result.message
        spent = (
            (result.seconds, job.get("time_limit")),
            (result.evaluations, job.get("evaluations")),
        )
        return not stalled and all(used < _EARLY * limit for used, limit in spent if limit)

    @property
    def budget(self) -> str:
        """The run's limits in words."""
        if self.result.imported:
            return "imported"
        seconds, evaluations = self.saved.job.get("time_limit"), self.saved.job.get("evaluations")
        formula = self.formula and self.formula.replace("**", "^").replace("*", "\u00d7")
        limits = [f"{formula or f'{seconds:g}'} s"] if seconds else []
        limits += [count(evaluations, "evaluation")] if evaluations else []
        stall = self.saved.job.get("stall")
        return " or ".join(limits + ([f"{stall:g} s without gain"] if stall else []))


@dataclass
class Case:
    """An instance, and all that the folders hold on it, with a maximum turned into a minimum."""

    label: str
    instance: Instance
    sign: int
    base: str | None
    varied: dict[str, Any]
    runs: list[SavedRun] = field(default_factory=list)
    bounds: list[Result] = field(default_factory=list)
    published: list[Published] = field(default_factory=list)
    certified: list[float] = field(default_factory=list)
    """The bounds of its certificates, each verified anew."""
    refusals: list[str] = field(default_factory=list)
    """Why any other certificate does not count."""
    _verdicts: dict[str, Check] = field(default_factory=dict, repr=False, compare=False)

    def check(self, solution: dict[str, Any]) -> Check | str:
        """The verdict on a saved solution, or why it is malformed. Equal ones are checked once."""
        key = repr(solution)
        if key not in self._verdicts:
            try:
                parsed = load_solution(self.instance, {"solution": solution})
            except InputError as error:
                return f"malformed solution: {error}"
            checker = resolve(get_problem(self.instance.problem).check)
            self._verdicts[key] = checker(self.instance, parsed)
        return self._verdicts[key]

    def shown(self, result: Result) -> Result:
        """A result in the problem's own signs."""
        return result.in_signs(self.sign, get_problem(self.instance.problem).second_sign)

    @cached_property
    def scale(self) -> float:
        """The size below which its objectives are compared absolutely."""
        return self.instance.objective_scale()


@dataclass
class Evidence:
    """The merged content of study folders."""

    cases: list[Case]
    settings: list[dict[str, Any]]
    methods: list[str]
    notes: list[str]
    recipes: list[str]

    @property
    def runs(self) -> list[SavedRun]:
        """All the runs."""
        return [run for case in self.cases for run in case.runs]


def gather(paths: Sequence[Path]) -> Evidence:
    """Merge the folders. A run that several hold counts once."""
    cases: dict[str, Case] = {}
    settings, notes = [], []
    seen: set[tuple[str, str]] = set()
    planned: set[tuple[str, str]] = set()
    for path in paths:
        folder = Folder(path)
        definition = folder.definition()
        settings.append(definition.settings)
        for entry in definition.instances:
            if entry.key not in cases:
                instance = folder.instance(entry)
                sign = get_problem(instance.problem).sign(instance)
                cases[entry.key] = Case(
                    instance.name, instance, sign, entry.base, entry.varied or {}
                )
            case = cases[entry.key]
            sides = (entry.lower, entry.upper)[:: case.sign]
            lower, upper = (v if v is None else case.sign * v for v in sides)
            case.published.append(Published(lower, upper, entry.claim, entry.rounding))
            if (entry.bounds, "") not in seen and (loaded := folder.load("bounds", entry.bounds)):
                seen.add((entry.bounds, ""))
                case.bounds.append(_checked_anew(case, loaded[0]).as_minimum())
            if entry.certificate and (entry.certificate.key, "") not in seen:
                seen.add((entry.certificate.key, ""))
                notes += _add_certificate(case, folder, entry.certificate)
        for run in definition.runs:
            if run.instance not in cases:
                raise InputError(f"run {run.key} names no instance", path / "study.json")
            planned.add((run.key, run.method))
            if (run.key, run.method) not in seen and (loaded := folder.load("runs", run.key)):
                seen.add((run.key, run.method))
                case = cases[run.instance]
                result = _checked_anew(case, loaded[0]).as_minimum()
                result = replace(
                    result, method=run.method + " (unverified)" * (not result.verified)
                )
                case.runs.append(
                    SavedRun(result, loaded[1], path, _formula(definition.settings, run.method))
                )
        if (others := folder.count_runs() - len({run.key for run in definition.runs})) > 0:
            notes.append(
                f"The folder {path.resolve().name} also holds {count(others, 'run')} of earlier "
                "settings, not shown here. Running those settings again brings them back."
            )
        named = {
            path / entry.certificate.file for entry in definition.instances if entry.certificate
        }
        if unused := len(set(path.glob("certificates/*.vipr")) - named):
            notes.append(
                f"The folder {path.resolve().name} also holds {count(unused, 'certificate')} of "
                "earlier settings, not used here. The same --certify brings them back."
            )
    if missing := len(planned - seen):
        notes.insert(0, f"{missing:,} of {count(len(planned), 'run')} have not finished.")
    _tell_instances_apart(cases)
    evidence = Evidence(
        list(cases.values()),
        settings,
        [],
        notes,
        [Folder(p).recipe() for p in dict.fromkeys(paths)],
    )
    _tell_methods_apart(evidence)
    notes += _differences([r for r in evidence.runs if not r.result.imported], settings)
    return evidence


def _add_certificate(case: Case, folder: Folder, entry: CertificateEntry) -> list[str]:
    """Its bound is what the file proves now, whatever its run says. Returns any note."""
    file, loaded = folder.path / entry.file, folder.load("certificates", entry.key)
    if not (loaded and file.is_file()):
        cause = loaded[0].message if loaded and loaded[0].status == "error" else "it is not there"
        return [f"{case.label} has no certificate: {cause}."]
    verdict = verify_file(file, case.instance)
    if not verdict.valid:
        cause = verdict.message.replace(str(file), entry.file)
        case.refusals.append(f"{cause}. Delete the file, and the same study writes it anew")
        return []
    side = verdict.lower if case.sign > 0 else verdict.upper
    value = math.inf if verdict.status == "infeasible" else case.sign * _known(side, -case.sign)
    if value == -math.inf:
        return [f"The certificate of {case.label} proves no bound."]
    run = _checked_anew(case, loaded[0]).as_minimum()
    bound = Bound(CERTIFICATE, "lower", value, run.seconds)
    status: Status = "no-solution" if run.objective is None else "feasible"
    case.bounds.append(replace(run, status=status, lower_bound=None, bounds=(bound,), floors=()))
    case.certified.append(value)
    return [f"On the certificate of {case.label}: {run.message}."] * bool(run.message)


def _formula(settings: dict[str, Any], method: str) -> str | None:
    own = settings.get("budgets", {}).get(method, {})
    limit = own.get("time_limit", settings.get("time_limit"))
    return limit if isinstance(limit, str) else None


def _checked_anew(case: Case, result: Result) -> Result:
    """The result with the checker's objective, or an invalid one if its file says another."""
    if not result.verified:
        return replace(result, status="feasible") if result.status == "optimal" else result
    claims = [(point.solution, point.objectives) for point in result.front or ()]
    if has_solution := result.valid or result.solution is not None or result.objective is not None:
        claims.append((result.solution or {}, (_known(result.objective),)))
    for solution, objectives in claims:
        if isinstance(checked := _recheck(case, solution, objectives), str):
            return result.refused(f"saved run: {checked}")
    if has_solution and not meets(float(checked), _known(result.objective), case.scale):
        result = replace(result, objective=float(checked))
    bound = result.lower_bound if result.sense == "min" else result.upper_bound
    closed = meets(_known(bound, -1), _known(result.objective), case.scale)
    return (
        replace(result, status="feasible") if result.status == "optimal" and not closed else result
    )


def _known(value: float | None, sign: int = 1) -> float:
    return sign * math.inf if value is None else value


def _recheck(case: Case, solution: dict[str, Any], objectives: tuple[float, ...]) -> float | str:
    """The checker's objective, or what is wrong."""
    if isinstance(verdict := case.check(solution), str):
        return verdict
    if fault := fault_of(verdict, objectives[0], case.scale):
        return fault
    if len(objectives) > 1 and not meets(objectives[1], _known(verdict.second), case.scale * 1e-6):
        return f"false second objective: stated {objectives[1]}, checked {verdict.second}"
    return _known(verdict.objective)


def _tell_instances_apart(cases: dict[str, Case]) -> None:
    namesakes = defaultdict(list)
    for key, case in cases.items():
        namesakes[case.label].append(key)
    for keys in namesakes.values():
        for key in keys if len(keys) > 1 else ():
            cases[key].label += f"~{key[:6]}"


def _tell_methods_apart(evidence: Evidence) -> None:
    """One name must not pool runs of different budgets, or of different versions of a method."""
    variants: dict[tuple[str, str], dict[str, list[SavedRun]]] = defaultdict(dict)
    for run in evidence.runs:
        variant = digest(
            {**run.saved.job, "seed": None} | ({"time_limit": run.formula} if run.formula else {})
        )
        variants[run.result.problem, run.result.method].setdefault(variant, []).append(run)
    for groups in variants.values():
        budgets = {runs[0].budget for runs in groups.values()}
        for variant, runs in groups.items() if len(groups) > 1 else ():
            suffix = runs[0].budget if len(budgets) == len(groups) else variant[:6]
            for run in runs:
                run.result = replace(run.result, method=f"{run.result.method} ({suffix})")
    evidence.methods = list(dict.fromkeys(run.result.method for run in evidence.runs))
    rank = {method: i for i, method in enumerate(evidence.methods)}
    for case in evidence.cases:
        case.runs.sort(key=lambda run: (rank[run.result.method], run.result.seed))


def describe_hardware(saved: Saved) -> str:
    """A run's machine in words."""
    parts = (saved.hardware.get(name) for name in ("processor", "cores", "system"))
    return "{}, {} cores, {}".format(*parts)


def _differences(runs: list[SavedRun], settings: list[dict[str, Any]]) -> list[str]:
    notes = []
    if len(machines := sorted({describe_hardware(run.saved) for run in runs})) > 1:
        notes.append(
            f"The hardware differs between runs ({'; '.join(machines)}), so times and results "
            "under a time limit are not comparable."
        )
    if len({(s.get("time_limit"), s.get("evaluations")) for s in settings}) > 1:
        budgets = "; ".join(sorted({run.budget for run in runs}))
        notes.append(f"The budgets differ between the folders ({budgets}).")
    if len(versions := sorted({run.saved.versions.get("optgap", "?") for run in runs})) > 1:
        notes.append(f"The runs come from different versions of optgap ({', '.join(versions)}).")
    return notes
