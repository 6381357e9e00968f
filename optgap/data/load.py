"""Instances and solutions from files, folders, built-in names and mappings."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from optgap.data.folders import instance_files
from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.model_text import size_limit
from optgap.data.solutions import read_solution
from optgap.data.text import Document, ascii_digits, read_text
from optgap.data.workbooks.cells import is_workbook
from optgap.data.workbooks.form_reader import FormFields, read_form
from optgap.data.workbooks.plan import read_plan
from optgap.errors import InputError, InputWarning
from optgap.problems.base import Instance, Solution
from optgap.problems.validation import validate, validate_solution
from optgap.registry import get_problem, problems, resolve, users_problems

InstanceSource = Instance | Mapping[str, Any] | str | os.PathLike[str]
SolutionSource = Solution | Mapping[str, Any] | str | os.PathLike[str]

_BUILTIN = Path(__file__).parent / "builtin"
_LISTED = 100
_SAVED_BYTES = 2**33


class _UnknownFormatError(InputError):
    """No reader knows the file, as opposed to one that a reader finds damaged."""


def builtin_names() -> list[str]:
    """The names of the instances that come with the package."""
    return [name for problem in problems().values() for name in problem.builtin]


def load_instance(source: InstanceSource, changes: Mapping[str, Any] | None = None) -> Instance:
    """One instance, with the fields in `changes` overridden."""
    if isinstance(source, Instance):
        owners = [p.name for p in users_problems() if p.instance is type(source)]
        if source.problem and not changes:
            return source
        return _build(
            {**source.to_dict(), "problem": source.problem or "".join(owners[-1:])}, changes
        )
    if is_model(source):
        return _build(resolve("optgap.users.programmes:programme_fields")(source), changes)
    if isinstance(source, Mapping):
        return _build(source, changes)
    path, found = _read_source(source)
    if len(found) == 1:
        return _build(found[0][1], changes, found[0][0])
    if path.is_dir():
        raise InputError(
            f"holds {len(found)} instances; name one, or use 'compare' for them all", path
        )
    names = [fields["name"] for _, fields in found]
    cause = f"holds {len(found)} instances; use 'compare' for them all, or name one"
    raise InputError(f"{cause}, as in '{path.name}#{names[0]}': {_choices(names)}", path)


def is_model(source: object) -> bool:
    """Whether this is a model of Pyomo or PuLP, found without importing either."""
    return hasattr(source, "component_data_objects") or hasattr(source, "variablesDict")


def load_builtin(name: str) -> Instance:
    """A built-in instance, even where a file has the same name."""
    return load_instance(_BUILTIN / f"{name}.json")


def load_saved(path: Path) -> Instance:
    """An instance that optgap wrote. As JSON, a model is several times the size of its file."""
    fields = parse_json(read_text(path, _SAVED_BYTES), path, max_values=_SAVED_BYTES)
    if not isinstance(fields, dict):
        raise InputError("expected a JSON object with a 'problem' key", path)
    return _build(fields, None, path)


def load_instances(
    sources: Iterable[InstanceSource], changes: Mapping[str, Any] | None = None
) -> list[Instance]:
    """All the instances, with a folder or a file of several standing for those in it."""
    instances = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            instances += [_build(fields, changes, file) for file, fields in _read_source(source)[1]]
        else:
            instances.append(load_instance(source, changes))
    return instances


def load_among(paths: Iterable[Path]) -> list[Instance]:
    """The instances among files that were not named one by one, such as a pattern's matches."""
    return [_build(fields, None, file) for file, fields in _read_among(paths)]


def load_solution(instance: Instance, source: SolutionSource) -> Solution:
    """A bare solution, the one under the `solution` key of any object, or one from a file."""
    file = None
    data: Any = source
    if isinstance(source, str | os.PathLike):
        file = Path(source)
        data = (read_plan if is_workbook(file) else read_solution)(instance, file)
    if isinstance(data, Mapping) and "solution" in data:
        data = data["solution"]
        if data is None:
            raise InputError("is null: the run found no solution", file, "solution")
    return validate_solution(resolve(get_problem(instance.problem).solution), data, file)


def split_choice(source: str | os.PathLike[str]) -> tuple[str, str | None]:
    """`FILE#NAME` as its two parts, unless a file is called just that."""
    name = os.fspath(source)
    file, mark, choice = name.rpartition("#")
    # Unlike `Path`, `os.path` takes a name that the system refuses as one that does not exist.
    chooses = mark and os.path.isfile(file) and not os.path.exists(name)  # noqa: PTH110, PTH113
    return (file, choice) if chooses else (name, None)


