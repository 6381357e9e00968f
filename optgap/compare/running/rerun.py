"""Writes into a study folder what is needed to run the same study from that folder alone."""

import json
from pathlib import Path
from typing import Any

from optgap.compare.running.plan import Plan
from optgap.data.files import write_atomically
from optgap.data.reference import format_reference
from optgap.method import Method
from optgap.registry import get_problem
from optgap.runner.methods import with_parameters
from optgap.users.commands import join_command
from optgap.users.sources import Source


def write_rerun(folder: Path, plan: Plan, files: dict[str, str]) -> None:
    """`rerun.toml`, the published values, and copies of the user's code. `files` is by key."""
    entries: dict[str, Any] = {name: v for name, v in plan.settings.items() if v is not None}
    budgets = entries.pop("budgets", {})
    problems = {subject.instance.problem for subject in plan.subjects.values()}
    declarations = [get_problem(name).declaration for name in sorted(problems)]
    if sources := [given.source for given in declarations if given and given.source]:
        entries["plugins"] = [_copy(folder, source) for source in sources]
    if plan.published:
        rows = [(plan.subjects[key].instance.name, known) for key, known in plan.published.items()]
        write_atomically(folder / "instances" / "published.csv", format_reference(rows))
        entries["reference"] = "instances/published.csv"
    lines = [f"{name} = {_toml(value)}" for name, value in entries.items()]
    lines += [
        f"# The problem {_toml(given.name)} came from no plug-in file; give it with --plugin."
        for given in declarations
        if given and not given.source
    ]
    lines += [
        "instances = [",
        *(f"  {_toml(file)}," for file in files.values()),
        "]",
        "methods = [",
    ]
    for method in {task.job.method.label: task.job.method for task in plan.runs}.values():
        written = _written(folder, method)
        keys = {"method": written, "name": method.label, **budgets.get(method.label, {})}
        table = f"{{ {', '.join(f'{key} = {_toml(value)}' for key, value in keys.items())} }},"
        lines.append(f"  {table}" if written else f"  # {_toml(method.label)} was a Python object")
    write_atomically(folder / "rerun.toml", "\n".join([*lines, "]", ""]))


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _copy(folder: Path, source: Source) -> str:
    for name, content in source.files:
        path = folder / "code" / source.digest[:8] / name
        write_atomically(path, content)
        if source.path.exists():
            path.chmod(source.path.stat().st_mode & 0o777 | 0o600)
    return f"code/{source.digest[:8]}/{source.files[0][0]}"


def _written(folder: Path, method: Method) -> str | None:
    """The method as a study file in the folder must name it."""
    if method.name.startswith("cmd:"):
        words = (
            word if isinstance(word, str) else _copy(folder, word) for word in method.arguments[0]
        )
        return f"cmd:{join_command(words)}"
    if method.arguments and isinstance(method.arguments[0], Source):
        return with_parameters(
            f"{_copy(folder, method.arguments[0])}:{method.arguments[1]}", method.parameters
        )
    return None if method.source else method.written
