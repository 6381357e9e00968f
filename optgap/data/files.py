"""Writing files so that a crash or a full disk leaves the old one or the new one, never half."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from optgap.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, making its folder if need be."""
    raw = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(raw)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(raw)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None
    finally:
        with suppress(OSError):
            draft.unlink()
