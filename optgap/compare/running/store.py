"""The study folder: its definition, a copy of each instance, and a file per finished run."""

import json
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from filelock import FileLock, Timeout
from pydantic import Field, TypeAdapter, ValidationError

from optgap.compare.running.environment import environment
from optgap.compare.running.plan import Plan, Task, digest, file_stem, signature, whole_file_key
from optgap.compare.running.rerun import write_rerun
from optgap.data.files import write_atomically
from optgap.data.json_text import format_json, parse_json
from optgap.data.load import load_saved
from optgap.data.reference import Claim
from optgap.data.text import read_text
from optgap.errors import InputError, InputWarning
from optgap.problems.base import Instance, Record
from optgap.problems.validation import validate
from optgap.runner.result import Result

FORMAT_VERSION = 1

Key = Annotated[str, Field(pattern=r"^[0-9a-f]{20}$")]


class CertificateEntry(Record):
    """A certificate in `study.json`, with the key of the run that writes it."""

    key: Key
    file: Annotated[str, Field(pattern=r"^certificates/[\w-]+\.vipr$")]


class InstanceEntry(Record):
    """An instance in `study.json`, with the key of its bounds and any published values."""

    key: Key
    file: Annotated[str, Field(pattern=r"^instances/[\w-]+\.json$")]
    bounds: Key
    lower: float | None = None
    upper: float | None = None
    claim: Claim | None = None
    rounding: float | None = None
    """How far `lower` and `upper` may be off: see `Published.reconciled`."""
    base: str | None = None
    varied: dict[str, Any] | None = None
    certificate: CertificateEntry | None = None


class RunEntry(Record):
    """A run in `study.json`."""

    key: Key
    instance: Key
    method: str


class Definition(Record):
    """`study.json`."""

    format_version: int
    settings: dict[str, Any]
    instances: tuple[InstanceEntry, ...]
    runs: tuple[RunEntry, ...]


class Saved(Record):
    """What a run's file holds beside its result."""

    key: Key
    job: dict[str, Any]
    versions: dict[str, str]
    hardware: dict[str, Any]


class Folder:
    """Reads and writes one study folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._definition = path / "study.json"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep a second study out. The system lifts the lock if this process dies."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / ".lock", blocking=False)
            lock.acquire()
        except Timeout:
            cause = "another study is running in this folder; wait for it, or use another folder"
            raise InputError(cause, self.path) from None
        except OSError as error:
            raise InputError(f"cannot be used as a folder: {error.strerror}", self.path) from None
        try:
            yield
        finally:
            lock.release()

    def define(self, plan: Plan, imported: Sequence[tuple[Task, Result]] = ()) -> None:
        """Write the instances and the definition. Runs of an earlier definition stay on disk."""
        if self._definition.exists():
            self._require_ours()
        for kind, tasks in (("runs", plan.runs), ("bounds", plan.bounds)):
            for task in tasks:
                self.adopt(kind, task)
        entries, files = [], {}
        proofs = {task.instance: task for task in plan.certificates}
        for task in plan.bounds:
            instance, base, varied = plan.subjects[task.instance]
            file = files[task.instance] = f"instances/{file_stem(instance, task.instance)}.json"
            write_atomically(self.path / file, format_json(instance.to_dict()))
            published = plan.published.get(task.instance)
            entry: dict[str, Any] = {"key": task.instance, "file": file, "bounds": task.key}
            entry |= {"base": base, "varied": varied} if varied else {}
            if proof := proofs.get(task.instance):
                entry["certificate"] = {"key": proof.key, "file": proof.job.method.arguments[0]}
            if published:
                extras = {"claim": published.claim, "rounding": published.rounding}
                entry |= {"lower": published.lower, "upper": published.upper}
                entry |= {name: value for name, value in extras.items() if value}
            entries.append(entry)
        for task, result in imported:
            self.save("runs", task, result, {"versions": {}, "hardware": {}})
        write_rerun(self.path, plan, files)
        definition = {
            "format_version": FORMAT_VERSION,
            "settings": plan.settings,
            "instances": entries,
            "runs": [
                {"key": task.key, "instance": task.instance, "method": task.job.method.label}
                for task in [*plan.runs, *(task for task, _ in imported)]
            ],
        }
        write_atomically(self._definition, format_json(definition))

    def _require_ours(self) -> None:
        """A damaged definition may be replaced, but not a newer one or someone else's file."""
        text = self._definition.read_text(errors="replace")
        match = re.search(r'"format_version":\s*(\d{1,9})', text)
        if match:
            _require_known_format(int(match[1]), self._definition)
        elif text.strip() and not (self.path / "runs").is_dir():
            raise InputError("is not a study of optgap; use another folder", self._definition)

    def definition(self) -> Definition:
        """The study's definition."""
        if not self._definition.is_file():
            raise InputError("is not a study folder: it has no study.json", self.path)
        data = parse_json(read_text(self._definition, 2**28), self._definition)
        if isinstance(data, dict):
            _require_known_format(data.get("format_version"), self._definition)
        return validate(Definition, data, self._definition)

    def instance(self, entry: InstanceEntry) -> Instance:
        """The study's copy of an instance, which must be the one that was run."""
        instance = load_saved(self.path / entry.file)
        if digest(instance.to_dict()) != entry.key:
            cause = "was changed after the study ran; run the study again to restore it"
            raise InputError(cause, self.path / entry.file)
        return instance

    def save(self, kind: str, task: Task, result: Result, machine: Any = None) -> None:
        """Keep a finished task. `kind` is `runs`, `bounds` or `certificates`."""
        record = {
            "format_version": FORMAT_VERSION,
            "key": task.key,
            "job": signature(task.job),
            **(machine or environment()),
            **result.to_dict(),
        }
        write_atomically(self.path / kind / f"{task.key}.json", json.dumps(record, allow_nan=False))

    def adopt(self, kind: str, task: Task) -> None:
        """Move a task that was saved under its former key to its present one."""
        former = whole_file_key(task)
        if (
            former
            and not (self.path / kind / f"{task.key}.json").exists()
            and (found := self.load(kind, former))
        ):
            machine = {"versions": found[1].versions, "hardware": found[1].hardware}
            self.save(kind, task, found[0], machine)
            (self.path / kind / f"{former}.json").unlink()

    def load(self, kind: str, key: str) -> tuple[Result, Saved] | None:
        """A finished task. A damaged file counts as none, with a warning."""
        path = self.path / kind / f"{key}.json"
        try:
            record = json.loads(path.read_bytes())
            _require_known_format(record.pop("format_version"), path)
            saved = Saved(**{name: record.pop(name) for name in Saved.model_fields})
            if saved.key != key:
                raise KeyError(key)
            result = Result.from_dict(record)
            _result_types().validate_python(vars(result))
        except FileNotFoundError:
            return None
        except InputError:
            raise
        except (OSError, ValueError, ValidationError, KeyError, TypeError, AttributeError):
            message = f"{path}: is damaged, so the run counts as not done; 'compare' repeats it"
            warnings.warn(message, InputWarning, stacklevel=2)
            return None
        return result, saved

    def recipe(self) -> str:
        """The study file that runs this study again."""
        path = self.path / "rerun.toml"
        return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""

    def count_runs(self) -> int:
        """The run files on disk, whether the definition names them or not."""
        return sum(1 for _ in self.path.glob("runs/*.json"))


@cache
def _result_types() -> TypeAdapter[Result]:
    return TypeAdapter(Result)


def _require_known_format(version: object, path: Path) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"has format version {version}; upgrade optgap to open it", path)
