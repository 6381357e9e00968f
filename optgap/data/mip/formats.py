"""MPS and LP files, through the parser of HiGHS.

That parser takes some damage in silence, such as a word for a number, so the text is looked over
first, and whatever it says that it ignores is an error here.
"""

import math
import re
import tempfile
from pathlib import Path
from typing import Any

from optgap.data.text import Document, ascii_digits, parse_number
from optgap.errors import InputError

_COMMENTS = r"(?:\s|[*\\#][^\n]*)*+"
_MPS = re.compile(rf"{_COMMENTS}(NAME|ROWS|OBJSENSE)\b", re.IGNORECASE)
_LP = re.compile(rf"{_COMMENTS}(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE)
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_HARMFUL = re.compile("ignor|not defined|duplicate|ERROR|not support", re.IGNORECASE)


def read(document: Document) -> dict[str, Any] | None:
    """The instance's fields, or None if the text opens as neither format."""
    opening = ascii_digits(document.text[:100_000])
    if not (_MPS.match(opening) or _LP.match(opening)):
        return None
    text = re.sub(r"(?m)^[ \t]*#.*$", "", ascii_digits(document.text))
    if _MPS.match(opening):
        _inspect_mps(text)
        return _parse(text, ".mps")
    if not re.search(r"(?im)^\s*end\s*(\\.*)?$", text):
        raise InputError(
            "the file ends without 'End'", place=f"line {text.rstrip().count(chr(10)) + 1}"
        )
    return _parse(re.sub(r"(?im)^(\s*m..imi)se\b", r"\1ze", text, count=1), ".lp")


def _inspect_mps(text: str) -> None:
    section, number, rows = "", 0, set()
    for number, line in enumerate(text.rstrip().split("\n"), start=1):
        tokens = line.split()
        if not tokens or line.startswith("*"):
            continue
        word = tokens[0].upper()
        if not line[0].isspace() and (len(tokens) == 1 or word in ("NAME", "OBJSENSE")):
            if word not in _SECTIONS and section != "OBJSENSE":
                raise InputError(f"the section '{word}' is not supported", place=f"line {number}")
            section = word
        elif section == "ROWS":
            rows.add(tokens[-1])
        elif section in ("COLUMNS", "RHS", "RANGES", "BOUNDS") and "'MARKER'" not in tokens:
            valueless = section == "BOUNDS" and word in ("FR", "MI", "PL", "BV")
            values = [] if valueless else tokens[-1:]
            values += tokens[2:3] if section != "BOUNDS" and len(tokens) == 5 else []
            for token in values:
                infinite = token.lower().lstrip("+-") in ("inf", "infinity")
                if parse_number(token.lower().replace("d", "e")) is None and not infinite:
                    raise InputError(f"'{token[:40]}' is not a number", place=f"line {number}")
            named = tokens[-2:-1] + tokens[1:2] * (len(tokens) == 5)
            if section != "BOUNDS" and (unknown := set(named) - rows):
                raise InputError(f"there is no row '{min(unknown)}'", place=f"line {number}")
    if section != "ENDATA":
        raise InputError("the file ends without ENDATA", place=f"line {number}")


def _parse(text: str, suffix: str) -> dict[str, Any]:
    import highspy
    from scipy.sparse import csc_array

    highs, messages = highspy.Highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging += lambda event: messages.append(" ".join(event.message.split()))
    with tempfile.TemporaryDirectory(prefix="optgap-") as folder:
        path = Path(folder, f"model{suffix}")
        path.write_text(text + "\n", encoding="utf-8")
        failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
    harmful = [
        m.replace(str(path), "the file")
        for m in messages
        if _HARMFUL.search(m) and "|value|" not in m
    ]
    if failed or harmful:
        said = re.sub(r"^(WARNING|ERROR): *", "", harmful[0]) if harmful else "its syntax is off"
        raise InputError(f"is no valid {suffix[1:].upper()} file: {said}")
    lp, kinds = highs.getLp(), highspy.HighsVarType
    integrality = list(lp.integrality_) or [kinds.kContinuous] * lp.num_col_
    if highs.getHessianNumNz() or set(integrality) - {kinds.kContinuous, kinds.kInteger}:
        raise InputError("has quadratic terms or semi-continuous variables; a mip has neither")
    names, matrix = list(lp.col_names_), lp.a_matrix_
    rows = csc_array(
        (matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, lp.num_col_)
    ).tocsr()
    columns = zip(
        names, lp.col_cost_.tolist(), lp.col_lower_, lp.col_upper_, integrality, strict=True
    )
    row_names = list(lp.row_names_) or [f"r{i}" for i in range(lp.num_row_)]
    return {
        "sense": "max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        "offset": lp.offset_,
        "variables": [
            {"name": name, "cost": cost, "integer": kind == kinds.kInteger, **_limits(low, high)}
            for name, cost, low, high, kind in columns
        ],
        "rows": [
            {
                "name": name,
                "terms": dict(
                    zip((names[j] for j in rows.indices[a:b]), rows.data[a:b].tolist(), strict=True)
                ),
                **_limits(low, high),
            }
            for name, low, high, a, b in zip(
                row_names,
                lp.row_lower_,
                lp.row_upper_,
                rows.indptr[:-1],
                rows.indptr[1:],
                strict=True,
            )
        ],
    }


def _limits(lower: float, upper: float) -> dict[str, float]:
    return {side: v for side, v in (("lower", lower), ("upper", upper)) if math.isfinite(v)}
