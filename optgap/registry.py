"""Names each problem's parts and loads them only when they are used.

Layers above the problems reach them through this module alone, so they hold no branch on a name.
"""

import pkgutil
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from optgap.errors import InputError, InputWarning, suggest

Lazy = Any
"""An object, or where to find it: `package.module:name`."""

_INSTALLED: set[str] = set()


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
class FunctionPart(Part):
    """A user's heuristic. It keeps no count of evaluations, and takes any parameters."""


@dataclass(frozen=True)
class FormulationPart(Part):
    """Targets a `Formulation`."""

    linear: bool = True


@dataclass(frozen=True)
class BoundPart(Part):
    """Targets `function(instance, run)`, which returns a lower bound, an `Estimate` or None."""

    timed: bool = False
    """Whether it needs a share of the time limit. The others are quick and repeatable."""
    climbs: bool = False
    """Whether it starts from the best bound so far, so that only a gain is its own."""
    of_front: bool = False
    """Whether it bounds the second objective too, and so has work when the first is proven."""


@dataclass(frozen=True)
class ExtraPart(Part):
    """A method that needs the package `module`, which comes with the extra `extra`."""

    module: str
    extra: str

    def require(self) -> None:
        """Refuse the method if its package is missing."""
        require_extra(self.module, self.extra)


def require_extra(module: str, extra: str) -> None:
    """Say how to get an optional package that is missing."""
    if find_spec(module) is None:
        raise InputError(f"this needs {module}, which is not installed; install optgap[{extra}]")


@dataclass(frozen=True)
class Demo:
    """A problem's share of `optgap demo`."""

    methods: tuple[str, ...]
    builtin: tuple[str, ...] = ()
    generated: tuple[Mapping[str, Any], ...] = ()
    """Arguments of `generate`, one mapping per instance."""


@dataclass(frozen=True, repr=False)
class Problem:
    """Everything that the shared layers know of a problem."""

    name: str
    summary: str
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
    paper: str = ""
    others: Mapping[str, ExtraPart] = field(default_factory=dict)
    """Further methods, which run on time and may prove bounds."""
    maximise: bool | Lazy = False
    """Or `function(instance) -> bool`. Methods and bounds always minimise: see `sign`."""
    second_objective: str | None = None
    """With one, a `Check` has a `second` value, and a model has the expression `second`."""
    maximise_second: bool = False
    encoding: Lazy | None = None
    """`function(instance) -> Encoding`, for the baseline searches."""
    sizes: Lazy | None = None
    """`function(instance) -> dict` of numbers by name."""
    prover: BoundPart | None = None
    """A way to a proof that is stronger than the first formulation on HiGHS. It may report
    solutions too, and returns None where it does not apply."""
    restate: Lazy | None = None
    """`function(instance, upper) -> Restatement`: the instance as our methods get it."""
    generators: Mapping[str, Part] = field(default_factory=dict)
    """Each is `function(rng, *, sizes...) -> dict`. The first is the default."""
    readers: tuple[Lazy, ...] = ()
    """Each is `function(document) -> dict | None`: None says that the text is not in its format.
    For a file of several instances it returns a list of them, with any `name` that they have."""
    solution_readers: tuple[Lazy, ...] = ()
    """Each is `function(document, instance) -> Stated | None`, for solutions that are not JSON."""
    builtin: tuple[str, ...] = ()
    figure: Lazy | None = None
    """`function(instance, solution) -> matplotlib.figure.Figure`."""
    plan: str | None = None
    """A module with `tables(instance, solution)`, and `read(instance, book)` for the way back."""
    simulate: Lazy | None = None
    """`function(instance, solution, samples, seed) -> Simulation`."""
    demo: Demo | None = None
    glossary: Lazy | None = None
    """A `Glossary`: the formulations in short symbols, for `explain`."""
    foreign: bool = False
    """Whether it is a user's. Its code then runs in a worker, and its contradictions are shown."""
    declaration: Any = None
    """Of a user's problem: the arguments as they were given, and the file that holds them."""

    def sign(self, instance: object) -> int:
        """What turns the instance's objective into one to minimise."""
        fixed = isinstance(self.maximise, bool)
        return -1 if (self.maximise if fixed else resolve(self.maximise)(instance)) else 1

    @property
    def second_sign(self) -> int:
        """The same for the second objective."""
        return -1 if self.maximise_second else 1

    @property
    def checked_by_model(self) -> bool:
        """Whether it has no checker of its own."""
        return self.declaration is not None and self.declaration.arguments["check"] is None

    def __repr__(self) -> str:
        methods = ", ".join([*self.formulations, *self.heuristics]) or "no methods"
        return f"<problem '{self.name}': {methods}>"


@cache
def problems() -> dict[str, Problem]:
    """The built-in problems by name, and those of users that have been registered."""
    catalog = import_module("optgap.catalog")
    modules = sorted(module.name for module in pkgutil.iter_modules(catalog.__path__))
    found = [import_module(f"{catalog.__name__}.{name}").PROBLEM for name in modules]
    return {entry.name: entry for entry in found}


def add(problem: Problem) -> Problem:
    """Make a user's problem known, in the place of an earlier one of that name."""
    if problem.name in problems() and not problems()[problem.name].foreign:
        raise InputError(f"'{problem.name}' is the name of a built-in problem")
    problems()[problem.name] = problem
    return problem


def users_problems() -> list[Problem]:
    """Those that have been given as plug-ins, or defined in this process."""
    return [p for p in problems().values() if p.foreign and p.name not in _INSTALLED]


@cache
def load_installed() -> None:
    """Register what installed packages offer under the entry point `optgap.problems`."""
    for entry in import_module("importlib.metadata").entry_points(group="optgap.problems"):
        try:
            given = dict(problems())
            problem = entry.load()
            problems().update({problem.name: problem} | given)
            _INSTALLED.update(problems().keys() - given.keys())
        except Exception as error:
            message = f"the installed problem '{entry.name}' cannot be loaded: {error}"
            warnings.warn(message, InputWarning, stacklevel=2)


def get_problem(name: str) -> Problem:
    """The problem of that name."""
    if name not in problems():
        load_installed()
    if name not in problems():
        hint = f"{suggest(name, problems())} (a problem of your own needs --plugin FILE.py)"
        raise InputError(f"unknown problem '{name}'; {hint}")
    return problems()[name]
