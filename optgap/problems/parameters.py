"""The keyword-only arguments of a method or generator, as validated parameters."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict, create_model

from optgap.errors import InputError, suggest
from optgap.problems.validation import validate

Function = TypeVar("Function", bound=Callable[..., Any])

_RULES: dict[Callable[..., Any], list[tuple[Callable[[Any], bool], str]]] = {}


def refuses(is_wrong: Callable[[Any], bool], cause: str) -> Callable[[Function], Function]:
    """Declare a combination of parameters that makes no sense, to be refused before any run."""

    def declare(function: Function) -> Function:
        _RULES.setdefault(function, []).append((is_wrong, cause))
        return function

    return declare


def defaults(function: Callable[..., Any]) -> dict[str, Any]:
    """A function's parameters with their default values."""
    parameters = inspect.signature(function).parameters.values()
    return {
        p.name: p.default
        for p in parameters
        if p.kind is p.KEYWORD_ONLY or p.default is not p.empty
    }


def bind(function: Callable[..., Any], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """All the parameters' values, with `given` validated against the type annotations."""
    known = defaults(function)
    for name in given:
        if name not in known:
            hint = suggest(name, known) if known else "it takes none"
            raise InputError(f"unknown parameter '{name}'; {hint}", owner)
    if missing := [n for n, v in known.items() if v is inspect.Parameter.empty and n not in given]:
        raise InputError(f"needs a value for '{missing[0]}'", owner)
    if not given:
        return known
    values = validate(_schema(function), given, owner)
    for is_wrong, cause in _RULES.get(function, ()):
        if is_wrong(values):
            raise InputError(cause, owner)
    return dict(values)


@cache
def _schema(function: Callable[..., Any]) -> type[BaseModel]:
    hints = get_type_hints(function, include_extras=True)
    fields: dict[str, Any] = {n: (hints.get(n, Any), v) for n, v in defaults(function).items()}
    return create_model("Parameters", __config__=ConfigDict(allow_inf_nan=False), **fields)
