"""What a study is to run. Each run has a key that is a hash of all that its result depends on."""

import hashlib
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from optgap.compare.running.budgets import MAX_RUNS, Budget
from optgap.compare.running.entrants import Entrant
from optgap.data.reference import Published, reference_name
from optgap.errors import InputError, InputWarning, count, suggest
from optgap.method import ALL_BOUNDS, QUICK_BOUNDS, Method, certifying
from optgap.problems.base import Instance, sizes_of
from optgap.registry import get_problem
from optgap.runner.job import DEFAULT_TIME_LIMIT, Job, make_job, require_seconds
from optgap.runner.methods import NotOfferedError, parse_method
from optgap.tolerance import exceeds

_LEAST_BOUND_TIME = 2.0


class Subject(NamedTuple):
    """An instance of a study. One from a sweep names its origin and the swept values."""

    instance: Instance
    base: str | None = None
    varied: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Design:
    """A study as the user gave it."""

    subjects: Sequence[Subject] = ()
    entrants: Sequence[Entrant] = ()
    seeds: int | Sequence[int] = 1
    time_limit: float | str | None = None
    evaluations: int | None = None
    bound_time: float | None = None
    reference: Mapping[str, Published] | None = None
    imports: Sequence[Path] = field(default_factory=tuple)
    stall: float | None = None
    classes: Sequence[str] | None = None
    """The sizes by which the tables group instances."""
    certify: float | None = None
    """The seconds for each instance's certificate, if there are to be any."""


@dataclass(frozen=True)
class Task:
    """A job with its key, and the key of its instance."""

    key: str
    instance: str
    job: Job


@dataclass(frozen=True)
class Plan:
    """The runs of a study, and one computation of bounds per instance."""

    settings: dict[str, Any]
    subjects: dict[str, Subject]
    published: dict[str, Published]
    runs: list[Task]
    bounds: list[Task]
    certificates: list[Task]
    """The one argument of each job is its file, within the study's folder."""


