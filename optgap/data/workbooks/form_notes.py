"""What a form tells the planner, so that it needs no manual."""

from optgap.data.workbooks.form import PLAIN, Entry, Form, Sheet
from optgap.data.workbooks.rows import ORDER
from optgap.problems.names import ALL, ALL_PERIODS, NOTE, noun

GENERAL = (
    "Fill in this sheet and the others, with one unit of time and one of money throughout. "
    "Replace names such as 'machine 0' by your own on all sheets: rows and columns are matched "
    "by name. Formulas, blank rows and further sheets are fine. A column headed "
    f"{NOTE}, or a row that begins with it, is yours and is not read."
)
_TRIANGLE = "If it is uncertain, give the likeliest value, and also 'low' and 'high'."


def setting_note(entry: Entry, figure: str) -> str:
    """Beside a setting."""
    if figure != PLAIN:
        return f"Optional: the {figure}est that it may be."
    words = ("yes", "no") if entry.is_truth else entry.words
    parts = [entry.note, f"Choose {' or '.join(words)}." if words else ""]
    if entry.default is not None:
        parts.append(f"Empty means {shown(entry.default)}.")
    return " ".join(part for part in parts if part)


def shown(value: object) -> object:
    """A setting as its cell holds it."""
    return ("yes" if value else "no") if isinstance(value, bool) else value


def sheet_notes(form: Form, sheet: Sheet) -> list[str]:
    """Above a sheet's headings."""
    notes = [_entry_note(sheet, entry) for entry in sheet.entries]
    if sheet.shape == "choices":
        owner = noun(sheet.keys[0])
        notes.append(
            f"A row for each machine that can do an operation. Number a {owner}'s operations in "
            "the order that they run, as 1, 2, 3 or 10, 20, 30. If you name them in words, "
            "they run in the order of the rows."
        )
    if sheet.shape == "shared":
        periods = f", and the column {ALL_PERIODS} for each period left empty" * bool(sheet.across)
        notes.append(
            f"{ALL} in place of a name stands for all of them{periods}. "
            "Add a row with a name for an exception."
        )
    if sheet.has_figures:
        records = sheet.entries[0].records
        kinds = (f"{', '.join(r.model_fields)} ({r.__name__.lower()})" for r in records)
        notes.append(
            f"A known value stands in a row with the figure '{PLAIN}'. An uncertain one takes a "
            f"row for each figure of its distribution: {'; or '.join(kinds)}."
        )
    for kind in sheet.defines if sheet.shape != "choices" else ():
        line = "column" if kind == sheet.across else "row"
        line = "row and column" if kind == sheet.across and kind in sheet.keys else line
        sequence = " Time runs from left to right." * (kind == "periods")
        line = "rows" if line == "row" and kind != sheet.keys[-1] else line
        used = any(kind in other.entries[0].by for other in form.sheets if other is not sheet)
        where = ", here and where other sheets name it" * used
        notes.append(f"To add or remove a {noun(kind)}, add or remove its {line}{where}.{sequence}")
    if sheet.has_order:
        notes.append(
            f"{ORDER}: the rows count in this order, however you sort them. "
            "A row without a number follows the one above it."
        )
    return notes


def _entry_note(sheet: Sheet, entry: Entry) -> str:
    note = (
        entry.note if sheet.across or entry.shape == "count" else f"{entry.heading}: {entry.note}"
    )
    if entry.is_triangle:
        note += f" {_TRIANGLE}"
    if not entry.required and entry.default is None:
        note += " Fill in all of the cells, or none."
    return note
