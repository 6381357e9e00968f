"""The reader of MPS and LP files."""

from typing import Any

from optgap.data.garbage import rare_collections
from optgap.data.mip.lp import read_lp
from optgap.data.mip.mps import read_mps
from optgap.data.model_text import model_format
from optgap.data.text import Document, ascii_digits, content_end


@rare_collections()
def read(document: Document) -> dict[str, Any] | None:
    """The instance's fields, or None if the text opens as neither format."""
    text = ascii_digits(document.text)
    if not (kind := model_format(text)):
        return None
    draft = read_mps(text) if kind == "mps" else read_lp(text.rstrip())
    fields = draft.fields(text.count("\n", 0, content_end(text)) + 1)
    for line, message in draft.assumptions():
        document.warn(message, line)
    return fields
