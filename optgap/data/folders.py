"""Which of the files in a folder may be instances."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.model_text import is_model_file
from optgap.data.text import read_text
from optgap.data.workbooks.cells import is_workbook
from optgap.data.workbooks.form_reader import is_form
from optgap.errors import InputWarning
from optgap.registry import problems, resolve

_COMPANIONS = {
    *(".csv", ".tsv", ".xlsx", ".xls", ".toml", ".py", ".ipynb", ".sh", ".bat"),
    *(".md", ".rst", ".tex", ".bib", ".html", ".pdf", ".docx", ".png", ".jpg", ".svg", ".log"),
    *(".sol", ".sln", ".solu", ".mst", ".bas", ".prm", ".set", ".test", ".zip"),
}
_COMPANION_NAMES = re.compile(
    r"\.|readme|licen[cs]e|thumbs\.db|desktop\.ini|notes?(\.txt)?$", re.IGNORECASE
)


def instance_files(paths: Iterable[Path]) -> list[Path]:
    """The files in natural order, less notes, other spreadsheets than forms, and solutions."""
    files = [
        path
        for path in paths
        if path.is_file() and not _COMPANION_NAMES.match(path.name) and _may_be_instance(path)
    ]
    return sorted(files, key=lambda path: natural_order(str(path)))


def natural_order(name: str) -> list[Any]:
    """A sort key that puts `case2` before `case10`."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,18})", name))]


def _may_be_instance(path: Path) -> bool:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in (".xlsx", ".xlsm", ".ods"):
        return is_workbook(path) and is_form(path)
    return suffix not in _COMPANIONS and (is_model_file(path) or not _is_solution(path))


def _is_solution(path: Path) -> bool:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        text = read_text(path)
    data = parse_json(text, path) if looks_like_json(text) else None
    if not isinstance(data, dict) or not data:
        return False
    if "solution" in data or "problem" in data:
        return "solution" in data
    return any(data.keys() <= resolve(p.solution).model_fields.keys() for p in problems().values())
