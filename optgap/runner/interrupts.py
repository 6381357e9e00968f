"""Tells a process that was interrupted from one that failed."""

import signal
import sys
import warnings

from optgap.errors import InputWarning
from optgap.runner.job import Job

ATTEMPTS = 3
"""How often a study starts a run that keeps being interrupted."""

EXIT_CODE = 130

_SIGHUP, _SIGINT, _SIGTERM = 1, 2, 15
_WINDOWS_CODES = (
    0xC000013A,  # Ctrl-C, Ctrl-Break, or a console that was closed
    0xC000026B,  # started during a shutdown
    0x40010004,  # ended by a shutdown
)


def is_interrupt(exit_code: int) -> bool:
    """Whether a process with this exit code was told to stop.

    Shells, and programs that catch the signal, exit with 128 plus its number.
    """
    signals = (_SIGHUP, _SIGINT, _SIGTERM)
    return -exit_code in signals or exit_code - 128 in signals or exit_code in _WINDOWS_CODES


def describe_exit(exit_code: int) -> str:
    """An exit code in words. Windows' own codes are known by their hexadecimal form."""
    if exit_code < 0 and sys.platform != "win32":
        return f"signal {-exit_code}, {signal.strsignal(-exit_code)}"
    return f"exit code 0x{exit_code:X}" if exit_code >= 2**30 else f"exit code {exit_code}"


def die_on_interrupt() -> None:
    """Let SIGINT end this process at once, as a method or a solver could swallow an exception."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def warn_of_interrupt(job: Job, message: str, attempt: int) -> None:
    """Say what becomes of an interrupted run. `attempt` counts from 1."""
    outlook = (
        f"it starts again (attempt {attempt + 1} of {ATTEMPTS})"
        if attempt < ATTEMPTS
        else "it is left unfinished, and the same command runs it again"
    )
    run = f"{job.instance.name}, {job.method.label}, seed {job.seed}"
    warnings.warn(f"{run}: {message}; {outlook}", InputWarning, stacklevel=2)
