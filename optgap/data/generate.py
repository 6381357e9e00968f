"""Seeded random instances of any problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optgap.data.load import load_instance
from optgap.errors import InputError, suggest
from optgap.problems.base import Instance
from optgap.problems.parameters import bind, defaults
from optgap.registry import get_problem, resolve


def generate_instance(
    problem_name: str, generator: str | None, seed: int, settings: Mapping[str, Any]
) -> Instance:
    """Draw an instance. A setting is one of the generator's sizes, or else a field to override."""
    problem = get_problem(problem_name)
    if not problem.generators:
        raise InputError(f"{problem.name} has no generator")
    generator = generator or next(iter(problem.generators), "default")
    if generator not in problem.generators:
        hint = suggest(generator, problem.generators)
        raise InputError(f"{problem.name} has no generator '{generator}'; {hint}")
    if seed < 0:
        raise InputError(f"must be at least 0, found {seed}", place="seed")
    function = resolve(problem.generators[generator].target)
    overridable = resolve(problem.instance).model_fields.keys() - defaults(function).keys()
    changes = {key: value for key, value in settings.items() if key in overridable}
    sizes = {key: value for key, value in settings.items() if key not in overridable}
    fields = function(
        np.random.default_rng(seed), **bind(function, sizes, f"{generator} generator")
    )
    title = fields.get("name") or "-".join([problem.name, *(f"{k}{v}" for k, v in sizes.items())])
    return load_instance(
        {**fields, "problem": problem.name, "name": f"{title}-seed{seed}"}, changes
    )
