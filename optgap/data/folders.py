"""Which of the files in a folder may be instances."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.text import read_text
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
    """The files in natural order, less tables, notes and solutions."""
    files = [
        path
        for path in paths
        if path.is_file()
        and Path(path.name.lower().removesuffix(".gz")).suffix not in _COMPANIONS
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
