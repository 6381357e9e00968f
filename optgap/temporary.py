"""Where temporary files go, so that solvers and users' programs can open them."""

import ctypes
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def temporary_root() -> str:
    """The usual temporary folder; on Windows one whose path is ASCII, if any can be had.

    There the usual one holds the user's name, and C libraries such as SCIP and HiGHS read a path
    in the system's code page, whereas Python hands it to them as UTF-8.
    """
    usual = tempfile.gettempdir()
    if sys.platform == "win32" and not usual.isascii():
        short = ctypes.create_unicode_buffer(32768)  # stays long on a disk without 8.3 names
        ctypes.windll.kernel32.GetShortPathNameW(usual, short, len(short))
        system = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "Temp")
        return first_ascii_folder([short.value, str(system)]) or usual
    return usual


def first_ascii_folder(folders: list[str]) -> str | None:
    """The first whose path is ASCII and in which a folder can be made."""
    for folder in folders:
        if folder and folder.isascii():
            # `mkdtemp` would go on trying other names where Windows denies access.
            trial = Path(folder, f"optgap-{os.urandom(8).hex()}")
            with suppress(OSError):
                trial.mkdir()
                trial.rmdir()
                return folder
    return None
