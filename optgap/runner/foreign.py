"""Runs users' own methods: a Python function, or any program that prints solutions."""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from optgap.data.json_text import format_json
from optgap.data.text import MAX_BYTES
from optgap.errors import MethodError
from optgap.problems.base import Instance
from optgap.registry import resolve
from optgap.run import Refused, Run
from optgap.runner.commands import command_line
from optgap.runner.interrupts import describe_exit, is_interrupt
from optgap.runner.output import decode_output
from optgap.sources import Source, import_source, locate


class UserRun:
    """What a user's function gets as `run`. It takes no bounds, as nothing could check them."""

    def __init__(self, run: Run) -> None:
        self.seed = run.seed
        self._run = run

    def time_left(self) -> float:
        """Seconds until the time limit."""
        return self._run.time_left()

    def report(self, solution: Any, objective: float | None = None) -> None:
        """Hand in a solution: bare, or under the key `solution` with its `objective` beside it."""
        if isinstance(solution, Mapping) and "solution" in solution:
            solution, objective = solution["solution"], solution.get("objective", objective)
        if objective is None or isinstance(objective, Real):
            self._run.report(solution, None if objective is None else float(objective))
        else:
            self._run.emit(Refused(f"the stated objective is no number: {objective!r:.40}"))


def call_function(
    function: Callable[..., Any], instance: Instance, run: Run, /, **parameters: Any
) -> None:
    """Call `function(instance, run)` on a copy of the instance, with global generators seeded."""
    with run.clock.stopped("imports"):
        random.seed(run.seed)
        np.random.seed(run.seed % 2**32)
        copy, handle = instance.model_copy(deep=True), UserRun(run)
    if "numba" in sys.modules:
        with resolve("optgap.heuristics.driver:compilation_off")(run.clock):
            returned = function(copy, handle, **parameters)
    else:
        returned = function(copy, handle, **parameters)
    if returned is not None:
        handle.report(returned)


def call_file(
    source: Source, name: str, instance: Instance, run: Run, /, **parameters: Any
) -> None:
    """The method `FILE.py:FUNCTION`."""
    with run.clock.stopped("imports"):
        function = getattr(import_source(source), name, None)
    if not callable(function):
        raise MethodError(f"{source.path.name} has no function '{name}'")
    call_function(function, instance, run, **parameters)


def call_pickled(payload: bytes, instance: Instance, run: Run, /) -> None:
    """A function that was passed to the API as an object."""
    with run.clock.stopped("imports"):
        function = resolve("cloudpickle:loads")(payload)
    call_function(function, instance, run)


def call_command(words: tuple[str | Source, ...], instance: Instance, run: Run, /) -> None:
    """The method `cmd:COMMAND`. The program runs on while we check, so the clock does too."""
    limit, keys = run.time_limit or 0.0, resolve(run.problem.solution).model_fields.keys()
    # Windows cannot remove a file that a child of the program still has open.
    with tempfile.TemporaryDirectory(prefix="optgap-", ignore_cleanup_errors=True) as folder:
        with run.clock.stopped("imports"):
            file = Path(folder, "instance.json")
            file.write_text(format_json(instance.to_dict()), encoding="utf-8")
            values = {"instance": file, "seed": run.seed, "time_limit": f"{limit:.10g}"}
            command = [fill(w, values) if isinstance(w, str) else str(locate(w)) for w in words]
        run.clock.free_checking = False
        try:
            process = subprocess.Popen(
                command_line(command), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
            )
        except OSError as error:
            raise MethodError(f"cannot start '{command[0]}': {error.strerror}") from None
        assert process.stdout
        with process:
            while line := process.stdout.readline(MAX_BYTES):
                record = _parsed(line)
                if record.keys() & {"solution", *keys}:
                    UserRun(run).report(record)
                else:
                    sys.stderr.buffer.write(line[-4096:])
    if process.returncode:
        cause = f"the program ended with {describe_exit(process.returncode)}"
        raise KeyboardInterrupt(cause) if is_interrupt(process.returncode) else MethodError(cause)


def fill(text: str, values: Mapping[str, Any]) -> str:
    """Put values in for their `{name}`. Other braces stay."""
    for name, value in values.items():
        text = text.replace(f"{{{name}}}", str(value))
    return text


def _parsed(line: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if line.lstrip(b"\xef\xbb\xbf \t").startswith(b"{"):
            return json.loads(decode_output(line).lstrip("\ufeff"))
    return {}
