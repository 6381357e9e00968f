"""From a method's name, as a user writes it, to something that can run."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optgap.errors import InputError, suggest
from optgap.method import Method
from optgap.problems.parameters import bind, defaults
from optgap.registry import FunctionPart, Problem, resolve
from optgap.solvers.locate import SOLVERS, require_solver
from optgap.users.method_names import from_command, from_file, from_function, parameters_in_file

MethodSource = str | Callable[..., Any]

_NAME = re.compile(r"(.+?)\s*(?:\[([^\[\]]*)\])?", re.DOTALL)
_FILE = re.compile(r"(.+\.py):(\w+)", re.DOTALL)


class NotOfferedError(InputError):
    """The problem has no method of this name, though another may."""


def method_names(problem: Problem) -> dict[str, str]:
    """Every method of a problem, with a line on each."""
    names = {}
    if problem.heuristics:
        names["heuristic"] = f"the strongest search: {next(iter(problem.heuristics))}"
    proof = problem.prover.summary if problem.prover else "the strongest model on HiGHS"
    names["exact"] = "the bounds and the strongest search" + f", then {proof}" * bool(
        problem.formulations
    )
    names |= {name: part.summary for name, part in {**problem.heuristics, **problem.others}.items()}
    for name, part in problem.formulations.items():
        for solver_name, solver in SOLVERS.items():
            if part.linear or solver.nonlinear:
                names[f"{name}:{solver_name}"] = f"{part.summary}, on {solver.summary}"
    return names


def parse_method(problem: Problem, written: MethodSource, base: Path = Path()) -> Method:
    """Read any form of method. Files are looked for from `base`."""
    if callable(written):
        return from_function(written)
    label = written.strip()
    if label.startswith("cmd:"):
        return from_command(label, base)
    name, given = split_label(label)
    if file := _FILE.fullmatch(name):
        return from_file(label, file[1], file[2], given, base)
    first_only = _take_objective(problem, given, label)
    method = replace(_built_in(problem, label, name), written=label)
    if method.kind == "user":
        return replace(method, parameters=given, first_only=first_only)
    if given or method.kind == "heuristic":
        method = replace(
            method, parameters=bind(resolve(method.target), given, f"method '{label}'")
        )
    return replace(method, first_only=first_only)


def own_parameters(problem: Problem, label: str, base: Path) -> set[str]:
    """The names of the parameters that a user's method declares."""
    if label.startswith("cmd:"):
        return set(re.findall(r"\{(\w+)\}", label)) - {"time_limit"}
    name = split_label(label)[0]
    if file := _FILE.fullmatch(name):
        return parameters_in_file(file[1], file[2], base)
    name = next(iter(problem.heuristics), name) if name == "heuristic" else name
    if not isinstance(problem.heuristics.get(name), FunctionPart):
        return set()
    return set(defaults(problem.declaration.arguments["heuristics"][name]))


def split_label(label: str) -> tuple[str, dict[str, Any]]:
    """`name[key=value,...]` as the name and the parameters."""
    match = _NAME.fullmatch(label)
    if not match or (match[1].count("[") != match[1].count("]")):
        raise InputError("expected a name, or name[key=value,...]", f"method '{label}'")
    items = filter(str.strip, (match[2] or "").split(","))
    return match[1], parse_settings(items, f"method '{label}'")


def with_parameters(label: str, values: Mapping[str, Any]) -> str:
    """A method's name with further parameters. A command takes them for its `{name}` words."""
    if label.startswith("cmd:"):
        for key, value in values.items():
            if f"{{{key}}}" not in label:
                raise InputError(f"has no {{{key}}} to take that parameter", f"method '{label}'")
            label = label.replace(f"{{{key}}}", str(value))
        return label
    name, given = split_label(label)
    items = (
        f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in {**given, **values}.items()
    )
    return f"{name}[{','.join(items)}]" if given or values else name


def _built_in(problem: Problem, label: str, name: str) -> Method:
    name = next(iter(problem.heuristics), name) if name == "heuristic" else name
    formulation, _, solver = name.partition(":")
    if isinstance(problem.heuristics.get(name), FunctionPart):
        return Method(label, name, "user", "optgap.users.functions:call_heuristic", (name,))
    if name in problem.heuristics:
        return Method(label, name, "heuristic", problem.heuristics[name].target)
    if name in problem.others:
        problem.others[name].require()
        return Method(label, name, "solver", problem.others[name].target)
    if name == "exact":
        return Method(label, name, "solver", "optgap.hybrids.exact:exact")
    if formulation in problem.formulations:
        _require_suitable_solver(problem, formulation, solver)
        return Method(
            label, name, "solver", "optgap.formulations.base:solve_cold", (formulation, solver)
        )
    raise NotOfferedError(
        f"{problem.name} has no method '{name}'; {suggest(name, method_names(problem))}"
    )


def _take_objective(problem: Problem, given: dict[str, Any], label: str) -> bool:
    """Every method of a problem with two objectives takes `objective=both` or the first's name."""
    if problem.second_objective is None:
        return False
    wanted = given.pop("objective", "both")
    if wanted not in ("both", problem.objective):
        cause = f"objective must be 'both' or '{problem.objective}', found {wanted!r}"
        raise InputError(cause, f"method '{label}'")
    return bool(wanted != "both")


def _require_suitable_solver(problem: Problem, formulation: str, solver: str) -> None:
    linear = problem.formulations[formulation].linear
    example = f"{formulation}:{'highs' if linear else 'scip'}"
    if not solver:
        raise InputError(f"the formulation '{formulation}' needs a solver, as in '{example}'")
    if not require_solver(solver).nonlinear and not linear:
        raise InputError(f"'{solver}' solves only linear models; use '{example}'")


def parse_value(text: str) -> Any:
    """A value on the command line: JSON, or else plain text."""
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except (ValueError, RecursionError):
        return text


def parse_settings(items: Iterable[str], owner: str) -> dict[str, Any]:
    """`key=value` texts as a mapping."""
    settings: dict[str, Any] = {}
    for item in items:
        key, equals, text = (part.strip() for part in item.partition("="))
        if not equals or not key:
            raise InputError(f"expected key=value, found '{item}'", owner)
        if key in settings:
            raise InputError(f"'{key}' is given twice", owner)
        settings[key] = parse_value(text)
    return settings
