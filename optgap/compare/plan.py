"""What a study is to run. Each run has a key that is a hash of all that its result depends on."""

import hashlib
import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optgap.data.reference import Published, reference_name
from optgap.errors import InputError, InputWarning, count
from optgap.problems.base import Instance
from optgap.registry import get_problem
from optgap.runner.job import DEFAULT_TIME_LIMIT, Job, make_job, require_seconds, require_whole
from optgap.runner.methods import ALL_BOUNDS, QUICK_BOUNDS, Method, NotOfferedError, parse_method

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Settings:
    """A study's methods and budgets, as the user gave them."""

    methods: tuple[str, ...]
    seeds: tuple[int, ...]
    time_limit: float | None = None
    evaluations: int | None = None
    bound_time: float | None = None


@dataclass(frozen=True)
class Task:
    """A job with its key, and the key of its instance."""

    key: str
    instance: str
    job: Job


@dataclass(frozen=True)
class Plan:
    """The runs of a study, and one computation of bounds per instance."""

    settings: Settings
    instances: dict[str, Instance]
    published: dict[str, Published]
    runs: list[Task]
    bounds: list[Task]


def digest(content: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def signature(job: Job) -> dict[str, Any]:
    """A job without its instance, and without the spelling of its method."""
    first_only = (
        {"objective": get_problem(job.instance.problem).objective} if job.method.first_only else {}
    )
    return {
        "method": job.method.name,
        "parameters": {**job.method.parameters, **first_only},
        "seed": job.seed,
        "time_limit": job.time_limit,
        "evaluations": job.evaluations,
    }


def seed_list(seeds: int | Sequence[int]) -> tuple[int, ...]:
    """The seeds themselves; a number n stands for 0 to n - 1."""
    if isinstance(seeds, Sequence) and not isinstance(seeds, str) and seeds:
        return tuple(dict.fromkeys(require_whole("a seed", seed, 0) for seed in seeds))
    number = require_whole("seeds", seeds, 1)
    if number > MAX_RUNS:
        raise InputError(f"{number:,} seeds are more than the limit of {MAX_RUNS:,} runs")
    return tuple(range(number))


def make_plan(
    instances: Sequence[Instance], settings: Settings, reference: Mapping[str, Published] | None
) -> Plan:
    """Cross instances, methods and seeds. A method is left out where a problem lacks it."""
    by_key = {digest(instance.to_dict()): instance for instance in instances}
    if not by_key or not settings.methods:
        raise InputError("a study needs at least one instance and one method")
    if (total := len(by_key) * len(settings.methods) * len(settings.seeds)) > MAX_RUNS:
        raise InputError(f"the study has {total:,} runs, and the limit is {MAX_RUNS:,}")
    methods = _methods_by_problem([i.problem for i in by_key.values()], settings.methods)

    def task(key: str, job: Job) -> Task:
        return Task(digest([key, signature(job)]), key, job)

    # Seed by seed, so that a study cut short has something for every instance and method.
    runs = [
        task(key, make_job(instance, method, seed, settings.time_limit, settings.evaluations))
        for seed in settings.seeds
        for key, instance in by_key.items()
        for method in methods[instance.problem]
    ]
    bounds = [task(key, _bounds_job(instance, settings)) for key, instance in by_key.items()]
    return Plan(settings, by_key, _match(by_key, reference), runs, bounds)


def _methods_by_problem(problems: list[str], labels: Sequence[str]) -> dict[str, list[Method]]:
    methods: dict[str, list[Method]] = {problem: [] for problem in problems}
    for label in dict.fromkeys(label.strip() for label in labels):
        refusals = []
        for problem, offered in methods.items():
            try:
                offered.append(parse_method(get_problem(problem), label))
            except NotOfferedError as refusal:
                refusals.append(refusal)
        if len(refusals) == len(methods):
            raise refusals[0]
    for problem, offered in methods.items():
        if not offered:
            raise InputError(f"none of the methods solves {problem}; add 'heuristic' or 'exact'")
    return methods


def _bounds_job(instance: Instance, settings: Settings) -> Job:
    """Under an evaluation budget the default is the bounds that do not depend on the clock."""
    seconds = settings.bound_time
    if seconds is None:
        seconds = 0 if settings.evaluations else settings.time_limit or DEFAULT_TIME_LIMIT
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
    return {key: reference[name] for key, name in names.items() if name in reference}
