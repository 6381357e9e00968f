"""Reads a study from TOML. Paths in it count from the file's folder."""

import glob
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from optgap.compare.running.budgets import Budget, seed_list
from optgap.compare.running.entrants import Entrant, grid, read_entrants
from optgap.compare.running.plan import Design, Subject
from optgap.data.generate import generate_instance
from optgap.data.json_text import MAX_DEPTH
from optgap.data.load import builtin_names, load_among, load_instance, load_instances, split_choice
from optgap.data.reference import read_reference
from optgap.data.text import ascii_digits, read_text
from optgap.errors import InputError, suggest
from optgap.problems.base import Instance, Record
from optgap.problems.fields import Amount, Positive, Whole
from optgap.problems.validation import validate
from optgap.runner.methods import with_parameters
from optgap.users.plugins import register_file

_MAX_BYTES = 4 * 2**20
_MAX_INSTANCES = 100_000
_QUOTED = re.compile(
    r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*|([^\x00-\x7f]+)|([][{}])'
)


class StudyFile(Record):
    """The keys of the file."""

    instances: Annotated[tuple[Any, ...], Field(min_length=1)]
    methods: tuple[Any, ...] = ()
    seeds: Any = 1
    time_limit: Any = None
    stall: Positive | None = None
    classes: tuple[str, ...] = ()
    evaluations: Annotated[Whole, Field(ge=1)] | None = None
    bound_time: Amount | None = None
    certify: Positive | None = None
    reference: str | None = None
    imports: tuple[str, ...] = ()
    plugins: tuple[str, ...] = ()
    set: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)


def read_study(path: Path, changes: Mapping[str, Any]) -> Design:
    """The study in a file, with `changes` laid over its `[set]` table."""
    file, base = validate(StudyFile, _parse(path), path), path.parent
    place = "plugins"
    try:
        for plugin in file.plugins:
            register_file(base / plugin)
        instances: list[Instance] = []
        for i, item in enumerate(file.instances):
            place = f"instances[{i}]"
            instances += _instances(item, base)
        place = "set"
        instances = _changed(instances, {**file.set, **changes})
        place = "sweep"
        subjects = _swept(instances, file.sweep)
        entrants: list[Entrant] = []
        for i, item in enumerate(file.methods):
            place = f"methods[{i}]"
            read = read_entrants(item, (i.problem for i in instances), base)
            entrants += [e._replace(written=with_parameters(str(e.written), {})) for e in read]
        place = "seeds"
        seeds = seed_list(file.seeds)
        place = "time_limit"
        time_limit = Budget(time_limit=file.time_limit).validated().time_limit
    except InputError as error:
        raise InputError(str(error), path, place) from None
    reference = read_reference(base / file.reference) if file.reference else None
    budgets = time_limit, file.evaluations, file.bound_time
    imports = [base / name for name in file.imports]
    further = file.stall, file.classes, file.certify
    return Design(subjects, entrants, seeds, *budgets, reference, imports, *further)


def _parse(path: Path) -> dict[str, Any]:
    depth = 0

    def plain(match: re.Match[str]) -> str:
        nonlocal depth
        depth += (match[2] in ("[", "{")) - (match[2] in ("]", "}"))
        if depth > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH}", path)
        return ascii_digits(match[0]) if match[1] else match[0]

    try:
        return tomllib.loads(_QUOTED.sub(plain, read_text(path, _MAX_BYTES)))
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rstrip(")").rpartition(" (at ")
        raise InputError(f"not valid TOML: {cause[0].lower()}{cause[1:]}", path, place) from None


def _instances(item: Any, base: Path) -> list[Instance]:
    if isinstance(item, dict):
        return _generated(dict(item))
    if not isinstance(item, str):
        raise InputError("expected a name, a path, a pattern or a table with 'generate'")
    path = base / Path(item).expanduser()
    if path.exists() or split_choice(path)[1] is not None or not glob.has_magic(item):
        return load_instances([item if item in builtin_names() and not path.is_file() else path])
    pattern = str(Path(glob.escape(str(base))) / Path(item).expanduser())
    instances = load_among(map(Path, glob.glob(pattern, recursive=True)))  # noqa: PTH207
    if not instances:
        raise InputError(f"no instance file matches '{item}'")
    return instances


def _generated(table: dict[str, Any]) -> list[Instance]:
    problem, generator = table.pop("generate", None), table.pop("generator", None)
    if not isinstance(problem, str) or not isinstance(generator, str | None):
        raise InputError("a table here needs 'generate', the name of a problem")
    seeds = seed_list(table.pop("seeds", 1))
    jobs = [(sizes, seed) for sizes in grid(table) for seed in seeds]
    if len(jobs) > _MAX_INSTANCES:
        raise InputError(f"makes more instances than the limit of {_MAX_INSTANCES:,}")
    return [generate_instance(problem, generator, seed, sizes) for sizes, seed in jobs]


def _require_fields(instances: list[Instance], fields: Mapping[str, Any]) -> None:
    known = {name: None for instance in instances for name, _ in instance}
    for name in fields.keys() - known.keys():
        raise InputError(f"no instance has the field '{name}'; {suggest(name, known)}")


def _own(instance: Instance, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name in dict(instance)}


def _changed(instances: list[Instance], changes: Mapping[str, Any]) -> list[Instance]:
    _require_fields(instances, changes)
    return [load_instance(instance, _own(instance, changes)) for instance in instances]


def _swept(instances: list[Instance], sweep: Mapping[str, Any]) -> list[Subject]:
    """A field's levels are values, or under `scale` factors for all its numbers."""
    _require_fields(instances, sweep)
    scaled = {name for name, levels in sweep.items() if isinstance(levels, dict)}
    for name in scaled:
        factors = sweep[name].get("scale")
        numbers = isinstance(factors, list) and all(isinstance(f, int | float) for f in factors)
        if len(sweep[name]) != 1 or not numbers:
            raise InputError("expected a list of values, or { scale = [factors] }", place=name)
    levels = {name: value["scale"] if name in scaled else value for name, value in sweep.items()}
    subjects = []
    for instance in instances:
        fields = instance.to_dict()
        for varied in grid(_own(instance, levels)):
            changes = {k: scale(fields.get(k), v) if k in scaled else v for k, v in varied.items()}
            labels = {f"{k} x" if k in scaled else k: v for k, v in varied.items()}
            suffix = ",".join(f"{k}{'*' if k in scaled else '='}{v}" for k, v in varied.items())
            variant = load_instance(instance, {**changes, "name": f"{instance.name}[{suffix}]"})
            subjects.append(
                Subject(variant, instance.name, labels) if varied else Subject(instance)
            )
            if len(subjects) > _MAX_INSTANCES:
                raise InputError(f"makes more instances than the limit of {_MAX_INSTANCES:,}")
    return subjects


def scale(value: Any, factor: float) -> Any:
    """Every number in a field, times a factor."""
    if isinstance(value, list):
        return [scale(item, factor) for item in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("only a number, or lists of numbers, can be scaled")
    return round(value * factor, 9)
