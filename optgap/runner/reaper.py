"""Ends a worker and all its children as soon as the supervisor is gone, even by SIGKILL.

It runs as a tiny script of its own beside each worker, since a worker that is deep in a solver can
notice nothing. Its standard input closes when the supervisor closes it or dies.
"""

import os
import shutil
import signal
import sys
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
    posix = sys.platform != "win32"
    with suppress(OSError):
        if posix:
            os.kill(pid, signal.SIGSTOP)  # so that it starts no more
    kill_descendants(pid)
    with suppress(OSError):
        if posix:
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.buffer.read()
    kill_tree(int(sys.argv[1]))
    shutil.rmtree(sys.argv[2], ignore_errors=True)
