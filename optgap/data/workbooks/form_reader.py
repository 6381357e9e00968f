"""A filled-in form as the fields of an instance."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optgap.data.workbooks.cells import Book, Cell, heading_key
from optgap.data.workbooks.form import FIGURE, PLAIN, SETTINGS, Entry, Sheet, form_of
from optgap.data.workbooks.form_names import Things
from optgap.data.workbooks.form_values import Places, SheetValues, value_of
from optgap.data.workbooks.rows import ORDER, Listing, Once, Rows
from optgap.errors import InputError, suggest
from optgap.problems.names import NamedInstance
from optgap.registry import get_problem, resolve

MARK = "optgap instance"
"""In the document's properties, so that a form that has lost its settings is still known."""


class FormFields(dict[str, Any]):
    """An instance's fields, which remember their cells."""

    def __init__(self) -> None:
        super().__init__()
        self.places = Places()

    def located(self, error: InputError, changes: Mapping[str, Any]) -> InputError:
        """A fault in the fields as one in a cell, unless it lies in a field that was overridden."""
        cell = self.places.nearest(error.place or "")
        if cell is None or (error.place or "").replace("[", ".").split(".")[0] in changes:
            return error
        return InputError(error.cause, error.file, cell.error("").place)


def is_form(path: Path) -> bool:
    """Whether a spreadsheet is meant as an instance, even if it is a damaged one."""
    try:
        book = Book(path)
        return MARK in book.keywords or any(
            isinstance(name := row["setting"].content, str) and heading_key(name) == "problem"
            for row in _settings(book).rows
        )
    except InputError:
        return False


def read_form(path: Path) -> FormFields:
    """The fields that a workbook holds. Their ranges are left to the instance's class."""
    book, fields = Book(path), FormFields()
    if not book.has(SETTINGS) and MARK not in book.keywords:
        cause = "is missing, so this is no instance; 'optgap generate PROBLEM --out FILE.xlsx'"
        raise InputError(f"{cause} writes a form to fill in", path, f"sheet '{SETTINGS}'")
    settings = _settings(book)
    fields["problem"], model = _problem(settings)
    form = form_of(model)
    rows = {sheet.title: _rows(book, sheet) for sheet in form.sheets}
    _read_settings(form.settings, settings, fields)
    things = Things(form, rows)
    for sheet in form.sheets:
        values = SheetValues(sheet, rows[sheet.title], things, fields.places)
        for entry in sheet.entries:
            if (value := values.read(entry)) is not None:
                _store(fields, entry, value)
    fields["names"] = things.names()
    return fields


def _settings(book: Book) -> Rows:
    return Rows(book, SETTINGS, ["setting", "value"], ["note"])


def _problem(settings: Rows) -> tuple[str, type[NamedInstance]]:
    for row in settings.rows:
        if not row["setting"].blank and heading_key(row["setting"].text()) == "problem":
            name = heading_key(row["value"].text("the problem's name")).replace(" ", "-")
            try:
                model = resolve(get_problem(name).instance)
            except InputError as error:
                raise row["value"].error(error.cause) from None
            if get_problem(name).foreign or not issubclass(model, NamedInstance):
                raise row["value"].error(f"{name} has no workbook form")
            return name, model
    raise settings.below.error("needs a row for the setting 'problem'")


def _rows(book: Book, sheet: Sheet) -> Rows:
    optional = [ORDER] * sheet.has_order + [FIGURE] * sheet.has_figures
    required = sheet.key_headings
    for entry in () if sheet.across else sheet.valued:
        required += [entry.heading] * entry.required
        optional += entry.headings.values()
    rows = Rows(book, sheet.title, required, optional)
    rows.refuse_strays(others_allowed=bool(sheet.across))
    return rows


def _read_settings(entries: tuple[Entry, ...], rows: Rows, fields: FormFields) -> None:
    known = ["problem", "name", *(name for entry in entries for name in entry.headings.values())]
    listing, once = Listing("setting", known, "the form"), Once()
    cells: dict[str, Cell] = {}
    for row in rows.rows:
        if not (row["setting"].blank and row["value"].blank):
            spelt = heading_key(row["setting"].text("the setting's name"))
            name = known[listing.index(replace(row["setting"], content=spelt))]
            once.add(name, row["setting"])
            cells[name] = row["value"]
    if not cells.get("name", rows.below).blank:
        name_cell = cells["name"]
        fields["name"] = name_cell.content if type(name_cell.content) is str else name_cell.text()
    for entry in entries:
        (key,) = entry.path
        figures = {figure: cells.get(name, rows.below) for figure, name in entry.headings.items()}
        if entry.required and entry.heading not in cells:
            raise rows.below.error(f"needs a row for the setting '{entry.heading}'")
        fields.places.note(key, cell := figures[PLAIN])
        if not entry.required and cell.blank:
            continue
        if entry.words:
            words = {heading_key(word): word for word in entry.words}
            if (word := heading_key(cell.text())) not in words:
                raise cell.error(f"unknown choice '{word[:40]}'; {suggest(word, entry.words)}")
            fields[key] = words[word]
        elif entry.is_truth:
            fields[key] = cell.truth()
        else:
            fields[key] = value_of(entry, figures, key, fields.places)


def _store(fields: FormFields, entry: Entry, value: Any) -> None:
    if len(entry.path) == 1:
        fields[entry.path[0]] = value
        return
    records = fields.setdefault(entry.path[0], [{} for _ in value])
    for record, item in zip(records, value, strict=True):
        record[entry.path[1]] = item
