"""What one cell of a wide sheet holds: a figure with its marks, a range, a name or nothing."""

import math
import re
from typing import NamedTuple

from optgap.data.tables import compact, decimal_mark_of, may_be_grouped, plain_number
from optgap.data.text import parse_number, rounding_of

_BLANK = re.compile(r"(?i)[-\u2010-\u2015_/?.*\s]*|n[./]?a\.?|#n/a|nan|null|none")
_STARS = "*\u2217\u22c6\u2605"
_SIGNS = rf"[{_STARS}\u2020\u2021\u00a7\u00b9\u00b2\u00b3\u2070-\u2079\u1d43-\u1d5b]"
_NUMBER = r"[+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?"
_FIGURE = re.compile(
    rf"({_SIGNS}?) ?({_NUMBER})((?: ?(?:{_SIGNS}|\^\w|\[\w{{1,3}}\]|\([a-z*]\))| ?[a-f]$)*)"
)
_PAIR = re.compile(
    rf"[(\[]? ?({_NUMBER}?)(?: ?(?:[-\u2013\u2014;/]|\.\.) ?|, )({_NUMBER}) ?[)\]]?"
    r"|[(\[](\d[\d.]*),(\d[\d.]*)[)\]]"
)
_STORED = re.compile(r"-?\d\.\d{17}e[+-]\d+")
_FILE = re.compile(
    r"(?i)(?:.*[/\\])?(.+?)"
    r"(?:\.(?:mps|lp|dat|txt|json|fjs|fjsp|jsp|jss|fsp|tsp|atsp|vrp|qap|sm|mm|rcp|col|in|xlsx)"
    r"(?:\.gz)?|\.gz)"
)


class Figure(NamedTuple):
    """A number as it was printed."""

    value: float
    rounding: float
    """Half a unit of its last digit."""
    marks: str = ""

    @property
    def starred(self) -> bool:
        """Whether it has one star and no other mark."""
        return len(mark := self.marks.strip(" ()^")) == 1 and mark in _STARS


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, a dash or the like."""
    return bool(_BLANK.fullmatch(compact(cell)))


def split_figure(cell: str) -> tuple[str, str] | None:
    """A cell's number and its footnote marks, if it holds no more than these."""
    match = _FIGURE.fullmatch(compact(cell))
    return (match[2], (match[1] + match[3]).strip()) if match else None


def split_pair(cell: str) -> tuple[str, str] | None:
    """The ends of `36-42`, `(36,42)` or `[36; 42]`."""
    match = _PAIR.fullmatch(compact(cell))
    return (match[1] or match[3], match[2] or match[4]) if match else None


def shown_mark(cell: str) -> str | None:
    """The decimal mark that a cell proves. A workbook's own numbers say nothing of its texts."""
    parts = split_figure(cell.rstrip("% "))
    return decimal_mark_of(parts[0]) if parts and not _STORED.fullmatch(parts[0]) else None


def readings(cell: str, mark: str | None) -> list[Figure]:
    """The figures that a cell may be: none, one, or two for `1.250` where no mark is known."""
    if not (parts := split_figure(cell)):
        return []
    token, marks = parts
    if _STORED.fullmatch(token):
        plain = [repr(float(token))]
    elif (mark := decimal_mark_of(token) or mark) is None and may_be_grouped(token):
        plain = [plain_number(token, "."), plain_number(token, ",")]
    else:
        plain = [plain_number(token, mark)]
    values = [(parse_number(text), text) for text in plain]
    return [
        Figure(v, rounding_of(t), marks) for v, t in values if v is not None and math.isfinite(v)
    ]


def bare_name(name: str) -> str:
    """An instance's name without footnote signs, and a file's without its folder and suffix."""
    name = re.sub(rf"(?:\s*{_SIGNS})+$", "", name)
    return match[1] if (match := _FILE.fullmatch(name)) else name


def star_is_optimum(notes: list[str]) -> bool:
    """A star marks a proven optimum, unless a note explains it in another way."""
    for note in notes:
        if re.search(rf"(?i)(?<![\w{_STARS}])[{_STARS}](?![{_STARS}]| ?\d)|asterisk|\bstar", note):
            meaning = re.sub(rf"^[^{_STARS}]*[{_STARS}]", "", note).split(";")[0].lower()
            denied = re.search(r"\b(not?|non|near|sub|un)(\b|-?opt|prov|known)", meaning)
            if denied or not re.search(r"optim|\bopt\b", meaning):
                return False
    return True
