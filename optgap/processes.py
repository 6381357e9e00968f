"""What a child process has printed, and what its exit code means."""

import locale
import signal
import sys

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


def decode_output(raw: bytes) -> str:
    """Each line as UTF-8, or failing that in the system's encoding, such as Windows' cp1252."""
    return "\n".join(map(_decode_line, raw.replace(b"\r\n", b"\n").split(b"\n")))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(locale.getencoding(), errors="replace")
