"""Finds the wide tables on a sheet: their titles, rows of headings and rows of instances."""

import re
from collections import Counter
from itertools import pairwise

from optgap.data.grids import Line, Sheet
from optgap.data.wide.cells import is_blank, split_figure, split_pair
from optgap.data.wide.columns import read_columns
from optgap.data.wide.headings import VALUES, meaning_of, name_rank, role_in_title
from optgap.data.wide.notice import Notice
from optgap.data.wide.table import Column, Row, Table

_SUMMARY = re.compile(
    r"(?i)(?<![^\s(#])(avg|ave?|averages?|means?|(sub)?totals?|sum|overall|all|median|std|stdev|"
    r"min(imum)?|max(imum)?|best|worst|wins|hits|count|a?rpd|gap|rank)(?![^\s().:,/])"
)


def find_tables(sheet: Sheet, notice: Notice) -> list[Table]:
    """The tables of a sheet, which may stand below or beside one another."""
    lines, tables = sheet.lines, []
    if not (found := _first_heading(sheet)):
        return []
    first, names = found
    corner = lines[first].at(names).casefold()
    blocks = [_header(sheet, first, names, 0)]
    for at in range(first + 1, len(lines)):
        if at >= blocks[-1].stop and _heads_anew(lines[at], names, corner):
            blocks.append(_header(sheet, at, names, blocks[-1].stop))
    notes = [" ".join(filter(None, line.cells)) for line in lines if not _figures(line, names + 1)]
    titles = lines[: blocks[0].start]
    ends = [block.start for block in blocks[1:]] + [len(lines)]
    for block, end in zip(blocks, ends, strict=True):
        header, body = lines[block.start : block.stop], lines[block.stop : end]
        for line in titles if block is blocks[0] else ():
            notice.leave(sheet, "titles or notes", _quoted(line))
        _check_width(sheet, header, body)
        title = _caption(titles, body)
        width = max(len(line.cells) for line in header + body)
        twins = {c for h in header for c in h.filled if c > names and h.at(c).casefold() == corner}
        for start, stop in pairwise([0, *sorted(twins), width]):
            left = start or names
            span = [column for column in range(start, stop) if column != left]
            data = [line for line in body if line.at(left) and not _is_summary(line, start, left)]
            columns = read_columns(sheet, header, data, left, span, title)
            if rows := _rows(sheet, body, start, left, columns, notice):
                tables.append(Table(sheet, left, columns, rows, notes, notice))
        if body and len(body[-1].filled) == 1 and not _figures(body[-1], 0):
            titles = body[-1:]
    return tables


def _caption(titles: list[Line], body: list[Line]) -> str:
    """A table's titles, with the footnotes that call its figures averages."""
    notes = [line.cells[line.filled[0]] for line in body if len(line.filled) == 1]
    averages = [n for n in notes if len(n.split()) > 2 and role_in_title(n) == "mean"]
    return " ".join([cell for line in titles for cell in line.cells if cell] + averages)


def _figures(line: Line, start: int) -> int:
    return sum(bool(split_figure(c.rstrip("% ")) or split_pair(c)) for c in line.cells[start:])


def _first_heading(sheet: Sheet) -> tuple[int, int] | None:
    """Which line heads the column of names, and which column that is."""
    lines = sheet.lines
    for at, line in enumerate(lines[:50]):
        ranks = [(r, c) for c in line.filled if (r := name_rank(line.cells[c])) is not None]
        below = lines[at + 1 : at + 2]
        if ranks and (len(line.filled) > 1 or (below and not below[0].at(min(ranks)[1]))):
            # 'Problem' may also stand over 'Name' and 'Size', or begin a note.
            if below and any(name_rank(cell) is not None for cell in below[0].cells):
                continue
            return at, min(ranks)[1]
    starts = Counter(line.filled[0] for line in lines if _figures(line, line.filled[0] + 1))
    if not starts:
        return None
    names = max(sorted(starts), key=starts.__getitem__)
    for at, (above, line) in enumerate(pairwise(lines)):
        figures = [c for c in line.filled if c > names and split_figure(line.cells[c])]
        headed = not above.at(names) or not _figures(above, names + 1)
        if line.at(names) and headed and any(above.at(column) for column in figures):
            return at, names
    return None


