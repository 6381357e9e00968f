"""A large model file: loading it beside highspy and the first release, and the way to a solver."""

import gzip
import re
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

import highspy
from common import Options, show
from first_use import RELEASE, ROOT, checkout, timed

import optgap
from optgap.data.model_text import MAX_MODEL_BYTES
from optgap.events import Event, Finished
from optgap.method import ALL_BOUNDS
from optgap.registry import get_problem
from optgap.runner.job import execute, make_job
from optgap.runner.methods import parse_method

# A small file comes first, so that imports count neither as time nor as memory. Needs Linux.
_LOAD = """
import re, sys, time
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
if sys.argv[1] == "highspy":
    import highspy
    def load(file):
        highs = highspy.Highs()
        highs.silent()
        assert highs.readModel(file) == highspy.HighsStatus.kOk
else:
    from optgap import load
load(sys.argv[2])
before, began = peak(), time.perf_counter()
load(sys.argv[3])
print(time.perf_counter() - began, peak() - before)
"""
_SMALL = "NAME small\nROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 2\nRHS\n b cap 5\nENDATA\n"
_STARTS = ("highspy.Highs.run", "optgap.solvers.cbc._execute", "optgap.solvers.scip._read")
"""Where a solver takes over. CBC and SCIP begin by reading a file."""


class _Started(BaseException):
    """Ends a run, whichever errors its method catches."""


def _loading(file: Path, readers: dict[str, Path], repeats: int) -> list[dict[str, Any]]:
    """The least of several loads in turn, each in a new process."""
    (small := file.with_name("small.mps")).write_text(_SMALL)
    found: dict[str, list[list[float]]] = {name: [] for name in readers}
    for name, tree in list(readers.items()) * repeats:
        printed = timed([sys.executable, "-c", _LOAD, name, small, file], tree)[1]
        found[name].append([float(word) for word in printed.split()])
    least = {name: list(map(min, zip(*loads, strict=True))) for name, loads in found.items()}
    return [
        {"file": f"{file.name}, {file.stat().st_size / 2**20:.0f} MB", "reader": name}
        | {"seconds": seconds, "time, ratio": seconds / least["highspy"][0]}
        | {"MB": memory, "memory, ratio": memory / least["highspy"][1]}
        for name, (seconds, memory) in least.items()
    ]


def _widened(text: str, path: Path) -> Path:
    """The model with as many copies of its columns as a file may hold."""
    head, columns, sides, bounds, end = re.split(
        r"(?m)(?<=^COLUMNS\n)|^(?=RHS|ENDATA)|(?<=^BOUNDS\n)", text
    )
    copies = range(MAX_MODEL_BYTES // len(text))
    with path.open("w") as file:
        for before, part in ((head, columns), (sides, bounds)):
            file.write(before)
            # The longer names take the place of spaces, so that each copy has the same size.
            file.writelines(part.replace("   x", f" x{copy:02}") for copy in copies)
        file.write(end)
    return path


def _clock_at_start(programme: optgap.Instance, name: str) -> float:
    method = ALL_BOUNDS if name == "bound" else parse_method(get_problem("mip"), name)
    events: list[Event] = []
    with (
        patch(_STARTS[0], side_effect=_Started),
        patch(_STARTS[1], side_effect=_Started),
        patch(_STARTS[2], side_effect=_Started),
    ):
        execute(make_job(programme, method, 0, 60, None), events.append)
    last = events[-1]
    assert isinstance(last, Finished)
    assert "_Started" in str(last.error), last.error
    return last.seconds


def run(options: Options) -> None:
    """Memory is the growth of the process's peak. The clock is the median of five runs."""
    text = gzip.decompress((options.public / "miplib3" / "fast0507.gz").read_bytes()).decode()
    with tempfile.TemporaryDirectory() as scratch:
        mps, lp = Path(scratch, "fast0507.mps"), Path(scratch, "fast0507.lp")
        mps.write_text(text)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(mps))
        highs.writeModel(str(lp))
        readers = {"highspy": ROOT, "optgap": ROOT}
        release = {"the release": checkout(RELEASE, Path(scratch, "release"))}
        rows = [row for file in (mps, lp) for row in _loading(file, readers | release, 3)]
        rows += _loading(_widened(text, Path(scratch, "widened.mps")), readers, 1)
        programme = optgap.load(mps)
    show("Loading, with ratios to highspy", rows)
    names = "linear:highs", "linear:cbc", "linear:scip", "exact", "bound", "dive"
    clocks = {name: sorted(_clock_at_start(programme, name) for _ in range(5))[2] for name in names}
    show(
        "On the clock before the solver starts",
        [
            {"method": name, "seconds": seconds, "of highspy's load": seconds / rows[0]["seconds"]}
            for name, seconds in clocks.items()
        ],
    )
