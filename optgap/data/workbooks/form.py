"""Which sheets and columns an instance class has, derived from its fields."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, Tag

from optgap.problems.about import PLACES, About, Shape
from optgap.problems.names import NamedInstance, Names, noun

SETTINGS = "Settings"
FIGURE = "figure"
"""The heading of the column that says which figure of a distribution a row holds."""
PLAIN = "fixed"
"""The figure of a value that is just a number."""
CORNERS = ("low", PLAIN, "high")


@dataclass(frozen=True)
class Entry:
    """A field that holds values, be it the instance's own or one of a record in a list."""

    path: tuple[str, ...]
    """`("parts", "demand")` for the field of each part."""
    by: tuple[str, ...]
    shape: Shape
    heading: str
    note: str
    required: bool
    default: Any
    words: tuple[str, ...]
    """The words that it may hold, if it holds no number."""
    is_truth: bool
    is_triangle: bool
    """Whether a value may also be `[low, mode, high]`."""
    records: tuple[type[BaseModel], ...]
    """The records that a value may also be."""

    @property
    def figures(self) -> list[str]:
        """The names of the numbers that a value may be made of."""
        if self.is_triangle:
            return [PLAIN, "low", "high"]
        return [PLAIN, *(name for record in self.records for name in record.model_fields)]

    @property
    def headings(self) -> dict[str, str]:
        """By figure, where each has a column or a setting to itself."""
        return {f: self.heading if f == PLAIN else f"{self.heading} {f}" for f in self.figures}

    def split(self, value: Any) -> dict[str, Any]:
        """A value, as JSON holds it, by figure."""
        if isinstance(value, list):
            return dict(zip(CORNERS, value, strict=True))
        return value if isinstance(value, dict) else {PLAIN: value}

    def place(self, indices: tuple[int, ...]) -> str:
        """As a validation error names it: `parts[2].demand[0]`."""
        steps = [f"[{index}]" for index in indices]
        if len(self.path) == 1:
            return self.path[0] + "".join(steps)
        return f"{self.path[0]}{''.join(steps[:1])}.{self.path[1]}{''.join(steps[1:])}"


@dataclass(frozen=True)
class Sheet:
    """A row for each combination of `keys`, and a column for each of `across` or each entry."""

    title: str
    keys: tuple[str, ...]
    across: str | None
    entries: tuple[Entry, ...]
    defines: tuple[str, ...] = ()
    """The kinds whose names, number and order this sheet settles."""

    @property
    def shape(self) -> Shape:
        """Of its entries. Only a count and full entries share a sheet."""
        return self.entries[-1].shape

    @property
    def valued(self) -> list[Entry]:
        """The entries that have cells."""
        return [entry for entry in self.entries if entry.shape != "count"]

    @property
    def key_headings(self) -> list[str]:
        """Of the columns that name a row."""
        return ["from" if kind == self.across else noun(kind) for kind in self.keys]

    @property
    def has_figures(self) -> bool:
        """Whether a value's figures take a row each."""
        return bool(self.across) and len(self.entries[0].figures) > 1

    @property
    def has_order(self) -> bool:
        """Whether the order of its rows means something, and so has a column."""
        return any(kind != self.across for kind in self.defines)


@dataclass(frozen=True)
class Form:
    """The workbook of a problem."""

    settings: tuple[Entry, ...]
    sheets: tuple[Sheet, ...]
    within: Mapping[str, str]

    def home(self, kind: str) -> Sheet:
        """The sheet that defines a kind."""
        return next(s for s in self.sheets if ("machines" if kind == PLACES else kind) in s.defines)


@cache
def form_of(model: type[NamedInstance]) -> Form:
    """Single values are settings, lists over one kind share a sheet, and a table has its own."""
    entries = list(_entries(model, (), ()))
    lists: dict[tuple[str, ...], list[Entry]] = {}
    tables = []
    for entry in entries:
        if entry.shape == "count" or (entry.shape == "full" and len(entry.by) == 1):
            lists.setdefault(entry.by, []).append(entry)
        elif entry.shape == "choices":
            tables.append(Sheet(entry.by[-2].capitalize(), entry.by, None, (entry,)))
        elif entry.by:
            keys, across = (entry.by[:-1], entry.by[-1]) if entry.by[1:] else (entry.by, None)
            tables.append(Sheet(entry.heading.capitalize(), keys, across, (entry,)))
    sheets = [Sheet(by[-1].capitalize(), by, None, tuple(held)) for by, held in lists.items()]
    sheets += sorted(
        tables, key=lambda sheet: (not sheet.entries[0].required, sheet.shape != "full")
    )
    defined = {PLACES}
    for i, sheet in enumerate(sheets):
        new = tuple(kind for kind in dict.fromkeys(sheet.entries[0].by) if kind not in defined)
        sheets[i] = replace(sheet, defines=new)
        defined.update(new)
    names = next(t for t in _types(model.model_fields["names"].annotation) if _is(t, Names))
    return Form(tuple(entry for entry in entries if not entry.by), tuple(sheets), names.WITHIN)


def _entries(model: type[BaseModel], path: tuple[str, ...], by: tuple[str, ...]) -> Iterator[Entry]:
    for name, field in model.model_fields.items():
        if name in ("problem", "name", "names"):
            continue
        (about,) = (item for item in field.metadata if isinstance(item, About))
        types = list(_types(field.annotation))
        records = tuple(t for t in types if _is(t, BaseModel))
        if records and float not in types:
            yield from _entries(records[0], (*path, name), by + about.by)
            continue
        is_list = any(isinstance(t, Tag) and t.tag == "<list>" for t in types)
        yield Entry(
            path=(*path, name),
            by=by + about.by,
            shape=about.shape,
            heading=about.value or name.replace("_", " "),
            note=about.note,
            required=field.is_required(),
            default=None if field.is_required() else field.default,
            words=get_args(field.annotation) if get_origin(field.annotation) is Literal else (),
            is_truth=bool in types,
            is_triangle=is_list and about.shape != "shared",
            records=records,
        )


def _types(annotation: Any) -> Iterator[Any]:
    """All that an annotation is made of."""
    if get_origin(annotation) is not Annotated:
        yield annotation
    for argument in get_args(annotation):
        yield from _types(argument)


def _is(thing: Any, base: type) -> bool:
    return get_origin(thing) is None and isinstance(thing, type) and issubclass(thing, base)
