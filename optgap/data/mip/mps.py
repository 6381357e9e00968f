"""The meaning of the sections of an MPS file, free or fixed."""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from functools import lru_cache

from optgap.data.mip.draft import (
    Constraint,
    Draft,
    LineError,
    Members,
    Side,
    Terms,
    as_limit,
    parse_value,
    unsupported,
)
from optgap.data.mip.mps_sections import Section, fixed_fields, split_sections

_SENSE = re.compile(r"(?i)(min|max)(imi[sz]e|imum)?")
_PULP_SENSE = re.compile(r"(?im)^[ \t]*\*[ \t]*SENSE[ \t]*:[ \t]*(min|max)")
# These write `UP -2` alone only for a variable whose lower bound is 0.
_KEEPS_ZERO = re.compile(r"(?m)^\*(SENSE:| SCIP STATISTICS)")
_FIXED_ROW = re.compile(r"(?im)^ (?:[NLGE] | [NLGE]) \S")
_REMARKS = "*#$"
_KNOWN_NUMBERS = 10_000
_BOUND_SIDES: dict[str, tuple[Side, ...]] = {
    **dict.fromkeys(("LO", "LI", "MI"), ("lower",)),
    **dict.fromkeys(("UP", "UI", "PL", "SC", "SI"), ("upper",)),
    **dict.fromkeys(("FX", "FR"), ("lower", "upper")),
    "BV": (),
}
_OPEN_BOUNDS = ("MI", "PL", "FR", "BV")
_VALUE_OPTIONAL = (*_OPEN_BOUNDS, "SC", "SI")


def read_mps(text: str) -> Draft:
    """Read the text as free MPS, or by fixed columns if it fails at a name with a space."""
    try:
        return _Reader(str.split).read(text)
    except LineError as free:
        faulty = text.split("\n", free.line)[free.line - 1]
        if fixed_fields(faulty) == faulty.split() or not _FIXED_ROW.search(text):
            raise
        try:
            return _Reader(fixed_fields).read(text)
        except LineError as fixed:
            raise max(free, fixed, key=lambda error: error.line) from None


_parsed = lru_cache(_KNOWN_NUMBERS)(parse_value)


def _number(line: int, token: str) -> float:
    value = _parsed(token)
    if value is None:
        hint = "; write decimals with a point" if "," in token else ""
        raise LineError(line, f"'{token[:40]}' is not a number{hint}")
    return value


