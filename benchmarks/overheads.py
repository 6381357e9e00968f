"""What optgap itself costs: start-up, the runner, and a report of 10,000 runs."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from common import Options, show
from first_use import RELEASE, ROOT, checkout, timed

import optgap
from optgap.compare.running.entrants import Entrant
from optgap.compare.running.execute import execute_plan
from optgap.compare.running.plan import Design, Subject, make_plan
from optgap.compare.running.store import Folder
from optgap.runner.pool import Pool

_REPORT = """
import sys, time, optgap
report, began = optgap.report, time.perf_counter()
report(sys.argv[1])
print(time.perf_counter() - began)
"""


def _seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return sorted(times)[repeats // 2]


def _command(*words: str) -> float:
    command = [sys.executable, "-m", "optgap", *words]
    return _seconds(lambda: subprocess.run(command, capture_output=True, check=True), 5)


def report_figures(study: Path) -> dict[str, float]:
    """This tree and the first release, each in a new process and on a copy of the study."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(study, Path(scratch, "study"))
        now, before = (
            float(timed([sys.executable, "-c", _REPORT, folder], tree)[1])
            for folder, tree in ((study, ROOT), (copy, checkout(RELEASE, Path(scratch, "tree"))))
        )
    return {
        "the report of 10,000 runs": now,
        "as a share of the release's": now / before,
        "its size in MB": (study / "report.html").stat().st_size / 2**20,
    }


def run(options: Options) -> None:
    """The commands are medians of five. The runner's figure is all of a run's wall time."""
    figures = {
        "optgap --help": _command("--help"),
        "solve, beyond its limit of 0.2 s": _command("solve", "yang-1", "--time-limit", "0.2")
        - 0.2,
    }
    lines = [Subject(optgap.generate("line-sequencing", seed=seed)) for seed in range(100)]
    entrants = [Entrant(name) for name in ("anneal", "ihs", "hs", "ihs[memory=5]")]
    with tempfile.TemporaryDirectory() as out, closing(Pool()) as pool:

        def study(seeds: int) -> None:
            plan = make_plan(Design(lines, entrants, seeds, evaluations=50))
            execute_plan(plan, Folder(Path(out)), 1, show_progress=False, pool=pool)

        study(1)
        figures["a run of 50 evaluations, on one warm worker"] = _seconds(lambda: study(25)) / 9600
        figures |= report_figures(Path(out))
    show("Seconds", [{"measure": name, "value": f"{value:.4f}"} for name, value in figures.items()])
