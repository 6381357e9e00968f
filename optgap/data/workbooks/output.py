"""Where a plan goes. A file that cannot be written must not cost the result."""

import os
import tempfile
import uuid
from pathlib import Path

from optgap.data.files import write_atomically
from optgap.data.workbooks.cells import is_workbook
from optgap.data.workbooks.form_reader import is_form
from optgap.errors import InputError

_OTHER_SPREADSHEETS = (".xls", ".xlsm", ".xlsb", ".ods")


def names_workbook(path: Path) -> bool:
    """Whether a file name asks for a workbook. JSON must not pass for another spreadsheet."""
    if path.suffix.lower() in _OTHER_SPREADSHEETS:
        raise InputError("a workbook's name must end in .xlsx", path)
    return path.suffix.lower() == ".xlsx"


def plan_format(path: Path) -> str:
    """The extension of a plan's file."""
    if path.suffix.lower() not in (".xlsx", ".json"):
        raise InputError("a plan's name must end in .xlsx or .json", path)
    return path.suffix.lower()


def require_plan_file(path: Path, source: str | None = None) -> None:
    """Refuse a file that a plan cannot or must not go to. `source` is the instance's."""
    plan_format(path)
    try:
        if path.is_dir():
            raise InputError("is a folder", path)
        if path.is_file():
            is_source = source and os.path.isfile(source) and path.samefile(source)  # noqa: PTH113
            if is_source or (is_workbook(path) and is_form(path)):
                raise InputError("holds an instance; write the plan to another file", path)
            _require_closed(path)
            path.open("r+b").close()
        tempfile.TemporaryFile(dir=next(p for p in path.absolute().parents if p.exists())).close()
    except OSError as error:
        hint = "; if it is open in Excel, close it" * isinstance(error, PermissionError)
        raise InputError(f"cannot be written: {error.strerror}{hint}", path) from None


def _require_closed(path: Path) -> None:
    """Outside Windows the file could be replaced, but the next save would undo that."""
    for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
        if os.path.lexists(path.with_name(name)):
            cause = f"is open in {program}; close it, or choose another name"
            raise InputError(f"{cause}. If it is not open, delete '{name}' beside it", path)


def write_plan(path: Path, content: str | bytes) -> None:
    """Write the file, or else keep the content under another name and say where."""
    try:
        require_plan_file(path)
        write_atomically(path, content)
    except InputError as error:
        raise rescued(error.cause, path, content, path.suffix) from None


def rescued(cause: str, path: Path, content: str | bytes, suffix: str) -> InputError:
    """Write the content beside the file, or to the temporary folder, and word the error."""
    name = f"{path.stem[:100]}-{uuid.uuid4().hex[:6]}{suffix}"
    for folder in (path.parent, Path(tempfile.gettempdir())):
        try:
            write_atomically(folder / name, content)
        except InputError:
            continue
        return InputError(f"{cause}. The plan is in {folder / name} instead", path)
    return InputError(cause, path)
