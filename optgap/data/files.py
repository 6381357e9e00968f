"""Writing files so that a crash or a full disk leaves the old one or the new one, never half."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from optgap.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be."""
    with replacing(path) as file:
        file.write(
            content.encode(errors="backslashreplace") if isinstance(content, str) else content
        )


def require_writable(path: Path) -> None:
    """Find out before a long run whether its file can be made."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        (probe := path.with_name(f".{uuid.uuid4().hex}.tmp")).touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """`write_atomically`, for content that comes in pieces."""
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            with path.open("wb") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    finally:
        with suppress(OSError):
            draft.unlink()
