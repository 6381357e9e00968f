"""`make demo` in a fresh clone, beside the first release. It needs make, and all the cores."""

import tempfile
from pathlib import Path

from common import Options, show
from first_use import RELEASE, checkout, timed


def run(_: Options) -> None:
    """The time includes the install, from pip's cache where that has the wheels."""
    rows = []
    for commit in (RELEASE, "HEAD"):
        with tempfile.TemporaryDirectory() as scratch:
            tree = checkout(commit, Path(scratch))
            seconds = timed(["make", "demo"], tree)[0]
            size = sum(file.lstat().st_size for file in (tree / ".venv").rglob("*"))
            rows.append({"commit": commit, "seconds": seconds, "MB installed": size / 1e6})
    show("make demo", rows)
