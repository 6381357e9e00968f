"""Holds the arguments of a user's `define_problem` to their forms, and adapts each to ours."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from optgap.data.text import Document
from optgap.define import require_name
from optgap.errors import InputError, suggest
from optgap.problems.base import Instance, Solution
from optgap.problems.encoding import Encoding
from optgap.problems.validation import plain
from optgap.problems.verdict import Check, Violation
from optgap.registry import BoundPart, FormulationPart, FunctionPart, Part, resolve
from optgap.run import Run
from optgap.users.declaration import Declaration
from optgap.users.guards import first_line, guarded, require_function
from optgap.users.records import AnyInstance, AnySolution

Function = Callable[..., Any]

_TAKES = {
    "check": ("instance", "solution"),
    "model": ("instance",),
    "encoding": ("instance",),
    "read": ("text",),
    "generate": ("rng",),
    "sizes": ("instance",),
    "figure": ("instance", "solution"),
}
_NAMED = {"models": ("instance",), "heuristics": ("instance", "run"), "bounds": ("instance",)}
_BOUND_SET = BoundPart(
    "optgap.bounds.fronts:bound_set", "the ideal point, a bound set", timed=True, of_front=True
)


def adapted(name: str, **given: Any) -> dict[str, Any]:
    """The arguments in the inner protocols, with `summary` and `declaration`."""
    _require_forms(name, given)
    objectives, maximise = _senses(name, given["objectives"], given["maximise"])
    models = _models(name, given, objectives, maximise)
    first = next(iter(models.values())).target if models else None
    bounds = {
        key: BoundPart(functools.partial(_bound, key, function), first_line(function))
        for key, function in (given["bounds"] or {}).items()
    }
    heuristics = {
        key: FunctionPart(functools.partial(_heuristic, function), first_line(function))
        for key, function in (given["heuristics"] or {}).items()
    }
    adapters: dict[str, Function] = {
        "check": _check,
        "encoding": _encoding,
        "sizes": _sizes,
        "figure": _figure,
    }
    parts: dict[str, Any] = {
        key: given[key] and functools.partial(adapter, given[key])
        for key, adapter in adapters.items()
    }
    return parts | {
        "instance": given["instance"] or AnyInstance,
        "solution": given["solution"] or AnySolution,
        "check": parts["check"] or first.check,  # type: ignore[union-attr]
        "models": models,
        "objectives": objectives,
        "maximise": first.maximises if first and _models_tell(given, maximise) else maximise,
        "heuristics": heuristics,
        "bounds": bounds | ({"bound-set": _BOUND_SET} if objectives and models else {}),
        "read": given["read"] and [functools.partial(_read, given["read"])],
        "generate": given["generate"] and {"default": _generator(given["generate"])},
        "summary": (given["instance"] and first_line(given["instance"])) or "a user's problem",
        "declaration": Declaration(name, given),
    }


def _require_forms(name: str, given: Mapping[str, Any]) -> None:
    for argument, base in (("instance", Instance), ("solution", Solution)):
        kind = given[argument]
        if kind is not None and not (isinstance(kind, type) and issubclass(kind, base)):
            raise InputError(f"must be a subclass of optgap.{base.__name__}", name, argument)
    for argument, takes in _TAKES.items():
        if given[argument] is not None:
            require_function(name, argument, given[argument], *takes)
    for argument, takes in _NAMED.items():
        if not isinstance(given[argument], Mapping | None):
            raise InputError("must be a dict of functions by name", name, argument)
        for key, function in (given[argument] or {}).items():
            if argument != "bounds" or not isinstance(key, str):
                require_name(name, argument, key)
            require_function(name, f"{argument}['{key}']", function, *takes)
    if given["model"] and given["models"]:
        raise InputError("give 'model' or 'models', not both", name)
    if not (given["check"] or given["model"] or given["models"]):
        raise InputError("needs 'check', or a 'model' that solutions can be held against", name)


def _senses(name: str, objectives: Any, maximise: Any) -> tuple[tuple[str, str] | None, Any]:
    """With two objectives `maximise` is a pair, or None if the models are to tell."""
    if objectives is not None:
        named = isinstance(objectives, tuple | list) and all(isinstance(o, str) for o in objectives)
        if not named or len(set(objectives)) != 2 or len(objectives) != 2:
            raise InputError('must be two names, as in ("cost", "delay")', name, "objectives")
    if maximise in (True, False):
        maximise = bool(maximise)
    elif maximise is not None:
        pair = isinstance(maximise, tuple | list) and len(maximise) == 2
        if not (objectives and pair and all(side in (True, False) for side in maximise)):
            cause = "must be True or False; with two 'objectives' it may be a pair"
            raise InputError(cause, name, "maximise")
        maximise = tuple(map(bool, maximise))
    if objectives and not isinstance(maximise, tuple):
        maximise = (bool(maximise),) * 2
    return objectives and tuple(objectives), maximise


def _models_tell(given: Mapping[str, Any], maximise: Any) -> bool:
    """Whether the sense is the model's. Beside a checker, a model is built to ask only if it
    speaks of maximising: a heuristic should not wait for a large one."""
    if maximise is not None or not given["check"]:
        return maximise is None
    for build in [given["model"], *(given["models"] or {}).values()]:
        code = getattr(getattr(build, "func", build), "__code__", None)
        if code and re.search("(?i)maximi[sz]e", repr((code.co_names, code.co_consts))):
            return True
    return False


def _models(
    name: str, given: Mapping[str, Any], objectives: Any, maximise: Any
) -> dict[str, FormulationPart]:
    linear, builders = given["linear"], dict(given["models"] or {})
    if given["model"]:
        builders["linear" if linear else "minlp"] = given["model"]
    if not isinstance(linear, Mapping) and linear not in (True, False):
        raise InputError("must be True or False, or a dict of those by model", name, "linear")
    if clash := builders.keys() & (given["heuristics"] or {}).keys():
        raise InputError(f"'{min(clash)}' names both a model and a heuristic", name)

    def by_model(argument: str) -> dict[str, Any]:
        value = given[argument]
        if not isinstance(value, Mapping):
            if value is not None and not builders and argument != "linear":
                raise InputError("is of no use without a model", name, argument)
            return dict.fromkeys(builders, value)
        for key in value.keys() - builders.keys():
            raise InputError(
                f"there is no model '{key}'; {suggest(str(key), builders)}", name, argument
            )
        return {key: value.get(key) for key in builders}

    decoders, encoders, linears = map(by_model, ("decode", "encode", "linear"))
    parts: dict[str, FormulationPart] = {}
    for key, build in builders.items():
        if decoders[key] is not None:
            require_function(name, "decode", decoders[key], "instance", "model")
        elif given["solution"] is not None:
            raise InputError(f"is needed to read a solution from the model '{key}'", name, "decode")
        if encoders[key] is not None:
            require_function(name, "encode", encoders[key], "instance", "model", "solution")
        is_linear = linears[key] is None or bool(linears[key])
        senses = None if _models_tell(given, maximise) else maximise or False
        functions = build, decoders[key], encoders[key]
        target = resolve("optgap.users.models:UserModel")(
            key, *functions, objectives, senses, is_linear
        )
        target.leader = next(iter(parts.values())).target if parts else None
        parts[key] = FormulationPart(target, first_line(build) or "the model", is_linear)
    return parts


def _check(function: Function, instance: Instance, solution: Solution) -> Check:
    verdict = guarded("the checker", function, instance, solution)
    if not isinstance(verdict, Check):
        raise InputError(f"the checker must return an optgap.Check, not {verdict!r:.60}")
    if not all(isinstance(value, Real | None) for value in (verdict.objective, verdict.second)):
        raise InputError(f"the checker's objective must be a number, not {verdict.objective!r:.60}")
    if not isinstance(verdict.terms, Mapping):
        raise InputError("the checker must name its list, as in Check(objective, violations=[...])")
    broken = (
        v if isinstance(v, Violation) else Violation("rule", str(v)) for v in verdict.violations
    )
    objective, second = (v if v is None else plain(v) for v in (verdict.objective, verdict.second))
    return replace(
        verdict,
        objective=objective,
        second=second,
        terms=plain(verdict.terms),
        violations=tuple(broken),
    )


def _heuristic(function: Function, instance: Instance, run: Run, /, **parameters: Any) -> None:
    resolve("optgap.users.functions:call_function")(function, instance, run, **parameters)


def _bound(name: str, function: Function, instance: Instance, run: Run) -> float | None:
    value = guarded(f"the bound '{name}'", function, instance.model_copy(deep=True))
    return None if value is None else run.sign * float(value)


def _encoding(function: Function, instance: Instance) -> Encoding:
    encoding = guarded("the encoding", function, instance.model_copy(deep=True))
    if not isinstance(encoding, Encoding):
        raise InputError(f"'encoding' must return an optgap.Encoding, not {encoding!r:.60}")
    return encoding


def _sizes(function: Function, instance: Instance) -> dict[str, float]:
    sizes = plain(guarded("'sizes'", function, instance))
    numbers = isinstance(sizes, dict) and all(isinstance(size, Real) for size in sizes.values())
    if not numbers or not all(map(math.isfinite, sizes.values())):
        raise InputError(f"'sizes' must return numbers by name, not {sizes!r:.60}")
    return {str(name): size for name, size in sizes.items()}


def _figure(function: Function, instance: Instance, solution: Solution) -> Any:
    drawn = guarded("the figure", function, instance, solution)
    figure = getattr(drawn, "figure", None)  # axes will do
    if not hasattr(figure, "savefig"):
        raise InputError(f"'figure' must return a Matplotlib figure, not {drawn!r:.60}")
    resolve("matplotlib._pylab_helpers:Gcf").destroy_fig(figure)  # pyplot would keep them all
    return figure


def _read(function: Function, document: Document) -> Any:
    found = plain(guarded("the plug-in's reader", function, document.text))
    if found is not None and not all(
        isinstance(f, dict) for f in (found if isinstance(found, list) else [found])
    ):
        raise InputError(f"the plug-in's reader must return a dict or None, not {found!r:.60}")
    return found


def _generator(function: Function) -> Part:
    @functools.wraps(function)
    def draw(rng: Any, **sizes: Any) -> dict[str, Any]:
        fields = plain(guarded("the generator", function, rng, **sizes))
        if not isinstance(fields, dict):
            raise InputError(f"the generator must return a dict of fields, not {fields!r:.60}")
        return fields

    return Part(draw, first_line(function) or "random instances")
