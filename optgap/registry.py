"""Names each problem's parts and loads them only when they are used.

Layers above the problems reach them through this module alone, so they hold no branch on a name.
"""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any

from optgap.errors import InputError, suggest

Lazy = str | Callable[..., Any]
"""An object, or where to find it: `package.module:name`."""


def resolve(reference: Lazy) -> Any:
    """Import what a reference names."""
    if not isinstance(reference, str):
        return reference
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


@dataclass(frozen=True)
class Part:
    """A heuristic, formulation, generator or bound, with one line that describes it."""

    target: Lazy
    summary: str


@dataclass(frozen=True)
class FormulationPart(Part):
    """Targets a `Formulation`."""

    linear: bool = True


@dataclass(frozen=True)
class BoundPart(Part):
    """Targets `function(instance, run)`, which returns a lower bound, an `Estimate` or None."""

    timed: bool = False
    """Whether it needs a share of the time limit. The others are quick and repeatable."""


@dataclass(frozen=True)
class Demo:
    """A problem's share of `optgap demo`."""

    methods: tuple[str, ...]
    builtin: tuple[str, ...] = ()
    generated: tuple[Mapping[str, Any], ...] = ()
    """Arguments of `generate`, one mapping per instance."""


@dataclass(frozen=True)
class Problem:
    """Everything that the shared layers know of a problem."""

    name: str
    summary: str
    paper: str
    objective: str
    instance: Lazy
    solution: Lazy
    check: Lazy
    """`check(instance, solution) -> Check`."""
    heuristics: Mapping[str, Part]
    """Each is `function(instance, run, *, parameters...)`. The first is the strongest."""
    formulations: Mapping[str, FormulationPart]
    """The first is the strongest."""
    bounds: Mapping[str, BoundPart]
    second_objective: str | None = None
    """With one, a `Check` has a `second` value, and a model has the expression `second`."""
    prover: BoundPart | None = None
    """A way to a proof that is stronger than the first formulation on HiGHS. It may report
    solutions too, and returns None where it does not apply."""
    generators: Mapping[str, Part] = field(default_factory=dict)
    """Each is `function(rng, *, sizes...) -> dict`. The first is the default."""
    readers: tuple[Lazy, ...] = ()
    """Each is `function(rows) -> dict | None`: None says that the text is not in its format."""
    builtin: tuple[str, ...] = ()
    figure: Lazy | None = None
    """`function(instance, solution) -> matplotlib.figure.Figure`."""
    simulate: Lazy | None = None
    """`function(instance, solution, samples, seed) -> Simulation`."""
    demo: Demo | None = None


@cache
def problems() -> dict[str, Problem]:
    """All known problems by name."""
    catalog = import_module("optgap.catalog")
    modules = sorted(module.name for module in pkgutil.iter_modules(catalog.__path__))
    found = [import_module(f"{catalog.__name__}.{name}").PROBLEM for name in modules]
    return {entry.name: entry for entry in found}


def get_problem(name: str) -> Problem:
    """The problem of that name."""
    if name not in problems():
        raise InputError(f"unknown problem '{name}'; {suggest(name, problems())}")
    return problems()[name]
