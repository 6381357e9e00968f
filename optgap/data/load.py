"""Instances and solutions from files, folders, built-in names and mappings."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.text import Document, read_text
from optgap.errors import InputError, InputWarning
from optgap.problems.base import Instance, Solution
from optgap.problems.validation import validate
from optgap.registry import get_problem, problems, resolve

InstanceSource = Instance | Mapping[str, Any] | str | os.PathLike[str]
SolutionSource = Solution | Mapping[str, Any] | str | os.PathLike[str]

_BUILTIN = Path(__file__).parent / "builtin"
_COMPANIONS = {".csv", ".tsv", ".xlsx", ".md", ".toml", ".py", ".html", ".pdf", ".png", ".svg"}
_COMPANION_NAMES = re.compile(r"\.|readme|licen[cs]e|thumbs\.db|desktop\.ini", re.IGNORECASE)


def builtin_names() -> list[str]:
    """The names of the instances that come with the package."""
    return [name for problem in problems().values() for name in problem.builtin]


def load_instance(source: InstanceSource, changes: Mapping[str, Any] | None = None) -> Instance:
    """One instance, with the fields in `changes` overridden."""
    if isinstance(source, Instance):
        return _build(source.to_dict(), changes) if changes else source
    if isinstance(source, Mapping):
        return _build(source, changes)
    path = _locate(source)
    if path.is_dir():
        files = _instance_files(path)
        if len(files) > 1:
            cause = f"holds {len(files)} instances; name one, or use 'compare' for them all"
            raise InputError(cause, path)
        path = files[0]
    return _build(_read_fields(path), changes, path)


def load_builtin(name: str) -> Instance:
    """A built-in instance, even where a file has the same name."""
    return load_instance(_BUILTIN / f"{name}.json")


def load_instances(
    sources: Iterable[InstanceSource], changes: Mapping[str, Any] | None = None
) -> list[Instance]:
    """All the instances, with each folder standing for the instance files in it."""
    expanded: list[InstanceSource] = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and _locate(source).is_dir():
            expanded += _instance_files(Path(source))
        else:
            expanded.append(source)
    return [load_instance(source, changes) for source in expanded]


def load_solution(instance: Instance, source: SolutionSource) -> Solution:
    """A bare solution, or the one under the `solution` key of any object."""
    file = None
    data: Any = source
    if isinstance(source, str | os.PathLike):
        file = Path(source)
        data = parse_json(read_text(file), file)
    if isinstance(data, Mapping) and "solution" in data:
        data = data["solution"]
        if data is None:
            raise InputError("is null: the run found no solution", file, "solution")
    return validate(resolve(get_problem(instance.problem).solution), data, file)


def _locate(source: str | os.PathLike[str]) -> Path:
    path, name = Path(source), os.fspath(source)
    try:
        if name in builtin_names() and not path.is_file():
            return _BUILTIN / f"{name}.json"
        if name and path.exists():
            return path
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", name[:200]) from None
    nearest = get_close_matches(name, builtin_names(), n=1)
    hint = f"did you mean '{nearest[0]}'?" if nearest else "see 'optgap list instances'"
    raise InputError(f"no such file, folder or built-in instance; {hint}", name)


def _instance_files(folder: Path) -> list[Path]:
    if files := instance_files(folder.iterdir()):
        return files
    raise InputError("holds no instance file", folder)


def instance_files(paths: Iterable[Path]) -> list[Path]:
    """The files in natural order, less tables, notes and solutions."""
    files = [
        path
        for path in paths
        if path.is_file()
        and path.suffix.lower() not in _COMPANIONS
        and not _COMPANION_NAMES.match(path.name)
        and not _is_solution(path)
    ]
    return sorted(files, key=lambda path: natural_order(str(path)))


def natural_order(name: str) -> list[Any]:
    """A sort key that puts `case2` before `case10`."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,18})", name))]


def _is_solution(path: Path) -> bool:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        text = read_text(path)
    data = parse_json(text, path) if looks_like_json(text) else None
    if not isinstance(data, dict) or not data:
        return False
    if "solution" in data or "problem" in data:
        return "solution" in data
    return any(data.keys() <= resolve(p.solution).model_fields.keys() for p in problems().values())


def _read_fields(path: Path) -> dict[str, Any]:
    """The fields of an instance, from whichever format the content shows."""
    text = read_text(path)
    fields = parse_json(text, path) if looks_like_json(text) else _read_public_format(text, path)
    if not isinstance(fields, dict):
        raise InputError("expected a JSON object with a 'problem' key", path)
    return {**fields, "name": fields.get("name") or Path(path.name.removesuffix(".gz")).stem}


def _read_public_format(text: str, path: Path) -> dict[str, Any]:
    document = Document(text)
    if not document.header:
        raise InputError("holds nothing but comments", path)
    for problem in problems().values():
        for reader in problem.readers:
            try:
                fields = resolve(reader)(document)
            except InputError as error:
                raise InputError(error.cause, path, error.place) from None
            if fields is not None:
                return {"problem": problem.name, **fields}
    cause = "this is neither JSON nor the header of a known instance format"
    raise InputError(cause, path, f"line {document.header.line}")


def _build(
    fields: Mapping[str, Any], changes: Mapping[str, Any] | None, file: object = None
) -> Instance:
    name = fields.get("problem")
    if not isinstance(name, str):
        raise InputError(f"is missing; it must be one of {', '.join(problems())}", file, "problem")
    try:
        model = resolve(get_problem(name).instance)
    except InputError as error:
        raise InputError(error.cause, file, "problem") from None
    if changes:
        file = f"{file or fields.get('name') or name} (with {', '.join(changes)} set)"
    merged = {**fields, **(changes or {})}
    return validate(model, {**merged, "name": merged.get("name") or name}, file)
