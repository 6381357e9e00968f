"""The solution files of MIPLIB, SCIP, Gurobi, CBC, HiGHS and CPLEX."""

import html
import math
import re
from collections.abc import Iterable, Iterator

from optgap.data.mip.draft import LineError, parse_value
from optgap.data.solutions import Stated
from optgap.data.text import Document, ascii_digits
from optgap.problems.mip.model import Programme

Line = tuple[int, str]
Entry = tuple[int, str, str]
"""A line's number, a variable's name, and its value as printed."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_OBJECTIVE = re.compile(
    r"(?im)(?:^[ \t]*(?:=obj=|#?[ \t]*objective(?: value)?[ \t]*[:=]|objective(?= \S+\s*\n"
    rf"(?:\S+ \S+\s*\n)*# Columns))|- objective value|objectiveValue=\")"
    rf"[ \t]*({_NUMBER})(?![^\s\"])"
)
_CBC_STATUS = re.compile(r"(?i).* - objective value\s+\S+|status unknown.*")
_CBC_ENTRY = re.compile(r"(?:\*\*)?\s*(\d+)\s+(.+?)\s+(\S+)\s+\S+")
_REMARK = re.compile(r"(?i)=obj=|objective value\s*:|solution status\s*:")
_NO_SOLUTION = re.compile(r"(?i)=infeas=|no solution available")


def read(document: Document, programme: Programme) -> Stated | None:
    """The values and the stated objective, or None if the text is in none of the dialects."""
    text = ascii_digits(document.text)
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    names = set(programme.variables.names)
    first = next((line for _, line in lines if not line.startswith("#")), "")
    words = " ".join(first.lower().split())
    entries: Iterable[Entry]
    if "<CPLEXSolution" in text:
        entries = _cplex(document, text)
    elif words == "model status" or any(line.startswith("# Columns") for _, line in lines[:3]):
        entries = _highs_raw(lines)
    elif words == "columns":
        entries = _highs_pretty(lines, names)
    elif _CBC_STATUS.fullmatch(first):
        entries = _cbc(document, [line for line in lines if not line[1].startswith("#")])
    elif words.startswith(("problem:", "c problem:")):
        raise LineError(lines[0][0], "GLPK's layout is not read; write the solution in another")
    else:
        entries = _pairs(lines, names)
    values, stated = _values(entries), _OBJECTIVE.search(text)
    if not values and not stated:
        return None
    return Stated({"values": _for_file(programme, names, values)}, stated[1] if stated else None)


def _values(entries: Iterable[Entry]) -> dict[str, float]:
    values: dict[str, float] = {}
    for line, name, token in entries:
        value = parse_value(token)
        if value is None or not math.isfinite(value):
            hint = "; write decimals with a point" if "," in token else ""
            raise LineError(line, f"'{token[:40]}' is not a finite number{hint}")
        if values.setdefault(name, value) != value:
            raise LineError(line, f"'{name}' is listed twice, with different values")
    return values


def _for_file(programme: Programme, names: set[str], values: dict[str, float]) -> dict[str, float]:
    """Without SCIP's slacks of indicators, and with the `Constant` of Gurobi's LP files."""
    if programme.rows.indicators:
        values = {n: v for n, v in values.items() if n in names or not n.startswith("indslack_")}
    if "Constant" in names:
        constant = programme.variables[programme.variables.column["Constant"]]
        if constant.lower == constant.upper == 1:
            values.setdefault("Constant", 1.0)
    return values


def _pairs(lines: list[Line], names: set[str]) -> Iterator[Entry]:
    """MIPLIB, SCIP and Gurobi: `name value`, to which SCIP adds `(obj:cost)`."""
    for line, text in lines:
        if _NO_SOLUTION.match(text):
            raise LineError(line, "the file says that there is no solution")
        *name, value = re.sub(r"\s*\(obj:[^)]*\).*", "", text).rsplit(None, 1) or [""]
        known = bool(name) and name[0] in names
        if not known and (text.startswith("#") or _REMARK.match(text)):
            continue
        if not known and (not name or len(name[0].split()) > 1):
            raise LineError(line, f"expected a variable and its value, found '{text[:40]}'")
        yield line, name[0], value


def _cbc(document: Document, lines: list[Line]) -> list[Entry]:
    """A status, then `index name value cost`. If the rows are printed too, they come first."""
    status = lines[0][1].partition(" - objective")[0]
    if re.search(r"(?i)infeasible|unbounded|no integer|unknown", status):
        document.warn(
            f"CBC's status is '{status}', so these values may be no solution", lines[0][0]
        )
    entries: list[Entry] = []
    last, restarted = -1, False
    for line, text in lines[1:]:
        match = _CBC_ENTRY.fullmatch(text)
        if not match or (int(match[1][:18]) <= last and restarted):
            raise LineError(line, "expected the next index, a variable, its value and its cost")
        if int(match[1][:18]) <= last:
            entries, restarted = [], True
        last = int(match[1][:18])
        entries.append((line, match[2], match[3]))
    return entries


def _highs_raw(lines: list[Line]) -> Iterator[Entry]:
    """`# Columns n` and `name value`; or if n is negative, `name value index` of the nonzeros."""
    for at, (line, text) in enumerate(lines):
        if text.startswith(("# Dual", "# Basis")):
            break
        if match := re.fullmatch(r"# Columns\s+(-?)(\d{1,9})\b.*", text):
            size, width = int(match[2]), 2 if match[1] else 1
            listed = lines[at + 1 : at + 1 + size]
            for number, entry in listed:
                if len(fields := entry.rsplit(None, width)) <= width or entry.startswith("# "):
                    raise LineError(number, f"expected one of the {size:,} columns and its value")
                yield number, fields[0], fields[1]
            if len(listed) < size:
                raise LineError(line, f"the file ends after {len(listed):,} of {size:,} columns")
            return
    raise LineError(lines[0][0], "the file holds no primal solution")


def _highs_pretty(lines: list[Line], names: set[str]) -> Iterator[Entry]:
    """A table of `index [status] lower upper primal [dual] [type] name`, then that of the rows."""
    start = next(at for at, (_, text) in enumerate(lines) if text.lower() == "columns")
    for line, text in lines[start + 2 :]:
        if text.lower() == "rows":
            return
        fields = text.split()[1:]
        fields = fields[1:] if fields and parse_value(fields[0]) is None else fields
        if len(fields) < 4 or parse_value(fields[2]) is None:
            raise LineError(line, "expected a column with its primal value")
        tails = (" ".join(fields[at:]) for at in range(3, len(fields)))
        yield line, next((tail for tail in tails if tail in names), fields[-1]), fields[2]
    raise LineError(lines[-1][0], "the file ends before the table of rows")


def _cplex(document: Document, text: str) -> Iterator[Entry]:
    """XML with an element `variable` for each. Of a pool of solutions the first is read."""
    first, closed, rest = text.partition("</CPLEXSolution>")
    if not closed:
        raise LineError(text.rstrip().count("\n") + 1, "the file ends without </CPLEXSolution>")
    if "<CPLEXSolution" in rest:
        document.warn("holds several solutions, of which the first is read")
    line, counted = 1, 0
    for element in re.finditer(r"""<variable\s((?:[^>"']|"[^"]*"|'[^']*')*+)""", first):
        line += first.count("\n", counted, element.start())
        counted = element.start()
        found = re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", element[1])
        attributes = {key: html.unescape(value) for key, _, value in found}
        if not {"name", "value"} <= attributes.keys():
            raise LineError(line, "a variable needs a name and a value")
        yield line, attributes["name"], attributes["value"]
