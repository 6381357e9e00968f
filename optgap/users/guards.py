"""Calls a user's function so that its failure is one message with the file and the line."""

import inspect
import sysconfig
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from optgap.errors import InputError, MethodError

_LIBRARIES = [Path(__file__).parents[1]]
_LIBRARIES += [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]


@cache
def is_users_file(file: str | None) -> bool:
    """Whether code with this file name is neither ours nor a library's."""
    path = Path(file or "<none>")
    installed = "site-packages" in path.parts or any(map(path.is_relative_to, _LIBRARIES))
    installed = installed or any(part.name in _installed_in(part.parent) for part in path.parents)
    return file is not None and not installed and not file.startswith("<frozen")


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """The packages that pip has put into a folder of any name, as with `--target`."""
    try:
        records = [path.read_text(errors="replace") for path in folder.glob("*.dist-info/RECORD")]
    except OSError:
        return frozenset()
    return frozenset(line.partition("/")[0] for text in records for line in text.splitlines())


def guarded(what: str, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
    """The function's result."""
    try:
        return function(*arguments, **named)
    except (InputError, MethodError):
        raise
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users_file(f.filename)]
        where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
        raise InputError(f"{what} raised {type(error).__name__}: {error!s:.500}{where}") from error


def require_function(problem: str, argument: str, function: object, *takes: str) -> None:
    """Refuse what cannot be called with these arguments."""
    call = f"function({', '.join(takes)})"
    if not callable(function):
        found = type(function).__name__ if len(repr(function)) > 40 else repr(function)
        raise InputError(f"must be a {call}, found {found}", problem, argument)
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # a built-in function may not tell
        return
    try:
        named = {n: None for n, p in signature.parameters.items() if p.kind is p.KEYWORD_ONLY}
        signature.bind(*takes, **named)
    except TypeError as error:
        raise InputError(f"must be a {call}: {error}", problem, argument) from None


def first_line(thing: object) -> str:
    """The opening of a function's or a class's own docstring."""
    return inspect.cleandoc(thing.__doc__ or "").partition("\n")[0].rstrip(".")
