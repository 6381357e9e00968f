"""An instance as the tables of its form."""

from collections.abc import Iterator
from typing import Any

from optgap.data.workbooks.form import FIGURE, SETTINGS, Entry, Form, Sheet, form_of
from optgap.data.workbooks.form_notes import GENERAL, setting_note, sheet_notes, shown
from optgap.data.workbooks.form_reader import MARK
from optgap.data.workbooks.rows import ORDER
from optgap.data.workbooks.table import Table
from optgap.data.workbooks.writing import require_room, to_bytes
from optgap.errors import InputError
from optgap.problems.about import PLACES
from optgap.problems.base import Instance
from optgap.problems.names import ALL, ALL_PERIODS, DEPOT, NamedInstance
from optgap.registry import get_problem

Indices = tuple[int, ...]


def instance_workbook(instance: Instance) -> bytes:
    """The filled-in form."""
    if get_problem(instance.problem).foreign or not isinstance(instance, NamedInstance):
        raise InputError(f"{instance.problem} has no workbook form; write the instance as .json")
    writer = _Writer(instance, form_of(type(instance)))
    return to_bytes([writer.settings(), *map(writer.table, writer.form.sheets)], MARK)


class _Writer:
    def __init__(self, instance: NamedInstance, form: Form) -> None:
        self.instance = instance
        self.form = form
        self.fields = instance.to_dict()
        self.counts = instance.counts()
        self.counts[PLACES] = self.counts.get("machines")

    def settings(self) -> Table:
        problem = get_problem(self.instance.problem)
        rows: list[list[Any]] = [
            ["problem", problem.name, f"Leave this as it is: {problem.summary}."],
            [
                "name",
                self.instance.name,
                "What reports call this case. Empty means the file's name.",
            ],
        ]
        choices = {}
        for entry in self.form.settings:
            figures = entry.split(self.fields.get(entry.path[0], entry.default))
            if words := ("yes", "no") if entry.is_truth else entry.words:
                choices[len(rows), 1] = words
            for figure, heading in entry.headings.items():
                rows.append([heading, shown(figures.get(figure)), setting_note(entry, figure)])
        return Table(SETTINGS, [GENERAL], ["setting", "value", "note"], rows, 1, 1, choices)

    def table(self, sheet: Sheet) -> Table:
        keys = sheet.key_headings + [FIGURE] * sheet.has_figures
        if sheet.across:
            columns = [self._name(sheet.across, (i,)) for i in range(self._count(sheet.across, ()))]
            headings = [ALL_PERIODS] * (sheet.shape == "shared") + columns
            require_room(sheet.title, self._count(sheet.keys[0], ()), len(headings))
        else:
            headings = [heading for entry in sheet.valued for heading in entry.headings.values()]
        lines = {"shared": self._shared, "choices": self._choices}.get(sheet.shape, self._full)
        rows = [
            [*names, *[place] * sheet.has_order, *values, *[None] * (len(headings) - len(values))]
            for place, (names, values) in enumerate(lines(sheet), start=1)
        ]
        headings = [*keys, *[ORDER] * sheet.has_order, *headings]
        return Table(sheet.title, sheet_notes(self.form, sheet), headings, rows, len(keys))

    def _full(self, sheet: Sheet) -> Iterator[tuple[list[str], list[Any]]]:
        for indices in self._combinations(sheet.keys):
            names = self._names(sheet.keys, indices)
            if not sheet.across:
                yield names, [x for e in sheet.valued for x in _spread(e, self._value(e, indices))]
                continue
            (entry,) = sheet.entries
            values = [entry.split(value) for value in self._value(entry, indices) or [None]]
            for figure in entry.figures:
                if any(figure in value for value in values):
                    yield names + [figure] * sheet.has_figures, [v.get(figure) for v in values]

    def _choices(self, sheet: Sheet) -> Iterator[tuple[list[str], list[Any]]]:
        (entry,) = sheet.entries
        for indices in self._combinations(sheet.keys[:-1]):
            for choice, value in self._value(entry, indices):
                yield self._names(sheet.keys, (*indices, choice)), _spread(entry, value)

    def _shared(self, sheet: Sheet, indices: Indices = ()) -> Iterator[tuple[list[str], list[Any]]]:
        value, rest = self._value(sheet.entries[0], indices), len(sheet.keys) - len(indices)
        if not isinstance(value, list):
            yield self._names(sheet.keys, indices) + [ALL] * rest, [value]
        elif not rest:
            yield self._names(sheet.keys, indices), [None, *value]
        else:
            for index in range(len(value)):
                yield from self._shared(sheet, (*indices, index))

    def _value(self, entry: Entry, indices: Indices) -> Any:
        value = self.fields.get(entry.path[0])
        for step in (*indices[:1], *entry.path[1:], *indices[1:]):
            value = None if value is None else value[step]
        return value

    def _combinations(self, kinds: tuple[str, ...]) -> list[Indices]:
        found: list[Indices] = [()]
        for kind in kinds:
            found = [(*outer, i) for outer in found for i in range(self._count(kind, outer))]
        return found

    def _count(self, kind: str, outer: Indices) -> int:
        count = self.counts[kind]
        return count[outer[-1]] if kind in self.form.within else count + (kind == PLACES)

    def _names(self, kinds: tuple[str, ...], indices: Indices) -> list[str]:
        return [self._name(kinds[i], indices[: i + 1]) for i in range(len(indices))]

    def _name(self, kind: str, indices: Indices) -> str:
        if kind == PLACES:
            return DEPOT if indices[-1] == self.counts[kind] else self._name("machines", indices)
        return self.instance.label(kind, *indices[-2 if kind in self.form.within else -1 :])


def _spread(entry: Entry, value: Any) -> list[Any]:
    figures = entry.split(value)
    return [figures.get(figure) for figure in entry.figures]
