"""CBC as a child process, with its log read as it comes.

CBC ignores its time limit in the root LP, and after a timeout may write out a fractional point as
if it were a solution. So it is killed when late; its points are verified like any solver's.
"""

import math
import os
import re
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from optgap.errors import MethodError
from optgap.problems.grains import Vector
from optgap.processes import is_interrupt
from optgap.solvers.base import (
    INFEASIBLE,
    RELATIVE_GAP,
    UNBOUNDED,
    UNSOLVED,
    Outcome,
    Search,
    stopped,
)
from optgap.solvers.locate import find_cbc
from optgap.solvers.matrix import Matrix
from optgap.solvers.mps import mps_bytes

_GRACE_SECONDS = 0.5
_VALUE = r"(-?\d[\d.]*(?:e[+-]?\d+)?)"
_ROOT_BOUND = re.compile(rf"^Continuous objective value is {_VALUE}")
_TREE_BOUND = re.compile(rf"^Cbc00(?:10|05)I .*best possible {_VALUE}")
_SOLUTION = re.compile(r"^Cbc00(?:04|12|16)I Integer solution")
_HAS_TERMINAL = hasattr(os, "openpty")


def solve(matrix: Matrix, search: Search) -> Outcome:
    """Solve a linear model."""
    with tempfile.TemporaryDirectory(prefix="optgap-") as name:
        folder = Path(name)
        (folder / "model.mps").write_bytes(mps_bytes(matrix))
        if not search.time_left():
            return UNSOLVED
        bound, late = _execute(folder, matrix, search, preprocess=False)
        if not late and not (folder / "values.bin").exists():
            # Without preprocessing, CBC 2.10.3 crashes on some infeasible models.
            bound, late = _execute(folder, matrix, search, preprocess=True)
        if late:
            return stopped(False, bound)
        try:
            verdict = (folder / "status.txt").read_text().partition("\n")[0]
            values = _read_values(folder / "values.bin", len(matrix.cost))
        except (OSError, ValueError):
            raise MethodError("CBC ended without writing its answer") from None
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        # Preprocessing that runs out of time also ends in this word.
        return INFEASIBLE if search.time_left() else stopped(False, bound)
    if verdict.startswith("Unbounded"):
        return UNBOUNDED
    if not verdict.startswith(("Optimal", "Stopped")):
        raise MethodError(f"CBC ended with: {verdict}")
    found = "no integer solution" not in verdict
    if found:
        search.on_point(values)
    if found and verdict.startswith("Optimal"):
        return Outcome("optimal", matrix.value(values) - RELATIVE_GAP)
    return stopped(found, bound)


def _execute(folder: Path, matrix: Matrix, search: Search, preprocess: bool) -> tuple[float, bool]:
    """Run CBC. Returns the best bound in its log, and whether it had to be killed."""
    # Where its log comes late, no gain can be seen in time, and the stall time is its limit.
    seconds = min(search.time_left(), 1e6, math.inf if _HAS_TERMINAL else search.stall.left())
    options = {
        "seconds": seconds,
        "timeMode": "elapsed",
        "ratioGap": 0,
        "increment": RELATIVE_GAP,
        "randomCbcSeed": search.seed % 2**30 + 1,
        # The probing of CBC 2.10.3 cuts off the optima of some big-M models; preprocessing uses it.
        "probing": "off",
        # Its knapsack covers do so too: MIPLIB's lseu ends at 1128 for 1120.
        "knapsack": "off",
        "preprocess": "on" if preprocess else "off",
    }
    if search.threads > 1:
        options["threads"] = search.threads
    command = [str(find_cbc()), "model.mps"]
    for option, value in options.items():
        command += [f"-{option}", str(value)]
    command += ["-solve", "-solution", "status.txt", "-saveSolution", "values.bin"]
    bound, late = -math.inf, threading.Event()
    # CBC prints line by line only to a terminal. Through a pipe its bounds come late, or never.
    reading, writing = os.openpty() if _HAS_TERMINAL else os.pipe()
    streams = {"stdin": subprocess.DEVNULL, "stdout": writing, "stderr": writing}
    with (
        os.fdopen(reading, errors="replace") as log,
        os.fdopen(writing, "wb") as ours,
        subprocess.Popen(command, cwd=folder, **streams) as process,  # type: ignore[call-overload]
    ):
        ours.close()

        def kill() -> None:
            late.set()
            process.kill()

        def ask_to_stop() -> None:
            if _HAS_TERMINAL:
                process.send_signal(signal.SIGINT)

        timer = threading.Timer(seconds + _GRACE_SECONDS, kill)
        timer.start()
        try:
            with search.stall.watched(ask_to_stop):
                for line in _lines(log):
                    if "User ctrl-c" in line and not search.stall.reached:
                        raise KeyboardInterrupt("CBC was interrupted")
                    if _SOLUTION.match(line):
                        search.stall.gained()
                    bound = max(bound, logged_bound(line) + matrix.offset)
                    search.on_bound(bound)
        except BaseException:
            process.kill()
            raise
        finally:
            timer.cancel()
    if (cut_off := is_interrupt(process.returncode)) and not search.stall.reached:
        raise KeyboardInterrupt("CBC was interrupted")
    return bound, late.is_set() or cut_off


def _lines(log: Iterable[str]) -> Iterator[str]:
    with suppress(OSError):  # a terminal ends in an error when its program does
        yield from log


def logged_bound(line: str) -> float:
    """The bound in a line of the log, less what printing may have rounded up."""
    for pattern, digits in ((_ROOT_BOUND, 6), (_TREE_BOUND, 8)):
        if (match := pattern.match(line)) and abs(value := float(match[1])) < 1e30:
            return value - abs(value) * 5 * 10.0**-digits
    return -math.inf


def _read_values(path: Path, columns: int) -> Vector:
    """The binary file holds two counts, the objective, two arrays by row and two by column."""
    raw = path.read_bytes()
    rows, found = np.frombuffer(raw, dtype=np.intc, count=2).tolist()
    if found != columns:
        raise ValueError(path)
    return np.frombuffer(raw, dtype=np.float64, count=columns, offset=16 + 16 * rows)