class _Reader:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split = split
        self.draft = Draft()
        self.rows: dict[str, Constraint] = {}
        self.kinds: dict[str, str] = {}
        self.values: dict[str, Terms] = {"RHS": {}, "RANGES": {}}
        self.vectors: dict[str, str] = {}
        self.stated: dict[str, tuple[int, str]] = {}
        self.strangers: dict[str, int] = {}
        self.entry_lines = array("i")
        self.integer = False
        self.marked_set: Members | None = None

    def read(self, text: str) -> Draft:
        readers = {
            "NAME": self._name,
            **dict.fromkeys(("OBJSENSE", "OBJNAME"), self._setting),
            **dict.fromkeys(("ROWS", "USERCUTS", "LAZYCONS"), self._rows),
            "COLUMNS": self._columns,
            **dict.fromkeys(("RHS", "RANGES"), self._row_values),
            "BOUNDS": self._bounds,
            "SOS": self._sets,
            "INDICATORS": self._indicators,
        }
        sections, order = split_sections(text, self.draft), list(readers)
        # Rows keep the file's order. Otherwise a section is read after those that it refers to.
        for section in sorted(sections, key=lambda s: _rank(order, s.title)):
            readers[section.title](section)
        self._settle_entries()
        self._settle_sense(text)
        self._settle_objective()
        self._settle_rows()
        self._settle_columns(keeps_zero=bool(_KEEPS_ZERO.search(text, 0, 10_000)))
        return self.draft

    def _records(self, section: Section) -> Iterator[tuple[int, list[str]]]:
        """The fields of each line that holds more than a comment."""
        split = self.split
        plain = not any(map(section.holds, _REMARKS))
        for line, text in section.lines():
            fields = split(text)
            if fields and not plain and (fields[0][0] in _REMARKS or "$" in text):
                fields = self._uncommented(line, text, fields, section.title)
            if fields:
                yield line, fields

    def _uncommented(self, line: int, text: str, fields: list[str], title: str) -> list[str]:
        """A name may begin with a comment's mark, too."""
        rows, columns = self.rows, self.draft.columns
        if fields[0][0] in _REMARKS:
            names_row = len(fields) > 2 and (fields[1] in rows or fields[1] == "'MARKER'")
            is_data = fields[0] in rows or fields[0] in columns or names_row
            if not is_data or len(fields[0]) == 1 or text[0] in "*#":
                return []
            if fields[0][0] != "$" and fields[0] not in rows and fields[0] not in columns:
                self.draft.assume(line, "'{}' is taken as a name, not as a comment", fields[0])
        first = 1 if title in ("COLUMNS", "OBJSENSE", "OBJNAME", "SOS") else 2
        for at, word in enumerate(fields[first:], first):
            if word[0] == "$" and word not in rows and word not in columns:
                return fields[:at]
        return fields

    def _name(self, section: Section) -> None:
        for at, (line, fields) in enumerate(self._records(section)):
            if at or section.argument or _SENSE.fullmatch(fields[-1]):
                raise LineError(line, f"expected a section such as ROWS, found '{fields[0][:40]}'")

    def _setting(self, section: Section) -> None:
        words = [section.argument] if section.argument else []
        words += [" ".join(fields) for _, fields in self._records(section)]
        if len(words) != 1 or self.stated.get(section.title, (0, words[0]))[1] != words[0]:
            raise LineError(section.line, f"{section.title} needs exactly one value")
        self.stated[section.title] = section.line, words[0]

    def _rows(self, section: Section) -> None:
        if section.title == "USERCUTS":
            self.draft.assume_cuts(section.line)
        for line, (kind, *names) in self._records(section):
            kind = kind.upper()
            if kind == "N" and len(names) == 5 and None not in map(parse_value, names[1:]):
                raise unsupported(line, "several objectives")
            if kind not in ("N", "L", "G", "E") or len(names) != 1:
                raise LineError(line, "expected a row's type (N, L, G or E) and its name")
            if names[0] in self.rows:
                raise LineError(line, f"the row '{names[0]}' is declared twice")
            self.rows[names[0]] = Constraint(line, names[0], len(self.rows))
            self.kinds[names[0]] = kind

    def _columns(self, section: Section) -> None:
        """Nearly all of a large file's lines pass through this loop."""
        places, entries = {name: row.place for name, row in self.rows.items()}, self.draft.entries
        add_row, add_column = entries.rows.append, entries.columns.append
        add_value, add_line = entries.values.append, self.entry_lines.append
        name, column, isinf = None, 0, math.isinf
        for line, fields in self._records(section):
            size = len(fields)
            if size != 3 and size != 5 or fields[1] not in places:  # noqa: RUF021
                self._marker(line, fields)
                name = None
                continue
            if fields[0] != name:
                name = fields[0]
                column = self._open_column(line, name)
            for at in (1,) if size == 3 else (1, 3):
                row, value = places.get(fields[at]), _parsed(fields[at + 1])
                if row is None or value is None or isinf(value):
                    self._row(line, fields[at])
                    _number(line, fields[at + 1])
                    raise LineError(line, "a coefficient must be finite")
                add_row(row)
                add_column(column)
                add_value(value)
                add_line(line)
        if self.marked_set:
            raise LineError(self.marked_set.line, "'SOSORG' has no 'SOSEND'")
        if self.integer:
            wording = "'INTORG' has no 'INTEND'; all columns after it are taken as integer"
            self.draft.assume(section.line, wording)

    def _open_column(self, line: int, name: str) -> int:
        if known := self.draft.columns.get(name):
            if known.integer != self.integer:
                raise LineError(line, f"'{name}' is both inside and outside the integer markers")
            self.draft.assume(line, "the entries of '{}' stand apart; they form one column", name)
            return known.place
        column = self.draft.column(line, name)
        column.integer = self.integer
        if self.marked_set:
            self.marked_set.add(line, name)
        return column.place

    def _marker(self, line: int, fields: list[str]) -> None:
        words = [word.strip("'\"").upper() for word in fields]
        if len(words) < 2 or words[-2] != "MARKER":
            if len(fields) in (3, 5):
                self._row(line, fields[1])
            raise LineError(line, "expected a column, then one or two pairs of a row and a value")
        if words[-1] in ("INTORG", "INTEND"):
            if words[-1] == "INTEND" and not self.integer:
                raise LineError(line, "'INTEND' has no 'INTORG' before it")
            if words[-1] == "INTORG" and self.integer:
                self.draft.assume(line, "'INTORG' comes twice; the columns between are integer")
            self.integer = words[-1] == "INTORG"
        elif words[-1] == "SOSORG" and len(fields) > 2:
            kind = words[0] if len(words) > 3 else "S1"
            self.marked_set = self.draft.open_set(line, kind, fields[-3])
        elif words[-1] == "SOSEND" and self.marked_set:
            self.marked_set = None
        else:
            raise LineError(line, f"unexpected marker {fields[-1][:40]}")

    def _row(self, line: int, name: str) -> Constraint:
        if name not in self.rows:
            raise LineError(line, f"there is no row '{name[:40]}'")
        return self.rows[name]

    def _in_first_vector(self, line: int, title: str, vector: str) -> bool:
        """A section may hold several vectors, of which a model uses one."""
        first = self.vectors.setdefault(title, vector)
        if first != vector:
            wording = f"only the first set of {title} is used, so this line of '{{}}' is not"
            self.draft.assume(line, wording, vector)
        return first == vector

    def _row_values(self, section: Section) -> None:
        values = self.values[section.title]
        for line, fields in self._records(section):
            if not 2 <= len(fields) <= 5:
                raise LineError(line, "expected a name, then one or two pairs of a row and a value")
            named = len(fields) % 2
            pairs = [
                (self._row(line, name), _number(line, token))
                for name, token in zip(fields[named::2], fields[named + 1 :: 2], strict=True)
            ]
            if named and not self._in_first_vector(line, section.title, fields[0]):
                continue
            for row, value in pairs:
                if values.get(row.name, value) != value:
                    wording = f"'{{}}' has a second value in {section.title}; it replaces the first"
                    self.draft.assume(line, wording, row.name)
                values[row.name], row.line = value, line

    def _bounds(self, section: Section) -> None:
        for line, (kind, *fields) in self._records(section):
            if (kind := kind.upper()) not in _BOUND_SIDES:
                known = ", ".join(sorted(_BOUND_SIDES))
                raise LineError(line, f"unknown type of bound '{kind[:40]}'; choose from {known}")
            vector, name, value = self._bound_fields(line, kind, fields)
            if vector and not self._in_first_vector(line, "BOUNDS", vector):
                continue
            if name not in self.draft.columns:
                self.strangers[name] = line
            column = self.draft.column(line, name)
            for side in _BOUND_SIDES[kind]:
                unlimited = -math.inf if side == "lower" else math.inf
                stated = unlimited if value is None or kind in _OPEN_BOUNDS else value
                self.draft.bound(line, name, side, stated)
            if kind == "BV":
                column.binary = True
            elif kind in ("LI", "UI", "SI"):
                column.integer = True
            if kind in ("SC", "SI"):
                column.semi = True
                if value == 0:
                    wording = "'{}' is semi-continuous up to 0, which some solvers read as no limit"
                    self.draft.assume(line, f"{wording}; it is taken as 0", name)

    def _bound_fields(
        self, line: int, kind: str, fields: list[str]
    ) -> tuple[str, str, float | None]:
        """The set, the column and the value. The set is optional, as for some types the value."""
        if len(fields) == 3:
            return fields[0], fields[1], _number(line, fields[2])
        if len(fields) == 1 and kind in _VALUE_OPTIONAL:
            return "", fields[0], None
        if len(fields) != 2:
            raise LineError(line, "expected a bound's type, a set, a column and a value")
        first, second = fields
        columns = self.draft.columns
        is_set = first not in columns or first == self.vectors.get("BOUNDS") or second in columns
        if kind in _VALUE_OPTIONAL and (is_set or parse_value(second) is None):
            return first, second, None
        return "", first, _number(line, second)

    def _sets(self, section: Section) -> None:
        """A line `S1 [SOS] [name] [priority]`, then lines `[name] column[:] [weight]`."""
        members, margin = None, 0
        indents = {line: len(text) - len(text.lstrip()) for line, text in section.lines()}
        for line, fields in self._records(section):
            opens = re.fullmatch(r"[Ss]\d", fields[0]) is not None
            if opens and members and (fields[0] in self.draft.columns or fields[0] == members.name):
                weighted = len(fields) == 2 and parse_value(fields[1]) is not None
                opens = indents[line] <= margin and not (weighted and indents[line] == margin)
            if opens:
                names = fields[2:] if fields[1:2] == ["SOS"] and len(fields) > 2 else fields[1:]
                members = self.draft.open_set(line, fields[0], names[0] if names else None)
                margin = indents[line]
            elif members is None:
                raise LineError(line, "expected S1 or S2 before the members of a set")
            else:
                self._member(line, fields, members)

    def _member(self, line: int, fields: list[str], members: Members) -> None:
        columns = self.draft.columns
        if fields[-1] not in columns and ":" in fields[-1]:
            fields = [*fields[:-1], *fields[-1].rsplit(":", 1)]
        if len(fields) == 3 or (
            len(fields) == 2 and fields[0] not in columns and fields[1] in columns
        ):
            owner, *fields = fields
            named = (found for found in reversed(self.draft.sets) if found.name == owner)
            members = next(named, members)
        if len(fields) > 2:
            raise LineError(line, "expected a member of the set and its weight")
        name = self._column_name(line, fields[0])
        members.add(line, name, _number(line, fields[1]) if fields[1:] else None)

    def _column_name(self, line: int, name: str) -> str:
        """A column that a set or an indicator uses. Pyomo declares such a one in BOUNDS alone."""
        if name not in self.draft.columns:
            raise LineError(line, f"there is no column '{name[:40]}'")
        self.strangers.pop(name, None)
        return name

    def _indicators(self, section: Section) -> None:
        for line, fields in self._records(section):
            if fields[0].upper() in ("IFF", "FI", "ONLYIF"):
                raise unsupported(line, "an indicator that its row switches")
            if (
                len(fields) != 4
                or fields[0].upper() != "IF"
                or parse_value(fields[3]) not in (0, 1)
            ):
                raise LineError(line, "expected IF, a row, a binary column, and 0 or 1")
            row = self._row(line, fields[1])
            if row.indicator or self.kinds[row.name] == "N":
                raise LineError(line, f"the row '{row.name}' is free, or has an indicator already")
            row.indicator = self._column_name(line, fields[2]), int(_number(line, fields[3]))
            row.line = line

    def _settle_entries(self) -> None:
        entries, names = self.draft.entries, list(self.draft.columns)
        for first, again in entries.repeats():
            line, name = self.entry_lines[again], names[entries.columns[again]]
            self.draft.assume(line, "'{}' is in one row twice; the values are added", name)
            entries.values[first] += entries.values[again]
            entries.values[again] = 0.0
            if math.isinf(entries.values[first]):
                raise LineError(line, "a coefficient must be finite")

    def _settle_sense(self, text: str) -> None:
        comment = _PULP_SENSE.search(text, 0, 10_000)
        meant = comment[1].lower() if comment else None
        if "OBJSENSE" in self.stated:
            line, word = self.stated["OBJSENSE"]
            if not (match := _SENSE.fullmatch(word)):
                raise LineError(line, f"OBJSENSE must be MIN or MAX, found '{word[:40]}'")
            self.draft.sense = match[1].lower()
            if meant not in (None, self.draft.sense):
                self.draft.assume(line, "OBJSENSE is followed, though the comment *SENSE differs")
        elif comment and meant == "max":
            self.draft.sense = "max"
            wording = "is maximised, as PuLP's comment says; solvers skip that comment and minimise"
            self.draft.assume(text.count("\n", 0, comment.start()) + 1, wording)

    def _settle_objective(self) -> None:
        free = [name for name, kind in self.kinds.items() if kind == "N"]
        if "OBJNAME" in self.stated:
            line, name = self.stated["OBJNAME"]
            if name not in free:
                raise LineError(line, f"OBJNAME names '{name[:40]}', which is no row of type N")
        elif not free:
            return
        else:
            name = free[0]
            if free[1:]:
                wording = (
                    "of several N rows the first, '{}', is the objective; the rest bind nothing"
                )
                self.draft.assume(self.rows[free[1]].line, wording, name)
        self.draft.objective = self.rows[name].place
        self.draft.offset = -self.values["RHS"].get(name, 0.0)
        if math.isinf(self.draft.offset):
            raise LineError(self.rows[name].line, "the objective's constant must be finite")

    def _settle_rows(self) -> None:
        for name, row in self.rows.items():
            kind, side = self.kinds[name], as_limit(self.values["RHS"].get(name, 0.0))
            width = self.values["RANGES"].get(name)
            if kind == "N":
                if width is not None:
                    self.draft.assume(row.line, "the range of the N row '{}' is not used", name)
                continue
            width = (0.0 if kind == "E" else math.inf) if width is None else as_limit(width)
            if kind == "L" or (kind == "E" and width < 0):
                row.lower, row.upper = -math.inf if math.isinf(width) else side - abs(width), side
            else:
                row.lower, row.upper = side, math.inf if math.isinf(width) else side + abs(width)
            self.draft.rows.append(row)

    def _settle_columns(self, keeps_zero: bool) -> None:
        for name, line in self.strangers.items():
            self.draft.assume(line, "'{}' has a bound but is not in COLUMNS; it is added", name)
        for name, column in self.draft.columns.items():
            if column.lower is not None or column.binary:
                continue
            if column.upper is None and column.integer:
                column.upper = 1.0
                wording = "the integer '{}' has no bounds, and is taken as binary"
                self.draft.assume(column.line, f"{wording}; a PL bound lifts that limit", name)
            elif column.upper is not None and column.upper < 0 and not keeps_zero:
                column.lower = -math.inf
                wording = (
                    "'{}' has a negative upper bound and no lower one, so it has no lower limit"
                )
                self.draft.assume(column.line, f"{wording}; some solvers keep 0", name)


def _rank(order: list[str], title: str) -> int:
    return order.index("ROWS" if title in ("USERCUTS", "LAZYCONS") else title)
