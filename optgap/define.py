"""The one call that declares a problem, whether ours or a user's.

A part is a plain function, which `users` adapts to the inner protocols. Our own parts speak those
already, and come as a `Part` or a lazy name, so that nothing is imported until it is used.
"""

import re
import sys
from collections.abc import Callable, Mapping
from typing import Any

from optgap import registry
from optgap.errors import InputError, suggest
from optgap.registry import Part, Problem, resolve

Function = Callable[..., Any]

_FURTHER = (
    *("summary", "paper", "prover", "others", "restate", "solution_readers", "builtin"),
    *("simulate", "demo", "glossary", "plan"),
)
"""Fields of `Problem` that are taken as they are. Their protocols are not public."""
_NAME = re.compile(r"[^\s:\[\],=](?:[^:\[\],=]*[^\s:\[\],=])?")


def define_problem(
    name: str,
    *,
    instance: Any = None,
    solution: Any = None,
    check: Function | str | None = None,
    model: Function | None = None,
    models: Mapping[str, Any] | None = None,
    decode: Function | Mapping[str, Function] | None = None,
    encode: Function | Mapping[str, Function] | None = None,
    objectives: tuple[str, ...] | None = None,
    maximise: bool | tuple[bool, bool] | str | None = None,
    linear: bool | Mapping[str, bool] = True,
    heuristics: Mapping[str, Any] | None = None,
    encoding: Function | None = None,
    bounds: Mapping[str, Any] | None = None,
    read: Any = None,
    generate: Any = None,
    sizes: Function | str | None = None,
    figure: Function | str | None = None,
    **further: Any,
) -> Problem:
    """Declare a problem and make it known. In a problem file, assign the result to `PROBLEM`.

    It needs a `check` or a model, and all else is optional.

    - `instance`, `solution`: subclasses of `Instance` and `Solution`; else any JSON object will do.
    - `check(instance, solution)` returns a `Check`. Without it the first model judges solutions,
      which then give variables by name.
    - `model(instance)` returns a Pyomo or PuLP model: the formulation `linear`, or `minlp` if not
      `linear`. `models` names several, the strongest first.
    - `decode(instance, model)` reads a solution from the variables, and
      `encode(instance, model, solution)` sets them. Each may be a dict by model name.
    - `objectives` names two components of each model, and `maximise` may then be a pair.
    - `heuristics` are `function(instance, run)` by name, the strongest first.
    - `encoding(instance)` returns an `Encoding`, and gives the problem the baseline searches.
    - `bounds` are `function(instance)` by name, on the side that no solution can pass.
    - `read(text)` returns an instance's fields, or None for text in another format.
    - `generate(rng, *, sizes...)` returns the fields of a random instance.
    - `sizes(instance)` returns numbers by name, and `figure(instance, solution)` a figure.
    """
    given = {key: value for key, value in locals().items() if key not in ("name", "further")}
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name must be some text, found {name!r:.60}", "define_problem")
    for key in further.keys() - set(_FURTHER):
        raise InputError(f"unknown argument '{key}'; {suggest(key, given)}", name)
    ours = sys._getframe(1).f_globals.get("__name__", "").startswith("optgap.catalog.")
    if not ours:
        given = resolve("optgap.users.parts:adapted")(name, **given)
    fields = _fields(name, given) | further
    if ours:
        return Problem(name=name, **fields)
    return registry.add(Problem(name=name, foreign=True, **fields))


def require_name(problem: str, argument: str, key: object) -> str:
    """The name of a model, heuristic or bound, if a method's name can hold it."""
    if not isinstance(key, str) or not _NAME.fullmatch(key) or key in ("exact", "heuristic", "cmd"):
        cause = "must be text without : [ ] , or =, and not 'exact', 'heuristic' or 'cmd'"
        raise InputError(f"the name {key!r:.60} {cause}", problem, argument)
    return key


def _fields(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments under the names that `Problem` has for them."""
    first, second = (*(given["objectives"] or ("objective",)), None)[:2]
    maximise = given["maximise"] or False
    first_sense, second_sense = maximise if isinstance(maximise, tuple) else (maximise, maximise)
    heuristics = dict(given["heuristics"] or {})
    for key, summary in _baselines(second is not None).items() if given["encoding"] else ():
        heuristics.setdefault(key, Part(f"optgap.heuristics.baselines.{key}:{key}", summary))
    same = ("instance", "solution", "check", "encoding", "sizes", "figure")
    return {key: given[key] for key in same} | {
        "summary": given.get("summary", name),
        "declaration": given.get("declaration"),
        "objective": first,
        "second_objective": second,
        "maximise": first_sense,
        "maximise_second": second is not None and second_sense is True,
        "heuristics": heuristics,
        "formulations": dict(given["models"] or {}),
        "bounds": dict(given["bounds"] or {}),
        "readers": tuple(given["read"] or ()),
        "generators": dict(given["generate"] or {}),
    }


def _baselines(two_objectives: bool) -> dict[str, str]:
    """The strongest first."""
    summaries = dict(resolve("optgap.heuristics.baselines:SUMMARIES"))
    fronts = {"nsga2": summaries.pop("nsga2")}
    return fronts | summaries if two_objectives else summaries
