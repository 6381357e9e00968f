"""Ends a worker and all its children as soon as the supervisor is gone, even by SIGKILL.

It runs as a tiny script of its own beside each worker, since a worker that is deep in a solver can
notice nothing. Its standard input closes when the supervisor closes it or dies.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress


def kill_descendants(pid: int) -> None:
    """Kill a process's children and theirs, also those that have left its group."""
    import psutil

    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def kill_tree(pid: int) -> None:
    """Kill a process that leads its own group, the group, and its descendants."""
    if sys.platform == "win32":
        kill_descendants(pid)  # in a venv, the worker itself is the child of a launcher
        with suppress(OSError):
            os.kill(pid, signal.SIGTERM)
    else:
        with suppress(OSError):
            os.kill(pid, signal.SIGSTOP)  # so that it starts no more
        kill_descendants(pid)
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def remove_folder(folder: str) -> None:
    """Remove a folder. Windows refuses for as long as a dying process has a file in it open."""
    for _ in range(40):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):  # noqa: PTH110 (pathlib would slow the start)
            return
        time.sleep(0.05)


if __name__ == "__main__":
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdin.buffer.read()
    kill_tree(int(sys.argv[1]))
    remove_folder(sys.argv[2])
