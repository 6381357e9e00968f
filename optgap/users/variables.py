"""A decision as variables by their names, read from a solution and written from a model."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from numbers import Real
from typing import Any

import pyomo.environ as pyo

from optgap.errors import InputError, count, suggest
from optgap.solvers.base import Model
from optgap.users.records import index_text

Decision = list[tuple[Any, float]]
"""Variables of a model, each with its value."""


def read_decision(model: Model, given: Mapping[str, Any]) -> Decision:
    """Each name has a number, a list in index order, nested for several indices, or a dict.

    What is None or not listed is left out. A fault raises `InputError`.
    """
    decision: Decision = []
    for name, value in given.items():
        variable = _named(model, name)
        if variable.is_indexed():
            indices = [i if isinstance(i, tuple) else (i,) for i in variable]
            members = dict(zip(indices, variable.values(), strict=True))
            entries = _entries(value, members, name, hasattr(model, "pulp_names"))
        else:
            entries = iter([(variable, value)])
        for member, amount in entries:
            if not isinstance(amount, Real | None):
                raise InputError(f"'{member.name}' must be a number, found {amount!r:.40}")
            decision += [] if amount is None else [(member, float(amount))]
    if not decision:
        raise InputError(f"it sets no variable; the model has {', '.join(_families(model))}")
    return decision


def _families(model: Model) -> dict[str, Any]:
    return {variable.name: variable for variable in model.component_objects(pyo.Var)}


def _named(model: Model, name: str) -> Any:
    namesakes = getattr(model, "pulp_names", {}).get(name, ())
    if len(namesakes) > 1:
        if name in _families(model):
            return _families(model)[name]
        raise InputError(f"{len(namesakes)} of the model's variables have the name '{name}'")
    try:
        found = namesakes[0] if namesakes else _families(model).get(name)
        found = model.find_component(name) if found is None else found
    except (OSError, ValueError, TypeError):  # no name that Pyomo can parse
        found = None
    if getattr(found, "ctype", None) is not pyo.Var:
        listed = ", ".join(_families(model))
        hint = suggest(name, _families(model))
        hint += f" The model has {listed}" * hint.endswith("?")
        raise InputError(f"the model has no variable '{name}'; {hint}")
    return found


def _entries(
    value: Any, members: dict[tuple[Any, ...], Any], name: str, of_pulp: bool
) -> Iterator[tuple[Any, Any]]:
    """`members` has the variables under the indices that are still to be given."""
    if () in members or value is None:
        yield from [(members[()], value)] if () in members else ()
        return
    groups: dict[Any, dict[tuple[Any, ...], Any]] = {}
    for index, member in members.items():
        groups.setdefault(index[0], {})[index[1:]] = member
    if isinstance(value, Mapping):
        options = {_key(first): group for first, group in groups.items()}
        options |= {_key(index): {(): member} for index, member in members.items()}
        for key, inner in value.items():
            if of_pulp and _key(key) not in options:  # PuLP's names have _ for these
                key = ",".join(re.findall(r"[^-+\[\]>/_\s,()'\"]+", index_text(key)))
            if _key(key) not in options:
                raise InputError(
                    f"'{name}' has no index '{key}'; {suggest(key, list(options)[:20])}"
                )
            yield from _entries(inner, options[_key(key)], f"{name}[{key}]", of_pulp)
    elif not isinstance(value, list):
        raise InputError(f"'{name}' is indexed, so it needs a list or a dict, found {value!r:.40}")
    elif of_pulp and not _counts_up(groups if len(value) == len(groups) else members):
        cause = "PuLP does not keep the order of its indices"
        raise InputError(f"'{name}' needs a dict by index, not a list: {cause}")
    elif len(value) == len(members) and not any(isinstance(v, list | Mapping) for v in value):
        yield from zip(members.values(), value, strict=True)
    elif len(value) == len(groups):
        for (first, group), inner in zip(groups.items(), value, strict=True):
            yield from _entries(inner, group, f"{name}[{first}]", of_pulp)
    else:
        found = count(len(value), "entry", "entries")
        raise InputError(f"'{name}' has {found}, but needs {len(groups)}, in index order")


def _counts_up(indices: Iterable[Any]) -> bool:
    """Whether they are numbers without a hole, whose order needs no telling."""
    axes = zip(
        *(index if isinstance(index, tuple) else (index,) for index in indices), strict=False
    )
    return all(
        all(isinstance(i, int) for i in axis) and max(axis) - min(axis) == len(set(axis)) - 1
        for axis in axes
    )


def _key(index: Any) -> str:
    """`(1, 'a')`, `[1,a]` and `1,a` are one index."""
    return ",".join(part.strip(" '\"") for part in index_text(index).strip("()[]").split(","))


def filled_in(given: Mapping[str, Any], decision: Decision) -> list[str]:
    """Of a completed model: integers not 0 that a dict left out, as if it listed a choice."""
    decided = {id(variable) for variable, _ in decision}
    families = {id(v.parent_component()): v.parent_component() for v, _ in decision}
    return [
        member.name
        for family in families.values()
        if isinstance(given.get(family.name), Mapping) and None not in given[family.name].values()
        for member in family.values()
        if id(member) not in decided and member.is_integer() and member.value and not member.fixed
    ]


def write_decision(model: Model) -> dict[str, Any]:
    """All variables, in the forms that `read_decision` takes."""
    return {
        name: _written(variable) for name, variable in _families(model).items() if len(variable)
    }


def _written(variable: Any) -> Any:
    if not variable.is_indexed():
        return variable.value
    indices = [index if isinstance(index, tuple) else (index,) for index in variable]
    axes = [list(dict.fromkeys(axis)) for axis in zip(*indices, strict=False)]
    values: list[Any] = [member.value for member in variable.values()]
    numbered = _counts_up(indices)
    if not numbered or len(indices) != math.prod(map(len, axes)) or indices != list(product(*axes)):
        return dict(zip(map(index_text, variable), values, strict=True))
    for axis in reversed(axes[1:]):
        values = [values[at : at + len(axis)] for at in range(0, len(values), len(axis))]
    return values
