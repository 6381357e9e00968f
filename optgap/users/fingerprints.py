"""A hash of what a function does: its code, and all of the user's that it refers to.

Comments, the places of lines and the rest of its file do not count. Where in doubt, more does.
"""

import dis
import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator, Mapping, Set
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from optgap.registry import Problem
from optgap.users.guards import is_users_file
from optgap.users.sources import Source

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+|optgap_user_[0-9a-f]{20}")
_MAX_DEPTH = 60
_GLOBAL = {"LOAD_GLOBAL", "LOAD_NAME"}
_INDIRECT = {"globals", "eval", "exec"}
"""Code that calls these may use any name of its file."""


def fingerprint(thing: Any, source: Source | None) -> str:
    """`source` holds the files of helpers that a function imports only when it runs."""
    digest = hashlib.sha256()
    for piece in _Walk(source).pieces(thing, 0):
        digest.update(piece if isinstance(piece, bytes) else piece.encode(errors="replace") + b"\0")
    return digest.hexdigest()[:20]


class _Walk:
    def __init__(self, source: Source | None) -> None:
        self._helpers = source.files[1:] if source else ()
        self._seen: dict[int, tuple[int, Any]] = {}

    def pieces(self, thing: Any, depth: int) -> Iterator[str | bytes]:
        if isinstance(thing, str | bytes | int | float | complex | None):
            yield repr(thing)
        elif id(thing) in self._seen and not isinstance(thing, tuple | frozenset):
            yield f"again {self._seen[id(thing)][0]}"
        elif depth < _MAX_DEPTH and not isinstance(thing, Problem):
            if not isinstance(thing, tuple | frozenset):
                self._seen[id(thing)] = len(self._seen), thing
            for inner in self._inside(thing):
                yield from self.pieces(inner, depth + 1)

    def _inside(self, thing: Any) -> list[Any]:
        if isinstance(thing, Mapping):
            return ["dict", *thing.items()]
        if isinstance(thing, list | tuple | Set):
            return [len(thing), *(sorted(thing, key=repr) if isinstance(thing, Set) else thing)]
        if isinstance(thing, ModuleType):
            return [thing.__name__]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        if isinstance(thing, FunctionType):
            own = is_users_file(thing.__code__.co_filename)
            return (
                self._function(thing)
                if own
                else [thing.__qualname__, vars(thing).get("__wrapped__")]
            )
        if isinstance(thing, type):
            return _class(thing)
        return _object(thing)

    def _function(self, function: FunctionType) -> list[Any]:
        names = list(dict.fromkeys(_names(function.__code__)))
        loaded = dict.fromkeys(_names(function.__code__, _GLOBAL))
        if not _INDIRECT.isdisjoint(loaded):
            loaded = dict.fromkeys(name for name in function.__globals__ if name[:2] != "__")
        found = [function.__globals__[name] for name in loaded if name in function.__globals__]
        for cell in function.__closure__ or ():
            found += [cell.cell_contents] if "empty" not in repr(cell)[-7:] else []
        for module in (item for item in found if isinstance(item, ModuleType)):
            if is_users_file(getattr(module, "__file__", None)):
                found += [
                    vars(module)[n]
                    for n in names
                    if n in vars(module) and not any(vars(module)[n] is f for f in found)
                ]
        late = {name.partition(".")[0] for name in names} - function.__globals__.keys()
        if any(re.split("[/.]", file)[0] in late for file, _ in self._helpers):
            found += [content for _, content in self._helpers]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, *found]


def _names(code: CodeType, operations: Set[str] = frozenset()) -> Iterator[str]:
    """All the names that the code uses, attributes too, or those of some operations."""
    if operations:
        yield from (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    else:
        yield from code.co_names
    for constant in code.co_consts:
        yield from _names(constant, operations) if isinstance(constant, CodeType) else ()


def _class(kind: type) -> list[Any]:
    module = sys.modules.get(kind.__module__)
    if kind.__module__ != "__main__" and not is_users_file(getattr(module, "__file__", None)):
        return [kind.__qualname__]
    fields = {
        name: _ADDRESS.sub("", repr(f)) for name, f in getattr(kind, "model_fields", {}).items()
    }
    members = {
        name: member
        for name, member in vars(kind).items()
        if inspect.isfunction(member) or not name.startswith(("__", "_abc", "model_"))
    }
    return [kind.__qualname__, kind.__bases__, fields, members]


def _object(thing: Any) -> list[Any]:
    try:
        return _parts(thing)
    except Exception:  # a lazy proxy may fail in any way when it is asked for an attribute
        return [type(thing).__qualname__]


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    # Compiled and cached functions, properties, and static methods
    for wrapped in ("py_func", "__wrapped__", "fget", "func"):
        if inspect.isfunction(inner := getattr(thing, wrapped, None)):
            return [inner]
    if hasattr(thing, "tobytes") and hasattr(thing, "shape"):
        return [thing.shape, thing.tolist() if thing.dtype == object else thing.tobytes()]
    if hasattr(thing, "to_numpy"):
        return [repr(thing), thing.to_numpy()]
    if len(kind := _class(type(thing))) > 1:
        return [kind, getattr(thing, "__dict__", None)]
    return [_ADDRESS.sub("", repr(thing))]