def digest(content: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def signature(job: Job) -> dict[str, Any]:
    """A job without its instance, and without the spelling of its method."""
    problem = get_problem(job.instance.problem)
    first_only = {"objective": problem.objective} if job.method.first_only else {}
    sources = {"source": job.method.source, "problem_source": job.method.problem_source}
    parameters = {**job.method.parameters, **first_only}
    if job.method.kind == "heuristic" and parameters.get("restart") is False:
        del parameters["restart"]  # the same run as version 0.1 saved, which had no such parameter
    return {
        "method": job.method.name,
        "parameters": parameters,
        "seed": job.seed,
        "time_limit": job.time_limit,
        "evaluations": job.evaluations,
        **({"stall": job.stall} if job.stall else {}),
        **{name: value for name, value in sources.items() if value},
    }


def whole_file_key(task: Task) -> str | None:
    """The key under which version 0.1 saved the task: with a hash of the plug-in's whole file."""
    declaration = get_problem(task.job.instance.problem).declaration
    if declaration is None:
        return None
    former = {k: v for k, v in signature(task.job).items() if k != "problem_source"}
    whole = {"problem_source": declaration.source.digest} if declaration.source else {}
    return digest([task.instance, former | whole])


def make_plan(design: Design) -> Plan:
    """Cross instances, methods and seeds. A method is left out where a problem lacks it."""
    subjects = {digest(subject.instance.to_dict()): subject for subject in design.subjects}
    instances = {key: subject.instance for key, subject in subjects.items()}
    usual = Budget(design.seeds, design.time_limit, design.evaluations, design.stall).validated()
    if not subjects or not (design.entrants or design.imports):
        raise InputError("a study needs at least one instance and one method")
    methods = _methods_by_problem([i.problem for i in instances.values()], design.entrants)
    own = {m.label: budget.stated() for listed in methods.values() for m, budget in listed}
    budgets: dict[str, Any] = {label: usual._replace(**stated) for label, stated in own.items()}
    seeds = {label: dict.fromkeys(budget.seeds) for label, budget in budgets.items()}
    if (total := len(subjects) * sum(map(len, seeds.values()))) > MAX_RUNS:
        raise InputError(f"the study has {total:,} runs, and the limit is {MAX_RUNS:,}")

    def task(key: str, job: Job) -> Task:
        return Task(digest([key, signature(job)]), key, job)

    # Seed by seed, so that a study cut short has something for every instance and method. Method
    # by method within that, so that two workers seldom compile the same search.
    firsts = [
        (key, make_job(instance, method, 0, budget.seconds(instance), *budget[2:]))
        for turn in range(max(map(len, methods.values())))
        for key, instance in instances.items()
        for method, _ in methods[instance.problem][turn : turn + 1]
        for budget in [budgets[method.label]]
    ]
    runs = [
        task(key, replace(job, seed=seed))
        for seed in dict.fromkeys(seed for listed in seeds.values() for seed in listed)
        for key, job in firsts
        if seed in seeds[job.method.label]
    ]
    further = {
        "stall": usual.stall,
        "certify": design.certify is not None and require_seconds("certify", design.certify),
        "classes": _classes(design.classes, instances.values()),
        "budgets": {label: stated for label, stated in own.items() if stated},
    }
    settings = {
        "seeds": usual.seeds,
        "time_limit": usual.time_limit,
        "evaluations": usual.evaluations,
        "bound_time": design.bound_time,
        **{name: value for name, value in further.items() if value},
    }
    jobs = {key: _bounds_job(i, design.bound_time, usual) for key, i in instances.items()}
    bounding = {job.instance.problem: job.method for job in jobs.values()}
    bounding = {name: method.on(get_problem(name)) for name, method in bounding.items()}
    bounds = [
        task(key, replace(job, method=bounding[job.instance.problem])) for key, job in jobs.items()
    ]
    certificates = list(_certificates(bounds, design.certify)) if design.certify else []
    return Plan(settings, subjects, _match(instances, design.reference), runs, bounds, certificates)


def file_stem(instance: Instance, key: str) -> str:
    """What an instance's files are called in a study's folder."""
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", instance.name)[:60].strip("_-") or "instance"
    return f"{name}-{key[:8]}"


def _certificates(bounds: list[Task], seconds: float) -> Iterator[Task]:
    for task in bounds:
        instance, problem = task.job.instance, get_problem(task.job.instance.problem)
        method = replace(certifying(""), problem_source=ALL_BOUNDS.on(problem).problem_source)
        job = Job(instance, method, 0, float(seconds), None)
        key = digest([task.instance, signature(job)])
        file = f"certificates/{file_stem(instance, task.instance)}-{key[:6]}.vipr"
        yield Task(key, task.instance, replace(job, method=replace(method, arguments=(file,))))


def _methods_by_problem(
    problems: list[str], entrants: Sequence[Entrant]
) -> dict[str, list[tuple[Method, Budget]]]:
    methods: dict[str, dict[str, tuple[Method, Budget]]] = {problem: {} for problem in problems}
    for written, name, base, budget in entrants:
        refusals = []
        for problem, offered in methods.items():
            try:
                method = parse_method(get_problem(problem), written, base)
            except NotOfferedError as refusal:
                refusals.append(refusal)
                continue
            method = replace(method.on(get_problem(problem)), label=name or method.label)
            if offered.setdefault(method.label, (method, budget)) != (method, budget):
                raise InputError(f"two different methods have the name '{method.label}'")
        if len(refusals) == len(methods):
            raise refusals[0]
    for problem, offered in methods.items():
        if entrants and not offered:
            raise InputError(f"none of the methods solves {problem}; add 'heuristic' or 'exact'")
    return {problem: list(offered.values()) for problem, offered in methods.items()}


def _classes(names: Sequence[str] | None, instances: Iterable[Instance]) -> list[str]:
    known = {size: None for instance in instances for size in sizes_of(instance)} if names else {}
    for name in names or ():
        if name not in known:
            hint = suggest(name, known) if known else "the problem has no 'sizes'"
            raise InputError(f"no instance has the size '{name}'; {hint}", place="classes")
    return list(dict.fromkeys(names or ()))


def _bounds_job(instance: Instance, seconds: float | None, usual: Budget) -> Job:
    """Under an evaluation budget the default is the bounds that do not depend on the clock."""
    if seconds is None:
        limit = usual.seconds(instance) or DEFAULT_TIME_LIMIT
        seconds = 0 if usual.evaluations else max(_LEAST_BOUND_TIME, limit)
    if seconds == 0:
        return Job(instance, QUICK_BOUNDS, 0, 600.0, None)
    return Job(instance, ALL_BOUNDS, 0, require_seconds("bound time", seconds), None)


def _match(
    instances: dict[str, Instance], reference: Mapping[str, Published] | None
) -> dict[str, Published]:
    if reference is None:
        return {}
    names = {key: reference_name(instance.name) for key, instance in instances.items()}
    missing = [instances[key].name for key, name in names.items() if name not in reference]
    if missing:
        shown = ", ".join(missing[:5]) + (", ..." if len(missing) > 5 else "")
        message = f"the reference has no row for {count(len(missing), 'instance')}: {shown}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return {
        key: _for_instance(reference[name], instances[key])
        for key, name in names.items()
        if name in reference
    }


def _for_instance(published: Published, instance: Instance) -> Published:
    """A solution's value lies above the optimum of a minimum, and below that of a maximum."""
    sided = published.for_sense(get_problem(instance.problem).sign(instance))
    lower, upper = sided.lower, sided.upper
    if (
        lower is not None
        and upper is not None
        and exceeds(lower - 2 * (sided.rounding or 0), upper)
    ):
        raise InputError(
            f"the reference's best value and dual bound for '{instance.name}' cross; "
            "are they meant for the other sense of the objective?"
        )
    return sided
