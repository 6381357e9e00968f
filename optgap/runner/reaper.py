"""Ends a worker and all its children as soon as the supervisor is gone, even by SIGKILL.

It runs as a tiny script of its own beside each worker, since a worker that is deep in a solver can
notice nothing. Its standard input closes when the supervisor closes it or dies.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress


def kill_tree(pid: int) -> None:
    """Kill a process that leads its own group, and the group."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.buffer.read()
    kill_tree(int(sys.argv[1]))
    shutil.rmtree(sys.argv[2], ignore_errors=True)
