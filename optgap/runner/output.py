"""Decodes what users' methods print."""

import locale


def decode_output(raw: bytes) -> str:
    """Each line as UTF-8, or failing that in the system's encoding, such as Windows' cp1252."""
    return "\n".join(map(_decode_line, raw.replace(b"\r\n", b"\n").split(b"\n")))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(locale.getencoding(), errors="replace")
