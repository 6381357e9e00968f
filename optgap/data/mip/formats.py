"""MPS and LP files, told apart by how they open."""

import re
from typing import Any

from optgap.data.mip.lp import read_lp
from optgap.data.mip.mps import read_mps
from optgap.data.text import Document, ascii_digits

_COMMENTS = r"(?:\s|\\\*[^\\]*\*\\(?=[ \t]*\n|[ \t]*m[ai])|/\*.*?\*/|[*\\#$][^\n]*)*+"
_MPS = re.compile(rf"(?is){_COMMENTS}(NAME|ROWS|OBJSEN(SE|S)?|OBJNAME)\b")
_LP = re.compile(rf"(?is){_COMMENTS}((min|max)(imi[sz]e|imum)?|subject\s+to)\b")


def read(document: Document) -> dict[str, Any] | None:
    """The instance's fields, or None if the text opens as neither format."""
    text = ascii_digits(document.text).rstrip()
    reader = read_mps if _MPS.match(text) else read_lp if _LP.match(text) else None
    if reader is None:
        return None
    draft = reader(text)
    fields = draft.fields(text.count("\n") + 1)
    for line, message in draft.assumptions():
        document.warn(message, line)
    return fields
