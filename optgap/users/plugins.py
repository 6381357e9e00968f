"""Makes a user's checker and model into a problem like ours."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from optgap import registry
from optgap.errors import InputError
from optgap.problems.base import Instance, Solution
from optgap.problems.verdict import Check
from optgap.registry import BoundPart, FormulationPart, Part, Problem, resolve
from optgap.run import Run
from optgap.users.sources import Source, import_source, read_source


def define_problem(
    name: str,
    *,
    instance: type[Instance],
    solution: type[Solution],
    check: Callable[[Any, Any], Check],
    model: Callable[[Any], Any],
    decode: Callable[[Any, Any], Any],
    maximise: bool = False,
    linear: bool = True,
    heuristics: Mapping[str, Callable[..., Any]] | None = None,
    bounds: Mapping[str, Callable[[Any], float]] | None = None,
) -> Problem:
    """The value of `PROBLEM` in a user's problem file.

    `model(instance)` returns a Pyomo or PuLP model, which becomes the formulation `linear`, or
    `minlp` if it is not. `decode(instance, model)` reads the solution from its variables.
    Heuristics are `function(instance, run)`, the strongest first. Bounds are `function(instance)`,
    on the side that no solution can pass.
    """
    for argument, given, base in (
        ("instance", instance, Instance),
        ("solution", solution, Solution),
    ):
        if not (isinstance(given, type) and issubclass(given, base)):
            raise InputError(f"must be a subclass of optgap.{base.__name__}", name, argument)
    formulation = resolve("optgap.users.models:user_formulation")(model, decode, maximise)
    return Problem(
        name=name,
        summary=_first_line(instance) or "a user's problem",
        paper="",
        objective="objective",
        instance=instance,
        solution=solution,
        check=check,
        heuristics={
            key: Part(partial(_call, function), _first_line(function))
            for key, function in (heuristics or {}).items()
        },
        formulations={
            "linear" if linear else "minlp": FormulationPart(formulation, "the model", linear)
        },
        bounds={
            key: BoundPart(partial(_bound, function, -1 if maximise else 1), _first_line(function))
            for key, function in (bounds or {}).items()
        },
        maximise=maximise,
        foreign=True,
    )


def _first_line(thing: object) -> str:
    return inspect.cleandoc(thing.__doc__ or "").partition("\n")[0].rstrip(".")


def _call(function: Callable[..., Any], instance: Instance, run: Run, /, **parameters: Any) -> None:
    resolve("optgap.users.functions:call_function")(function, instance, run, **parameters)


def _bound(function: Callable[[Any], float], sign: int, instance: Instance, _: Run) -> float:
    return sign * float(function(instance.model_copy(deep=True)))


def call_heuristic(name: str, instance: Instance, run: Run, /, **parameters: Any) -> None:
    """A heuristic that a user's problem brings."""
    resolve(run.problem.heuristics[name].target)(instance, run, **parameters)


def register_file(path: Path) -> Problem:
    """Run a problem file, and make its problem known."""
    return register_source(read_source(path))


def register_source(source: Source) -> Problem:
    """`register_file`, given the content."""
    problem = getattr(import_source(source), "PROBLEM", None)
    if not isinstance(problem, Problem):
        raise InputError("must set PROBLEM = optgap.define_problem(...)", source.path)
    known = registry.problems().get(problem.name)
    if known and not known.foreign:
        raise InputError(f"'{problem.name}' is the name of a built-in problem", source.path)
    registry.problems()[problem.name] = replace(problem, source=source)
    return registry.problems()[problem.name]
