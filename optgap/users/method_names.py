"""Reads the names of users' own methods. Nothing of theirs runs here."""

import ast
import hashlib
import inspect
import os
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from optgap.errors import InputError, suggest
from optgap.method import Method
from optgap.users.commands import WINDOWS, join_command, split_command
from optgap.users.sources import MAX_SHIPPED, Source, parse, read_source

_FUNCTIONS = "optgap.users.functions"
_RUNNABLE = (".com", ".exe", ".bat", ".cmd")
"""What Windows can start without a shell."""


def from_file(label: str, file: str, name: str, given: Mapping[str, Any], base: Path) -> Method:
    """`FILE.py:FUNCTION`, with `given` as its keyword arguments."""
    source = read_source(base / Path(file).expanduser())
    nodes = list(ast.walk(parse(source.files[0][1], source.path)))
    functions = [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    others = {node.id for node in nodes if isinstance(node, ast.Name)}
    others |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    if name not in functions and not others & {name, "*"}:
        raise InputError(f"has no function '{name}'; {suggest(name, functions)}", file)
    identity = f"{source.path.name}:{name}"
    return Method(
        label,
        identity,
        "user",
        f"{_FUNCTIONS}:call_file",
        (source, name),
        given,
        source=source.digest,
    )


def parameters_in_file(file: str, name: str, base: Path) -> set[str]:
    """The arguments of `FILE.py:FUNCTION`."""
    source = read_source(base / Path(file).expanduser())
    return {
        argument.arg
        for node in ast.walk(parse(source.files[0][1], source.path))
        if isinstance(node, ast.FunctionDef) and node.name == name
        for argument in (*node.args.args[2:], *node.args.kwonlyargs)
    }


def from_command(label: str, base: Path) -> Method:
    """`cmd:COMMAND`. Each word that names a file is hashed, and travels with the job."""
    try:
        words = split_command(label.removeprefix("cmd:"))
    except ValueError as error:
        raise InputError(str(error).lower(), f"method '{label}'") from None
    if not words:
        raise InputError("names no command", f"method '{label}'")
    program, on_path = _find_program(words[0], base)
    if program is None:
        raise InputError(f"'{words[0]}' is not a program that can be run here", f"method '{label}'")
    command: list[str | Source] = []
    digest = hashlib.sha256()
    for i, word in enumerate(words):
        path = base / word if i else program
        is_file = (i > 0 or not on_path) and os.path.isfile(path)  # noqa: PTH113 (any word is safe)
        # A program named by its full path is an installed one, which cannot be moved alone.
        travels = (
            is_file
            and path.stat().st_size <= MAX_SHIPPED
            and not (i == 0 and Path(word).is_absolute())
        )
        if travels:
            command.append(source := read_source(path))
            digest.update(source.digest.encode())
        else:
            command.append(str(path.absolute()) if is_file else word)
            if is_file:
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
    target = "optgap.users.programs:call_command"
    return Method(
        label,
        f"cmd:{join_command(words)}",
        "user",
        target,
        (tuple(command),),
        source=digest.hexdigest()[:20],
    )


def _find_program(word: str, base: Path) -> tuple[Path | None, bool]:
    """The program's file, and whether it was found on PATH.

    Windows also looks for a bare name in the current folder, and lets `.exe` or `.bat` be left out.
    """
    bare = Path(word).name == word
    if WINDOWS:
        complete = word.lower().endswith(_RUNNABLE)
        for name in [word] if complete else [word + suffix for suffix in _RUNNABLE]:
            if os.path.isfile(base / name):  # noqa: PTH113
                return base / name, False
    elif not bare:
        return base / word if shutil.which((base / word).absolute()) else None, False
    found = shutil.which(word) if bare else None
    return Path(found) if found else None, True


def from_function(function: Callable[..., Any]) -> Method:
    """A function object. Its key hashes its text and what it refers to, as far as they pickle."""
    import cloudpickle

    name = getattr(function, "__name__", type(function).__name__)
    try:
        payload = cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"cannot be sent to a worker process: {error}", f"method '{name}'"
        ) from None
    digest = hashlib.sha256(payload)
    file = getattr(inspect.getmodule(function), "__file__", None)
    if file and Path(file).is_file() and function.__module__ != "__main__":
        digest.update(Path(file).read_bytes())  # pickled by name, so the payload says too little
    return Method(
        name, name, "user", f"{_FUNCTIONS}:call_pickled", (payload,), source=digest.hexdigest()[:20]
    )
