"""The one message that says how a file's sheets were read, and what was left out."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from optgap.data.grids import Sheet
from optgap.errors import InputError, InputWarning

_SHOWN = 6


class Notice:
    """Collects what the readers did. A file that is just one long table gets no notice."""

    def __init__(self, file: Path, sheets: Sequence[Sheet]) -> None:
        self.file = file
        self.wanted = len(sheets) > 1
        self._read: dict[Sheet, dict[str, None]] = {sheet: {} for sheet in sheets}
        self._left: dict[Sheet, dict[str, dict[str, None]]] = {sheet: {} for sheet in sheets}

    def read(self, sheet: Sheet, what: str) -> None:
        """Note something that was read, and as what."""
        self._read[sheet][what] = None

    def leave(self, sheet: Sheet, why: str, what: str = "the sheet") -> None:
        """Note something that was left out."""
        self._left[sheet].setdefault(why, {})[what] = None

    def give(self, option: str) -> None:
        """Warn, once for the whole file."""
        if self.wanted:
            warnings.warn(f"{self.file}: as {option}:{self._text()}", InputWarning, stacklevel=3)

    def refusal(self, cause: str) -> InputError:
        """The error for a file of which nothing could be used."""
        return InputError(cause + self._text(), self.file)

    def _text(self) -> str:
        lines = []
        for sheet, read in self._read.items():
            left = [f"{_some(list(what))} ({why})" for why, what in self._left[sheet].items()]
            parts = [f"read {'; '.join(read)}"] if read else []
            parts += [f"left out {'; '.join(left)}"] if left else []
            where = f"sheet '{sheet.name}': " if sheet.name else ""
            lines += [where + part for part in parts or ["nothing read"]]
        return "".join(f"\n  {line}" for line in lines)


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + more