def _read_source(source: str | os.PathLike[str]) -> tuple[Path, list[tuple[Path, dict[str, Any]]]]:
    """The path that a source names, and the file and fields of each instance that it stands for."""
    name, choice = split_choice(source)
    path = _locate(name)
    if path.is_dir():
        if found := _read_among(path.iterdir()):
            return path, found
        raise InputError("holds no instance file", path)
    held = _read_file(path)
    return path, [(path, f) for f in (held if choice is None else [_chosen(held, choice, path)])]


def _chosen(held: list[dict[str, Any]], choice: str, path: Path) -> dict[str, Any]:
    """An instance by its name, or by its place in the file, counted from 1."""
    names = [str(fields["name"]) for fields in held]
    wanted = ascii_digits(choice).strip().casefold()
    for keys in ([name.casefold() for name in names], [str(i + 1) for i in range(len(held))]):
        if wanted in keys:
            return held[keys.index(wanted)]
    raise InputError(f"holds no instance '{choice[:40]}'; choose {_choices(names)}", path)


def _choices(names: list[str]) -> str:
    listed = ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")
    return f"{listed}, or a number from 1 to {len(names)}"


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


def _read_among(paths: Iterable[Path]) -> list[tuple[Path, dict[str, Any]]]:
    """A file in no known format is passed over with a warning. A damaged instance is an error."""
    found, unknown = [], []
    for path in instance_files(paths):
        try:
            found += [(path, fields) for fields in _read_file(path)]
        except _UnknownFormatError as error:
            unknown.append(error)
    if unknown and not found:
        raise unknown[0]
    for refusal in unknown:
        warnings.warn(f"{refusal}, so the file is left out", InputWarning, stacklevel=2)
    return found


def _read_file(path: Path) -> list[dict[str, Any]]:
    """The named fields of each instance in a file, from whichever format the content shows."""
    if is_workbook(path):
        form = read_form(path)
        form.setdefault("name", path.stem)
        return [form]
    text = read_text(path, size_limit(path))
    held = [parse_json(text, path)] if looks_like_json(text) else _read_public_format(text, path)
    if not isinstance(held[0], dict):
        raise InputError("expected a JSON object with a 'problem' key", path)
    stem = Path(path.name.removesuffix(".gz")).stem
    if len(held) == 1:
        return [{**held[0], "name": held[0].get("name") or stem}]
    names = Counter(fields.get("name") for fields in held)
    for place, fields in enumerate(held, start=1):
        if not (name := fields.get("name")) or names[name] > 1:
            fields["name"] = f"{name or stem}-{place}"
    return held


def _read_public_format(text: str, path: Path) -> list[dict[str, Any]]:
    document = Document(text, path)
    if not document.header:
        raise _UnknownFormatError("holds nothing but comments", path)
    plugins = [problem.name for problem in users_problems()]
    for problem in map(get_problem, dict.fromkeys([*reversed(plugins), *problems()])):
        for reader in problem.readers:
            try:
                found = resolve(reader)(document)
            except InputError as error:
                raise InputError(error.cause, path, error.place) from None
            if found and plugins and not problem.foreign:
                cause = f"no reader of {' or '.join(plugins)} takes it, so it is read as"
                warnings.warn(f"{path}: {cause} {problem.name}", InputWarning, stacklevel=2)
            if found:
                held = found if isinstance(found, list) else [found]
                return [{"problem": problem.name, **fields} for fields in held]
    cause = "this is neither JSON nor the header of a known instance format"
    raise _UnknownFormatError(cause, path, f"line {document.header.line}")


def _build(
    fields: Mapping[str, Any], changes: Mapping[str, Any] | None, file: object = None
) -> Instance:
    own = users_problems()
    name = (changes or {}).get("problem") or fields.get("problem")
    name = own[0].name if not name and len(own) == 1 else name
    if not isinstance(name, str) or not name:
        raise InputError(f"is missing; it must be one of {', '.join(problems())}", file, "problem")
    try:
        model = resolve(get_problem(name).instance)
    except InputError as error:
        raise InputError(error.cause, file, "problem") from None
    if changes:
        file = f"{file or fields.get('name') or name} (with {', '.join(changes)} set)"
    merged = {**fields, **(changes or {}), "problem": name}
    try:
        return validate(model, {**merged, "name": merged.get("name") or name}, file)
    except InputError as error:
        if isinstance(fields, FormFields):
            raise fields.located(error, changes or {}) from None
        raise
