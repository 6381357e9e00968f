"""A user's problem as genes with a cost: all that the baseline searches need to know of it."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, get_args

from optgap.errors import InputError, suggest

Kind = Literal["permutation", "binary", "integer", "keys"]

MAX_SIZE = 10**7
MAX_LEVELS = 2**52
"""Up to here, a real number in [0, 1) can pick every level."""


@dataclass(frozen=True, eq=False)
class Encoding:
    """How a search writes a solution as `size` genes, and what they cost.

    The genes are a NumPy array: an order of 0 to `size - 1` for a `permutation`, 0 or 1 for
    `binary`, 0 to `levels - 1` for `integer`, and real numbers in [0, 1) for `keys`.

    `cost(genes, *data)` returns the objective, a pair if there are two, or infinity for
    infeasible genes. `decode(genes)` returns the solution, and by default `{"genes": [...]}`.
    `levels` is one number for all genes or one for each.
    """

    kind: Kind
    size: int
    cost: Callable[..., Any]
    data: tuple[Any, ...] = ()
    decode: Callable[[Any], Any] = lambda genes: {"genes": genes.tolist()}
    levels: int | Sequence[int] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in get_args(Kind):
            hint = suggest(str(self.kind), get_args(Kind))
            raise _wrong(f"unknown kind {self.kind!r}; {hint}")
        object.__setattr__(self, "size", _whole("size", self.size, MAX_SIZE))
        if not isinstance(self.data, tuple):
            found = type(self.data).__name__
            raise _wrong(f"data must be a tuple, as in data=(times,), found {found}")
        _require_function(
            "cost", self.cost, ["genes", *map("data[{}]".format, range(len(self.data)))]
        )
        _require_function("decode", self.decode, ["genes"])
        object.__setattr__(self, "levels", self._valid_levels())

    def _valid_levels(self) -> int | tuple[int, ...] | None:
        if self.kind != "integer":
            if self.levels is not None:
                raise _wrong(f"levels is only for the kind 'integer', not '{self.kind}'")
            return None
        if self.levels is None:
            raise _wrong("the kind 'integer' needs levels: the genes run from 0 to levels - 1")
        levels = self.levels.tolist() if hasattr(self.levels, "tolist") else self.levels
        if isinstance(levels, str) or not isinstance(levels, Sequence):
            return _whole("levels", levels, MAX_LEVELS)
        if len(levels) != self.size:
            wanted = f"one number, or one for each of the {self.size} genes"
            raise _wrong(f"levels must be {wanted}, found {len(levels)}")
        return tuple(_whole(f"levels[{i}]", level, MAX_LEVELS) for i, level in enumerate(levels))


def _wrong(cause: str) -> InputError:
    return InputError(cause, "Encoding")


def _whole(name: str, value: object, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise _wrong(f"{name} must be a whole number from 1 to {most:,}, found {value!r}")
    return int(value)


def _require_function(name: str, function: object, arguments: list[str]) -> None:
    call = f"{name}({', '.join(arguments)})"
    if not callable(function):
        raise _wrong(f"{name} must be a function, to be called as {call}, found {function!r:.60}")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a built-in function may not tell
        return
    try:
        signature.bind(*arguments)
    except TypeError as error:
        raise _wrong(f"{name} cannot be called as {call}: {error}") from None