def _heads_anew(line: Line, names: int, corner: str) -> bool:
    cell = line.at(names)
    words = [c for c in line.cells[names + 1 :] if not is_blank(c)]
    if cell:
        worded = name_rank(cell) is not None and not _figures(line, names + 1)
        return bool(words) and (cell.casefold() == corner or worded)
    return len(words) > 1 and not _figures(line, names + 1) and not any(line.cells[:names])


def _header(sheet: Sheet, at: int, names: int, floor: int) -> range:
    """The lines of headings around that one."""
    lines, start, stop = sheet.lines, at, at + 1
    while start > floor and at - start < 2 and _groups(lines[start - 1], lines[start], names):
        if floor and _figures(lines[start - 1], names + 1):  # the foot of the table above
            break
        start -= 1
    for line in lines[stop : at + 3]:
        cell, rest = line.at(names), [c for c in line.cells[names + 1 :] if c]
        numbered = all(c.isdecimal() for c in rest) and not any(line.cells[: names + 1])
        worded = len(rest) > 1 and not any(meaning_of([c]).method or is_blank(c) for c in rest)
        if (cell and name_rank(cell) is None and (not worded or _figures(line, 0))) or not rest:
            break
        if _figures(line, names + 1) == len(rest) and not numbered:
            break
        stop += 1
    return range(start, stop)


def _groups(line: Line, below: Line, names: int) -> bool:
    """Whether a line above headings holds headings too, and no title."""
    beyond = [line.cells[column] for column in line.filled if column > names]
    if not beyond or (len(beyond) == 1 and re.match(r"(?i)tab(le|\.)|.{40}", beyond[0])):
        return False
    if len(line.filled) == 1 and (upper := meaning_of(beyond)).method and upper.role in VALUES:
        lower = meaning_of([below.at(line.filled[0])])
        if (lower.method and not lower.method.isdecimal()) or lower.role in ("size", "known"):
            return False
    if not (corner := line.at(names)) or name_rank(corner) is not None:
        return any(line.at(c) for c in below.filled) and (
            not any(line.cells[:names]) or _figures(line, names + 1) < len(beyond)
        )
    repeats = len({below.cells[column] for column in below.filled}) < len(below.filled)
    labelled = re.fullmatch(r"(?i)(method|algorithm)s?", corner)
    return bool(repeats or labelled) and not _figures(line, names + 1)


def _check_width(sheet: Sheet, header: list[Line], body: list[Line]) -> None:
    """In CSV, a row that is too long has been cut at a decimal comma."""
    width = max(len(line.cells) for line in header)
    for line in () if sheet.name else body:
        if _figures(line, width):
            cause = f"the row has {len(line.cells)} cells, but the header has {width}"
            raise sheet.error(cause, line.number, line.filled[-1])


def _is_summary(line: Line, start: int, names: int) -> bool:
    label = line.at(names) or " ".join(line.cells[start:names])
    return bool(_SUMMARY.search(label)) or any(map(_SUMMARY.fullmatch, line.cells[start:names]))


def _rows(
    sheet: Sheet, body: list[Line], start: int, names: int, columns: list[Column], notice: Notice
) -> list[Row]:
    """Where each method or seed has a row, an instance's name may stand in its first alone."""
    keys = [column.at for column in columns if column.meaning.role in ("method", "seed")]
    rows, above = [], ""
    for line in body:
        held = [c for c in columns if line.at(c.at) or (line.number, c.at) in sheet.unsaved]
        name = line.at(names) or (above if any(map(line.at, keys)) else "")
        if not held:
            if name:
                notice.leave(sheet, "titles or notes", _quoted(line))
        elif _is_summary(line, start, names) or any(_SUMMARY.fullmatch(line.at(k)) for k in keys):
            notice.leave(sheet, "summaries", _quoted(line))
            above = "" if line.at(names) else above
        elif not name:
            notice.leave(sheet, "no instance's name", f"row {line.number}")
        else:
            rows.append(Row(above := name, line))
    return rows


def _quoted(line: Line) -> str:
    text = line.cells[line.filled[0]]
    return f"row {line.number} '{text[:24]}{'...' * (len(text) > 24)}'"
