"""JSON as people write it: with comments, and digits of other scripts outside the strings."""

import json
import re
from collections import Counter
from typing import Any

from optgap.data.text import ascii_digits
from optgap.errors import InputError

MAX_DEPTH = 32
MAX_VALUES = 4_000_000

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_NOT_PLAIN = re.compile(rf"{_STRING}|(?:#|//)[^\n]*|/\*.*?(?:\*/|\Z)|[^\x00-\x7f]+", re.DOTALL)
_BRACKETS = re.compile(rf"{_STRING}|[\[\]{{}}]")
_OPENING = re.compile(r"(?:\s|(?:#|//)[^\n]*|/\*.*?\*/)*+[{\[]", re.DOTALL)


def looks_like_json(text: str) -> bool:
    """Whether the text opens with a bracket, comments apart."""
    return _OPENING.match(ascii_digits(text[:100_000])) is not None


def parse_json(text: str, file: object = None, max_values: int = MAX_VALUES) -> Any:
    """The value in the text. A fault is reported with its line."""
    if text.count(",") > max_values:
        raise InputError(f"holds more than the limit of {max_values:,} values", file)
    text = _NOT_PLAIN.sub(_plain, text)
    _limit_depth(text, file)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut_short = not text[error.pos :].strip()
        cause = "the file ends too early" if cut_short else error.msg.removesuffix(" at")
        if not cut_short and text[error.pos] in "]}" and text[: error.pos].rstrip().endswith(","):
            cause = "a comma stands before the closing bracket"
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {cause[0].lower()}{cause[1:]}", file, place) from None
    except InputError as error:
        raise InputError(error.cause, file) from None
    except ValueError:
        raise InputError("holds a number with thousands of digits", file) from None


def _plain(match: re.Match[str]) -> str:
    piece = match.group()
    if piece[0] == '"':
        return piece
    return "\n" * piece.count("\n") if piece[0] in "#/" else ascii_digits(piece)


def _limit_depth(text: str, file: object) -> None:
    depth = 0
    for match in _BRACKETS.finditer(text):
        mark = match.group()[0]
        depth += (mark in "[{") - (mark in "]}")
        if depth > MAX_DEPTH:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH}", file, f"line {line}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key '{key}' appears twice in one object")
    return record


def format_json(record: dict[str, Any]) -> str:
    """A record for people to edit: one key a line, and one line per row of a long table."""

    def show(value: Any) -> str:
        line = json.dumps(value, ensure_ascii=False, allow_nan=False)
        if len(line) > 80 and isinstance(value, list) and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
        return line

    lines = (f"  {json.dumps(key)}: {show(_tidy(value))}" for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _tidy(value: Any) -> Any:
    """Whole numbers without their `.0`."""
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value
