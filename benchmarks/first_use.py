"""What a new user waits for, beside the first release: the first `solve` of a problem."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common import INSTANCES, Options, show

ROOT = Path(__file__).parent.parent
RELEASE = "aefbf78"
_ROUNDS = 15
_COST = """
import sys, optgap
print(sum(optgap.solve(sys.argv[1], time_limit=1, seed=seed).objective for seed in range(3)))
"""
_SEARCH = """
import sys, optgap
instance = optgap.load(sys.argv[1])
while line := sys.stdin.readline():
    print(optgap.solve(instance, evaluations=int(line)).seconds, flush=True)
"""


def checkout(commit: str, folder: Path) -> Path:
    """A fresh clone."""
    subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "-q", commit], check=True)
    return folder


def _within(tree: Path) -> dict[str, Any]:
    """Arguments for a process that runs this tree, with a kernel cache of its own."""
    own = {"PYTHONPATH": str(tree), "OPTGAP_CACHE_DIR": str(tree / ".kernels")}
    return {"cwd": tree, "env": os.environ | own, "text": True}


def timed(command: list[Any], tree: Path) -> tuple[float, str]:
    """The seconds that a command takes in a tree, and what it prints."""
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, check=True, **_within(tree))
    return time.perf_counter() - began, done.stdout


def _search_seconds(trees: list[Path], file: Path, evaluations: int) -> list[float]:
    """The quickest of many short runs in turn, which a busy spell of the machine cannot sway."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", _SEARCH, file]
    searches = [subprocess.Popen(command, **pipes, **_within(tree)) for tree in trees]

    def once(search: Any) -> float:
        print(evaluations, file=search.stdin, flush=True)
        return float(search.stdout.readline())

    times = [[once(search) for search in searches] for _ in range(_ROUNDS)]
    for search in searches:
        search.communicate()
    return [min(column) for column in zip(*times, strict=True)]


def _cost(file: Path, tree: Path) -> float:
    """Where a search has changed, its evaluations are other work, and only its results compare."""
    return float(timed([sys.executable, "-c", _COST, file], tree)[1])


def run(options: Options) -> None:
    """Each first `solve` has an empty cache and a limit of 0.15 s, on a `large` file."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        trees = [checkout(commit, Path(scratch, commit)) for commit in (RELEASE, "HEAD")]
        for tree in trees:
            timed([sys.executable, "-m", "compileall", "-q", "optgap"], tree)
        for problem in options.problems:
            file = INSTANCES / problem / f"{problem}-large-1.json"
            solve = [sys.executable, "-m", "optgap", "solve", file, "--json", "--time-limit=0.15"]
            (before, printed), (now, _) = (timed(solve, tree) for tree in trees)
            slow, quick = _search_seconds(trees, file, json.loads(printed)["evaluations"])
            row = {"problem": problem, "release": before, "now": now}
            then, later = (_cost(file, tree) for tree in trees)
            rows.append(row | {"time per evaluation": quick / slow, "cost in 1 s": later / then})
    table = show("The first solve in seconds, and the search as ratios to the release", rows)
    print(f"in total: {table['now'].sum() / table['release'].sum():.2f} of the release's")
