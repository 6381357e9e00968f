"""What a worker and a study do about an interrupt."""

import signal
import warnings

from optgap.errors import InputWarning
from optgap.runner.job import Job

ATTEMPTS = 3
"""How often a study starts a run that keeps being interrupted."""

EXIT_CODE = 130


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
