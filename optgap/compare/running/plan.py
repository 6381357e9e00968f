"""What a study is to run. Each run has a key that is a hash of all that its result depends on."""

import hashlib
import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from optgap.data.reference import Published, reference_name
from optgap.errors import InputError, InputWarning, count
from optgap.method import ALL_BOUNDS, QUICK_BOUNDS, Method
from optgap.problems.base import Instance
from optgap.registry import get_problem
from optgap.runner.job import DEFAULT_TIME_LIMIT, Job, make_job, require_seconds, require_whole
from optgap.runner.methods import MethodSource, NotOfferedError, parse_method
from optgap.tolerance import exceeds

MAX_RUNS = 1_000_000
_LEAST_BOUND_TIME = 2.0


class Subject(NamedTuple):
    """An instance of a study. One from a sweep names its origin and the swept values."""

    instance: Instance
    base: str | None = None
    varied: Mapping[str, Any] | None = None


class Entrant(NamedTuple):
    """A method as written, the name that it is to have in the report, and where its files are."""

    written: MethodSource
    name: str | None = None
    base: Path = Path()


@dataclass(frozen=True)
class Design:
    """A study as the user gave it."""

    subjects: Sequence[Subject] = ()
    entrants: Sequence[Entrant] = ()
    seeds: int | Sequence[int] = 1
    time_limit: float | None = None
    evaluations: int | None = None
    bound_time: float | None = None
    reference: Mapping[str, Published] | None = None
    imports: Sequence[Path] = field(default_factory=tuple)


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


def digest(content: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def signature(job: Job) -> dict[str, Any]:
    """A job without its instance, and without the spelling of its method."""
    problem = get_problem(job.instance.problem)
    first_only = {"objective": problem.objective} if job.method.first_only else {}
    sources = {"source": job.method.source, "problem_source": job.method.problem_source}
    return {
        "method": job.method.name,
        "parameters": {**job.method.parameters, **first_only},
        "seed": job.seed,
        "time_limit": job.time_limit,
        "evaluations": job.evaluations,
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


def seed_list(seeds: int | Sequence[int]) -> tuple[int, ...]:
    """The seeds themselves; a number n stands for 0 to n - 1."""
    if isinstance(seeds, Sequence) and not isinstance(seeds, str) and seeds:
        return tuple(dict.fromkeys(require_whole("a seed", seed, 0) for seed in seeds))
    number = require_whole("seeds", seeds, 1)
    if number > MAX_RUNS:
        raise InputError(f"{number:,} seeds are more than the limit of {MAX_RUNS:,} runs")
    return tuple(range(number))


def make_plan(design: Design) -> Plan:
    """Cross instances, methods and seeds. A method is left out where a problem lacks it."""
    subjects = {digest(subject.instance.to_dict()): subject for subject in design.subjects}
    instances = {key: subject.instance for key, subject in subjects.items()}
    seeds, budget = seed_list(design.seeds), (design.time_limit, design.evaluations)
    if not subjects or not (design.entrants or design.imports):
        raise InputError("a study needs at least one instance and one method")
    if (total := len(subjects) * len(design.entrants) * len(seeds)) > MAX_RUNS:
        raise InputError(f"the study has {total:,} runs, and the limit is {MAX_RUNS:,}")
    methods = _methods_by_problem([i.problem for i in instances.values()], design.entrants)

    def task(key: str, job: Job) -> Task:
        return Task(digest([key, signature(job)]), key, job)

    # Seed by seed, so that a study cut short has something for every instance and method. Method
    # by method within that, so that two workers seldom compile the same search.
    runs = [
        task(key, make_job(instance, method, seed, *budget))
        for seed in seeds
        for turn in range(max(map(len, methods.values())))
        for key, instance in instances.items()
        for method in methods[instance.problem][turn : turn + 1]
    ]
    settings = {
        "seeds": list(seeds),
        "time_limit": design.time_limit,
        "evaluations": design.evaluations,
        "bound_time": design.bound_time,
    }
    jobs = {key: _bounds_job(instance, design) for key, instance in instances.items()}
    bounding = {job.instance.problem: job.method for job in jobs.values()}
    bounding = {name: method.on(get_problem(name)) for name, method in bounding.items()}
    bounds = [
        task(key, replace(job, method=bounding[job.instance.problem])) for key, job in jobs.items()
    ]
    return Plan(settings, subjects, _match(instances, design.reference), runs, bounds)


def _methods_by_problem(
    problems: list[str], entrants: Sequence[Entrant]
) -> dict[str, list[Method]]:
    methods: dict[str, dict[str, Method]] = {problem: {} for problem in problems}
    for written, name, base in entrants:
        refusals = []
        for problem, offered in methods.items():
            try:
                method = parse_method(get_problem(problem), written, base)
            except NotOfferedError as refusal:
                refusals.append(refusal)
                continue
            method = replace(method.on(get_problem(problem)), label=name or method.label)
            if offered.setdefault(method.label, method) != method:
                raise InputError(f"two different methods have the name '{method.label}'")
        if len(refusals) == len(methods):
            raise refusals[0]
    for problem, offered in methods.items():
        if entrants and not offered:
            raise InputError(f"none of the methods solves {problem}; add 'heuristic' or 'exact'")
    return {problem: list(offered.values()) for problem, offered in methods.items()}


def _bounds_job(instance: Instance, design: Design) -> Job:
    """Under an evaluation budget the default is the bounds that do not depend on the clock."""
    seconds = design.bound_time
    if seconds is None:
        seconds = (
            0
            if design.evaluations
            else max(_LEAST_BOUND_TIME, design.time_limit or DEFAULT_TIME_LIMIT)
        )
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
