"""The methods of a study as users write them, each with its name and its own budget."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from optgap.compare.running.budgets import MAX_RUNS, Budget
from optgap.errors import InputError
from optgap.registry import get_problem
from optgap.runner.methods import MethodSource, own_parameters, split_label, with_parameters

_NAMED = re.compile(r"(?!cmd:)([^=\[\]]+?)\s*=\s*(.+)", re.DOTALL)


class Entrant(NamedTuple):
    """A method as written, the name that it is to have in the report, and where its files are."""

    written: MethodSource
    name: str | None = None
    base: Path = Path()
    budget: Budget = Budget()


def read_entrants(item: Any, problems: Iterable[str], base: Path = Path()) -> list[Entrant]:
    """`METHOD`, `NAME=METHOD`, a function, or a table with `method`, in which a list is a grid.

    The keys of `Budget` set the method's budget, unless it has a parameter of that name.
    """
    table = dict(item) if isinstance(item, Mapping) else {"method": item}
    method, name = table.pop("method", None), table.pop("name", None)
    if not (isinstance(method, str) or callable(method)) or not isinstance(name, str | None):
        raise InputError("expected a method's name, or a table with 'method' and parameters")
    if isinstance(method, str):
        method = method.strip()
        named = _NAMED.fullmatch(method)
        if named and not _is_file(base / method.rpartition(".py:")[0]):
            name, method = name or named[1], named[2]
    keys = set(Budget._fields)
    if isinstance(method, str) and any(key in table or key in method for key in keys):
        keys -= {k for p in set(problems) for k in own_parameters(get_problem(p), method, base)}
    seeds = {"seeds": table.pop("seeds")} if "seeds" in keys & table.keys() else {}
    entrants = []
    for values in grid(table):
        varying = {key: value for key, value in values.items() if isinstance(table[key], list)}
        suffix = f"[{','.join(f'{k}={v}' for k, v in varying.items())}]" if varying else ""
        written, label, budget = _apart(method, values, keys, varying.keys() & keys)
        label = name + suffix if name else label
        entrants.append(Entrant(written, label, base, Budget(**budget | seeds).validated()))
    return entrants


def _is_file(stem: Path) -> bool:
    try:
        return Path(f"{stem}.py").is_file()
    except (OSError, ValueError):
        return False


def _apart(
    method: MethodSource, values: dict[str, Any], keys: set[str], varying: set[str]
) -> tuple[MethodSource, str | None, dict[str, Any]]:
    """The method with its parameters, a label where the budget tells it apart, and the budget."""
    budget = {key: value for key, value in values.items() if key in keys}
    parameters = {key: value for key, value in values.items() if key not in keys}
    suffix = f"[{','.join(f'{k}={v}' for k, v in budget.items() if k in varying)}]" * bool(varying)
    if not isinstance(method, str):
        for key in parameters:
            raise InputError(f"a function takes no '{key}' here; use functools.partial")
        return method, getattr(method, "__name__", "") + suffix if suffix else None, budget
    whole = with_parameters(method, parameters) if parameters else method
    name, given = (whole, {}) if whole.startswith("cmd:") else split_label(whole)
    if not given.keys() & keys:
        return whole, whole + suffix if suffix else None, budget
    budget = {key: given.pop(key) for key in keys & given.keys()} | budget
    return with_parameters(name, given), whole + suffix, budget


def grid(values: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Every combination. A list holds a key's levels, and anything else is its one value."""
    levels = {key: value if isinstance(value, list) else [value] for key, value in values.items()}
    if empty := [key for key, value in levels.items() if not value]:
        raise InputError("must not be empty", place=empty[0])
    if math.prod(map(len, levels.values())) > MAX_RUNS:
        raise InputError(f"has more combinations than the limit of {MAX_RUNS:,} runs")
    return (dict(zip(levels, chosen, strict=True)) for chosen in product(*levels.values()))
