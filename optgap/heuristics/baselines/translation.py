"""Prepares a user's function and data for numba, without changing the originals."""

import hashlib
import re
import sys
from collections.abc import Hashable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

_LIBRARIES = {"numpy", "numba", "scipy", *sys.stdlib_module_names} - {"__main__"}
"""numba knows their functions by identity, or not at all."""
_KEPT_OPTIONS = ("fastmath", "error_model", "parallel", "boundscheck")
_LONG_TUPLE = 16


class Translation:
    """Jitted copies of a function and of all the helpers that it names, with indices checked.

    numba takes globals and the variables of a closure as constants. `fingerprint` holds all of
    them, so two translations with the same fingerprint compile to the same code.
    """

    def __init__(self, function: Any) -> None:
        self._copies: dict[Any, Any] = {}
        self._constants: list[Hashable] = []
        self._originals: list[Any] = []
        """Kept, so that no other object gets an identity that the fingerprint holds."""
        self.function = self._translated(function, ())
        self.fingerprint = tuple(self._constants)

    def _translated(self, value: Any, names: tuple[str, ...]) -> Any:
        plain = value.py_func if isinstance(value, Dispatcher) else value
        if isinstance(plain, FunctionType) and _is_users(plain.__module__):
            if value not in self._copies:
                self._copy_function(value, plain)
            self._constants.append(list(self._copies).index(value))
            return self._copies[value]
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            if (value, names) not in self._copies:
                module = self._copies[value, names] = ModuleType(value.__name__)
                self._copy_names(vars(value), vars(module), names)
            return self._copies[value, names]
        self._originals.append(value)
        self._constants.append(_fingerprint(value))
        return as_arrays(value)

    def _copy_function(self, original: Any, plain: FunctionType) -> None:
        given = getattr(original, "targetoptions", {})
        options = {name: given[name] for name in _KEPT_OPTIONS if given.get(name) is not None}
        cells = tuple(CellType() for _ in plain.__closure__ or ())
        scope = dict(plain.__globals__)
        copy = FunctionType(plain.__code__, scope, plain.__name__, plain.__defaults__, cells)
        copy.__kwdefaults__ = plain.__kwdefaults__
        self._copies[original] = numba.njit(
            copy, **{"boundscheck": True, **options}, no_cpython_wrapper=True, no_cfunc_wrapper=True
        )
        defaults = plain.__defaults__, *(plain.__kwdefaults__ or {}).values()
        self._constants += [plain.__code__, repr(options), _fingerprint(defaults)]
        names = tuple(_names(plain.__code__))
        self._copy_names(plain.__globals__, scope, names)
        for cell, source in zip(cells, plain.__closure__ or (), strict=True):
            cell.cell_contents = self._translated(source.cell_contents, names)

    def _copy_names(
        self, source: dict[str, Any], target: dict[str, Any], names: tuple[str, ...]
    ) -> None:
        target.update({n: self._translated(source[n], names) for n in names if n in source})


def _is_users(module: str | None) -> bool:
    return (module or "").partition(".")[0] not in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that the code names, its inner functions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _fingerprint(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple | list):
        return type(value), *map(_fingerprint, value)
    return repr(value) if isinstance(value, int | float | str | np.generic) else id(value)


def as_arrays(value: Any) -> Any:
    """The value with its tables of numbers as arrays. numba is slow or stuck on them otherwise.

    A table is a list or a long tuple, nested or not, whose rows are equally long.
    """
    if not isinstance(value, tuple | list):
        return value
    if hasattr(value, "_make"):
        return value._make(map(as_arrays, value))
    if not any(isinstance(item, np.ndarray) for item in value):
        with suppress(ValueError):  # rows of different lengths
            table = np.array(value)
            if table.dtype.kind in "bif" and (isinstance(value, list) or table.size > _LONG_TUPLE):
                return table
    return tuple(map(as_arrays, value)) if isinstance(value, tuple) else value


def reason_of(error: Exception) -> str:
    """Why numba could not compile, in one line."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in ")]
    reason = lines[0] if lines else type(error).__name__
    if reason.endswith(":") and len(lines) > 1:
        reason += " " + lines[1].removeprefix(">>> ")
    places = re.findall(r'File "([^"]+)", line (\d+)', text)
    here = Path(__file__).parent
    own = [f" ({Path(file).name}, line {n})" for file, n in places if Path(file).parent != here]
    return f"{reason:.200}" + (own[0] if own else "")
