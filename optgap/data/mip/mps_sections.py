"""Cuts an MPS file into sections, and their lines into fields."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from optgap.data.mip.draft import Draft, LineError, unsupported
from optgap.data.text import content_end, split_lines
from optgap.errors import suggest

_OPENING = ("NAME", "OBJSENSE", "OBJNAME")
_KNOWN = (
    *_OPENING,
    *("ROWS", "USERCUTS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "INDICATORS"),
    "ENDATA",
)
_ALIASES = {"OBJSEN": "OBJSENSE", "OBJSENS": "OBJSENSE", "SETS": "SOS"}
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear functions"),
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "SCENARIOS": "several scenarios",
    "REFROW": "a reference row for the weights of its sets",
}
# A line that may head a section: one or two words, or more after a word that takes a name.
_CANDIDATE = (
    r"([ \t]*+)((?:NAME|OBJNAME|CSECTION)(?=[ \t])[^\n]*"
    r"|[a-z]\S*+(?:[ \t]++[^\s$]\S*+)?+(?:[ \t]++\$[^\n]*)?+[ \t]*+(?![^\n]))"
)
_FIRST_CANDIDATE = re.compile(_CANDIDATE, re.IGNORECASE)
_NEXT_CANDIDATE = re.compile(rf"\n{_CANDIDATE}", re.IGNORECASE)
_DATA = re.compile(r"\n[ \t]*+[^\s*#$]")
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (?:(.{12})   (.{8})  )?(.*)")


class Section(NamedTuple):
    """A section: its title, what follows the title on its line, and where the lines below lie."""

    line: int
    title: str
    argument: str
    text: str = ""
    start: int = 0
    """The end of the title's line."""
    end: int = 0

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines below the title, with their numbers."""
        return enumerate(split_lines(self.text, self.start + 1, self.end), self.line + 1)

    def holds(self, mark: str) -> bool:
        """Whether those lines hold a piece of text."""
        return self.text.find(mark, self.start, self.end) >= 0


def split_sections(text: str, draft: Draft) -> list[Section]:
    """The sections before ENDATA."""
    sections: list[Section] = []
    line, counted, end = 1, 0, content_end(text)
    margin: int | None = None
    first = _FIRST_CANDIDATE.match(text, 0, end)
    for match in chain([first] if first else [], _NEXT_CANDIDATE.finditer(text, 0, end)):
        line += text.count("\n", counted, match.start(1))
        counted = match.start(1)
        word, *rest = re.sub(r"\s\$\s.*", "", match[2]).split(None, 1)
        title, argument = _ALIASES.get(word.upper(), word.upper()), "".join(rest).strip()
        margin = len(match[1]) if margin is None else margin
        last = sections[-1] if sections else Section(0, "", "")
        flush = len(match[1]) <= margin
        awaited = last.title in _OPENING[1:] and not last.argument
        if awaited and not _DATA.search(text, last.start, match.start()):
            if not (flush and title in _KNOWN):
                continue
        elif not _is_title(title, argument, flush, last.title):
            if flush and not argument and last.title != "SOS":
                hint = suggest(word, [known.lower() for known in _KNOWN])
                raise LineError(line, f"unknown section '{word[:40]}'; {hint}")
            continue
        if sections:
            sections[-1] = last._replace(end=match.start())
        if title == "ENDATA":
            _inspect_tail(text[match.end() :], line, draft)
            return [section for section in sections if _is_supported(section)]
        sections.append(Section(line, title, argument, text, match.end()))
    raise LineError(text.count("\n", 0, end) + 1, "the file ends without ENDATA")


def _is_title(title: str, argument: str, flush: bool, current: str) -> bool:
    """Rows, columns and sets may bear the names of sections, but then have fields after them."""
    if title not in _KNOWN and title not in _REFUSED:
        return False
    if not argument:
        return flush or current != "SOS" or title == "ENDATA"
    if current in ("", *_OPENING):
        return True
    if title in ("NAME", current):
        return flush and title == "LAZYCONS"
    return flush and not (title == "OBJNAME" and len(argument.split()) > 1)


def _is_supported(section: Section) -> bool:
    """An empty section does no harm, whatever it is for."""
    if section.title not in _REFUSED:
        return True
    if _DATA.search(section.text, section.start, section.end):
        raise unsupported(section.line, f"{_REFUSED[section.title]} ({section.title})")
    return False


def _inspect_tail(tail: str, first: int, draft: Draft) -> None:
    """Notes may follow ENDATA. So may the quadratic part, in older files."""
    for line, text in enumerate(tail.split("\n"), first):
        title = "".join(text.split()[:1])
        if title in _REFUSED:
            raise unsupported(line, f"{_REFUSED[title]} ({title})")
        if title in _KNOWN and title != "ENDATA":
            draft.assume(line, "the section {} stands after ENDATA, and is not read", title)


def fixed_fields(line: str) -> list[str]:
    """The fields of a line by their columns, so that names may hold spaces."""
    match = _FIXED.fullmatch(line.ljust(49))
    if match is None or "'MARKER'" in line:
        return line.split()
    *names, rest = match.groups("")
    return [name.strip() for name in names if name.strip()] + rest.split()
