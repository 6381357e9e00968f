"""From a method's name, as a user writes it, to something that can run."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from optgap.errors import InputError, suggest
from optgap.problems.base import Instance
from optgap.problems.parameters import bind
from optgap.registry import Lazy, Problem, resolve
from optgap.run import Run
from optgap.solvers.locate import SOLVERS, require_solver

_NAME = re.compile(r"\s*([^\[\]]+?)\s*(?:\[(.*)\])?\s*", re.DOTALL)
_FORMULATION = "optgap.formulations.base:solve_cold"


class NotOfferedError(InputError):
    """The problem has no method of this name, though another may."""


@dataclass(frozen=True)
class Method:
    """A method with all its parameters settled."""

    label: str
    """As the user wrote it."""
    name: str
    """With aliases resolved."""
    kind: Literal["heuristic", "solver"]
    """A heuristic keeps its own time and obeys an evaluation budget."""
    target: Lazy
    arguments: tuple[str, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    first_only: bool = False
    """Of two objectives, only the best point in the first is wanted."""

    def load(self) -> Callable[[Instance, Run], object]:
        """Import the method."""
        return partial(resolve(self.target), *self.arguments, **self.parameters)


QUICK_BOUNDS = Method(
    "bounds", "quick-bounds", "solver", "optgap.bounds.compute:quick_bounds", first_only=True
)
ALL_BOUNDS = Method(
    "bounds", "all-bounds", "solver", "optgap.hybrids.exact:bracket", first_only=True
)


def method_names(problem: Problem) -> dict[str, str]:
    """Every method of a problem, with a line on each."""
    names = {}
    if problem.heuristics:
        names["heuristic"] = f"the strongest search: {next(iter(problem.heuristics))}"
    proof = problem.prover.summary if problem.prover else "the strongest model on HiGHS"
    names["exact"] = f"the bounds and the strongest search, then {proof}"
    names |= {name: part.summary for name, part in problem.heuristics.items()}
    for name, part in problem.formulations.items():
        for solver_name, solver in SOLVERS.items():
            if part.linear or solver.nonlinear:
                names[f"{name}:{solver_name}"] = f"{part.summary}, on {solver.summary}"
    return names


def parse_method(problem: Problem, label: str) -> Method:
    """Read `name`, `name[key=value,...]` or `formulation:solver`."""
    match = _NAME.fullmatch(label)
    if not match:
        raise InputError("expected a name, or name[key=value,...]", f"method '{label}'")
    name = match[1]
    given = parse_settings(filter(str.strip, (match[2] or "").split(",")), f"method '{label}'")
    name = next(iter(problem.heuristics), name) if name == "heuristic" else name
    first_only = _take_objective(problem, given, label)
    formulation, colon, solver = name.partition(":")
    arguments: tuple[str, ...] = ()
    if name in problem.heuristics:
        target = problem.heuristics[name].target
    elif name == "exact":
        target = "optgap.hybrids.exact:exact"
    elif formulation in problem.formulations:
        _require_suitable_solver(problem, formulation, solver if colon else None)
        target, arguments = _FORMULATION, (formulation, solver)
    else:
        hint = suggest(name, method_names(problem))
        raise NotOfferedError(f"{problem.name} has no method '{name}'; {hint}")
    is_heuristic = name in problem.heuristics
    parameters = bind(resolve(target), given, f"method '{label}'") if given or is_heuristic else {}
    kind: Literal["heuristic", "solver"] = "heuristic" if is_heuristic else "solver"
    return Method(label.strip(), name, kind, target, arguments, parameters, first_only)


def _take_objective(problem: Problem, given: dict[str, Any], label: str) -> bool:
    """Every method of a problem with two objectives takes `objective=both` or the first's name."""
    if problem.second_objective is None:
        return False
    wanted = given.pop("objective", "both")
    if wanted not in ("both", problem.objective):
        cause = f"objective must be 'both' or '{problem.objective}', found {wanted!r}"
        raise InputError(cause, f"method '{label}'")
    return bool(wanted != "both")


def _require_suitable_solver(problem: Problem, formulation: str, solver: str | None) -> None:
    linear = problem.formulations[formulation].linear
    example = f"{formulation}:{'highs' if linear else 'scip'}"
    if not solver:
        raise InputError(f"the formulation '{formulation}' needs a solver, as in '{example}'")
    if not require_solver(solver).nonlinear and not linear:
        raise InputError(f"'{solver}' solves only linear models; use '{example}'")


def parse_settings(items: Iterable[str], owner: str) -> dict[str, Any]:
    """`key=value` texts as a mapping. A value is JSON, or else plain text."""
    settings: dict[str, Any] = {}
    for item in items:
        key, equals, text = (part.strip() for part in item.partition("="))
        if not equals or not key:
            raise InputError(f"expected key=value, found '{item}'", owner)
        if key in settings:
            raise InputError(f"'{key}' is given twice", owner)
        try:
            settings[key] = json.loads(text.lower() if text in ("True", "False") else text)
        except (ValueError, RecursionError):
            settings[key] = text
    return settings
