"""Tells MPS and LP files by how they open, as they may be larger than any other file."""

import re
from pathlib import Path
from typing import Literal

from optgap.data.text import MAX_BYTES, ascii_digits, read_opening

MAX_MODEL_BYTES = 500 * 2**20

_COMMENTS = r"(?:\s|\\\*[^\\]*\*\\(?=[ \t]*\n|[ \t]*m[ai])|/\*.*?\*/|[*\\#$][^\n]*)*+"
_MPS = re.compile(rf"(?is){_COMMENTS}(NAME|ROWS|OBJSEN(SE|S)?|OBJNAME)\b")
_LP = re.compile(rf"(?is){_COMMENTS}((min|max)(imi[sz]e|imum)?|subject\s+to)\b")


def model_format(text: str) -> Literal["mps", "lp"] | None:
    """The format that a text opens as."""
    return "mps" if _MPS.match(text) else "lp" if _LP.match(text) else None


def is_model_file(path: Path) -> bool:
    """Whether a file opens as one of them."""
    return model_format(ascii_digits(read_opening(path))) is not None


def size_limit(path: Path) -> int:
    """The most bytes that this instance file may hold."""
    return MAX_MODEL_BYTES if is_model_file(path) else MAX_BYTES
