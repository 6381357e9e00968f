"""Runs a user's program, in any language, that prints its solutions."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from optgap.data.json_text import format_json
from optgap.data.text import MAX_BYTES
from optgap.errors import MethodError
from optgap.problems.base import Instance
from optgap.processes import decode_output, describe_exit, is_interrupt
from optgap.registry import resolve
from optgap.run import Run
from optgap.users.commands import command_line
from optgap.users.functions import UserRun
from optgap.users.sources import Source, locate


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
                if record.keys() & {"solution", *(keys or record)}:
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
