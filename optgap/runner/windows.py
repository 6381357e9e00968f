"""Windows' counterpart of a process group: a job object, which holds orphans too."""

import ctypes
import os
import signal
import sys
from contextlib import suppress

assert sys.platform == "win32"

_PROCESS_LIST, _EXTENDED_LIMITS = 3, 9
_KILL_ON_CLOSE, _ALLOW_BREAKAWAY = 0x2000, 0x800
_MAX_LISTED = 4096


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set", ctypes.c_size_t * 2),
        ("process_limit", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("priorities", ctypes.c_uint32 * 2),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory_limits", ctypes.c_size_t * 4),
    )


class _ProcessList(ctypes.Structure):
    """JOBOBJECT_BASIC_PROCESS_ID_LIST."""

    _fields_ = (
        ("assigned", ctypes.c_uint32),
        ("listed", ctypes.c_uint32),
        ("pids", ctypes.c_size_t * _MAX_LISTED),
    )


class JobObject:
    """This process and all that it starts from now on. When it ends, Windows ends the others."""

    def __init__(self) -> None:
        kernel = self._kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        self._handle = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        limits = _Limits(flags=_KILL_ON_CLOSE | _ALLOW_BREAKAWAY)
        if not (
            self._handle
            and kernel.SetInformationJobObject(
                self._handle, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            )
            and kernel.AssignProcessToJobObject(
                self._handle, ctypes.c_void_p(kernel.GetCurrentProcess())
            )
        ):
            raise ctypes.WinError(ctypes.get_last_error())

    def kill_others(self) -> None:
        """Kill every process in it but this one."""
        members = _ProcessList()
        self._kernel.QueryInformationJobObject(
            self._handle, _PROCESS_LIST, ctypes.byref(members), ctypes.sizeof(members), None
        )
        for pid in set(members.pids[: members.listed]) - {os.getpid()}:
            with suppress(OSError):
                os.kill(pid, signal.SIGTERM)
