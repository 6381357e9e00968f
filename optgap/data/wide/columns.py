"""Gives each column of a wide table its headings and, from these and its cells, its meaning."""

from collections import Counter

from optgap.data.grids import Line, Sheet
from optgap.data.text import ascii_digits
from optgap.data.wide.cells import is_blank, split_figure, split_pair
from optgap.data.wide.headings import BOUNDS, SUMMARIES, VALUES, Meaning, meaning_of, role_in_title
from optgap.data.wide.table import Column


def read_columns(
    sheet: Sheet, header: list[Line], data: list[Line], names: int, span: list[int], title: str
) -> list[Column]:
    """The columns of `span` that hold anything."""
    stacks = _stacks(sheet, header, span, names)
    _number_runs(stacks)
    columns = []
    for at, stack in stacks.items():
        meaning = _checked(meaning_of(stack), sheet, at, data)
        # Left of the names stand row numbers and groups, unless the sheet runs from the right.
        if at < names and meaning.role in VALUES and any(h.at(names + 1) for h in header):
            meaning = Meaning("other")
        if any(stack) or any(line.at(at) for line in data):
            columns.append(Column(at, header[-1].number, " ".join(filter(None, stack)), meaning))
    return _with_times(_in_context(columns, sheet.name or "", title))


def _stacks(sheet: Sheet, header: list[Line], span: list[int], names: int) -> dict[int, list[str]]:
    """Each column's headings. An upper one reaches as far as it is merged, or up to the next."""
    stacks: dict[int, list[str]] = {at: [] for at in span}
    starts: set[int] = set()
    for depth, line in enumerate(header):
        ends = {first: last for number, first, last in sheet.merged if number == line.number}
        lower = {at: [h.at(at) for h in header[depth + 1 :] if h.at(at)] for at in span}
        owner = None
        for at in span:
            if line.at(at):
                owner = at
                starts.add(at)
            elif owner in ends:
                owner = owner if at <= ends[owner] else None
            elif owner is not None and (
                at in starts or owner < names < at or not _reaches(owner, at, lower)
            ):
                owner = None
            stacks[at].append("" if owner is None else line.at(owner))
        _check_alignment(sheet, line, lower, {at: stack[-1] for at, stack in stacks.items()}, ends)
    return stacks


def _reaches(owner: int, at: int, lower: dict[int, list[str]]) -> bool:
    """Whether a heading that is not merged also stands for a column on its right."""
    if not (lower[owner] and lower[at]):
        return False
    role = meaning_of(lower[at]).role
    before = [meaning_of(lower.get(column, ())) for column in range(owner, at)]
    if role in ("known", "optimum"):
        return all(meaning.role in BOUNDS for meaning in before)
    summarised = any(m.role in SUMMARIES or m.run is not None for m in before)
    return not (role in BOUNDS and summarised)


def _check_alignment(
    sheet: Sheet,
    line: Line,
    lower: dict[int, list[str]],
    upper: dict[int, str],
    ends: dict[int, int],
) -> None:
    """A heading in the middle of its group would be given the start of the next group."""
    first = next((at for at in upper if upper[at] and lower[at] and at not in ends), None)
    if first is None or upper.get(first - 1, "?") or not (before := lower[first - 1]):
        return
    meaning = meaning_of(before)
    group = [lower[at] for at in upper if upper[at] == upper[first]]
    if meaning.role in VALUES and before == group[-1] and not meaning.method:
        cause = (
            f"it is unclear which columns '{upper[first]}' heads; put it above the first of them"
        )
        raise sheet.error(cause, line.number, first)


def _number_runs(stacks: dict[int, list[str]]) -> None:
    """Headings that count up from 0 or 1 are runs."""
    groups: dict[tuple[str, ...], list[list[str]]] = {}
    for stack in stacks.values():
        if ascii_digits(stack[-1]).isdecimal() and len(stack[-1]) < 10:
            groups.setdefault(tuple(stack[:-1]), []).append(stack)
    for group in groups.values():
        numbers = [int(stack[-1]) for stack in group]
        if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(group))):
            for stack in group:
                stack[-1] = f"run {stack[-1]}"


def _checked(meaning: Meaning, sheet: Sheet, at: int, data: list[Line]) -> Meaning:
    """Whatever its heading, a column of percentages or of words holds no values."""
    if meaning.role not in (*VALUES, *BOUNDS):
        return meaning
    cells = {line.number: line.at(at) for line in data if not is_blank(line.at(at))}
    if any(cell.endswith("%") or (n, at) in sheet.percentages for n, cell in cells.items()):
        return Meaning("derived")
    paired = meaning.role in BOUNDS and any(map(split_pair, cells.values()))
    if cells and not paired and not any(map(split_figure, cells.values())):
        return Meaning("text")
    return meaning


def _in_context(columns: list[Column], sheet: str, title: str) -> list[Column]:
    """A sheet's name or a title tells what the columns hold that name just a method."""
    roles = {column.meaning.role for column in columns}
    named = meaning_of([sheet])
    if named.role in BOUNDS and not named.method and not roles & set(BOUNDS):
        bare = Meaning("value")
        return [c._replace(meaning=named) if c.meaning == bare else c for c in columns]
    if named.method or named.role not in (*VALUES, "time", "derived"):
        named = Meaning("value")
    role = role_in_title(sheet) or named.role
    stated = role != "value"
    if not stated and (said := role_in_title(title)) and said not in roles:
        role = said

    def told(column: Column) -> Meaning:
        meaning = column.meaning
        if stated and role in ("time", "derived") and role not in roles and meaning.role in VALUES:
            timed = role == "time" and meaning.role in ("value", "mean")
            return meaning._replace(role="time" if timed else "derived", unit=named.unit)
        if role in ("time", "derived") and role not in roles and meaning.role in VALUES:
            return Meaning("titled")
        if meaning.role == "time" and meaning.run is None:
            return meaning._replace(run=named.run)
        if meaning.role != "value" or meaning.run is not None or role in roles - {"value"}:
            return meaning
        return meaning._replace(role=role, run=named.run)

    return [column._replace(meaning=told(column)) for column in columns]


def _with_times(columns: list[Column]) -> list[Column]:
    """A bare 'Time' belongs to the method or run before it, if each of them has one."""
    owners = {(c.meaning.method, c.meaning.run) for c in columns if c.meaning.role in VALUES}
    times = Counter(c.meaning.method for c in columns if c.meaning[::2] == ("time", None))
    result, last = [], None
    for column in columns:
        meaning = column.meaning
        if meaning.role in VALUES:
            last = meaning
        elif last and meaning[::2] == ("time", None) and meaning.method in ("", last.method):
            mine = [owner for owner in owners if meaning.method in ("", owner[0])]
            runs = [owner for owner in mine if owner[1] is not None]
            if times[meaning.method] == len(mine) or 1 < times[meaning.method] == len(runs):
                meaning = meaning._replace(method=last.method, run=last.run)
        result.append(column._replace(meaning=meaning))
    return result
