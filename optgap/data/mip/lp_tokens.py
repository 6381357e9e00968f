"""The tokens of a section of an LP file, and the sums that they form."""

import math
import re
from array import array
from collections.abc import Container, Iterator
from itertools import chain
from typing import NamedTuple

from optgap.data.mip.draft import Draft, LineError, Terms, is_infinity, unsupported
from optgap.data.mip.lp_sections import Section
from optgap.data.text import split_lines

RELATIONS = {
    **dict.fromkeys(("<", "<=", "=<", "≤"), "<"),
    **dict.fromkeys((">", ">=", "=>", "≥"), ">"),
    **dict.fromkeys(("=", "=="), "="),
}
END = "\n"
"""The token after the last."""

_LOOKAHEAD = 5
_DIGITS = frozenset("0123456789.")
_NOT_NAMES = _DIGITS | frozenset("+-*/^<>=≤≥:[],;\n")
# Within brackets a name may hold operators, as in `x[-1]`.
_NAME = r"[^\s\d.+\-*/^<>=≤≥:\[\],;](?:[^\s+\-*^<>=≤≥:\[\](]++|\[[^\s\[\]]*+\]|\([^\s()]*+\)|\()*+"
_TOKEN = re.compile(
    rf"{_NAME}|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|<->|->|[<>=]=|=[<>]|::|\S"
)
_WHOLE = "\0"  # marks a name that the usual rules would cut up; no file holds this character
_ODD_NAME = re.compile(r"[^-+<>=:][^<>=]*")
_NUMBERED_NAME = re.compile(r"\d+_[\w.]*")
_LABEL = re.compile(r"\s*+([^\s:<>=]++)\s*+:(?!:)")


class Sum(NamedTuple):
    """A linear expression. `constant` is None if it has no such term."""

    terms: Terms
    constant: float | None


def is_name(token: str) -> bool:
    """Whether a token is neither a number nor an operator."""
    return token[0] not in _NOT_NAMES


def is_number(token: str) -> bool:
    """Whether a token is a number in digits."""
    return token[0] in _DIGITS and token != "."


class _Cuts(dict[str, tuple[str, ...]]):
    """The tokens of each word, found once. Some writers do not keep to the rules for names."""

    def __init__(self, draft: Draft, spaced: bool) -> None:
        self.draft, self.spaced, self.line = draft, spaced, 0

    def __missing__(self, word: str) -> tuple[str, ...]:
        self[word] = tokens = (word,) if _TOKEN.fullmatch(word) else tuple(self._cut(word))
        return tokens

    def _cut(self, word: str) -> Iterator[str]:
        for part in re.split("(:+)", word):
            found = _TOKEN.findall(part)
            whole = _ODD_NAME.fullmatch(part) if self.spaced else _NUMBERED_NAME.fullmatch(part)
            if len(found) > 1 and whole:
                wording = "'{}' is taken as one name; some solvers read it as a sum"
                self.draft.assume(self.line, wording, part)
                found = [_WHOLE + part]
            yield from found


class Tokens:
    """A section's tokens, with a position among them."""

    def __init__(self, section: Section, draft: Draft, spaced: bool) -> None:
        cuts = _Cuts(draft, spaced)
        words: list[str] = []
        lines = array("i")
        for line, text in enumerate(split_lines(section.body), section.line):
            # A row's name is free of the rules for variables, as in `1-a: x >= 0`.
            label = _LABEL.match(text) if ":" in text and section.kind != "sos" else None
            if label:
                words += [label[1], ":"]
            cuts.line, rest = line, text[label.end() if label else 0 :]
            words += chain.from_iterable(map(cuts.__getitem__, rest.split()))
            lines.fromlist([line] * (len(words) - len(lines)))
        words += [END] * _LOOKAHEAD
        lines.fromlist([lines[-1] if lines else section.line] * _LOOKAHEAD)
        self.words, self.lines, self.at = words, lines, 0

    def __bool__(self) -> bool:
        return self.words[self.at] != END

    @property
    def line(self) -> int:
        """That of the next token."""
        return self.lines[self.at]

    def peek(self, ahead: int = 0) -> str:
        """A token that is still to be taken."""
        return self.words[self.at + ahead]

    def take(self) -> str:
        """The next token."""
        self.at += 1
        return self.previous()

    def previous(self) -> str:
        """The token that was taken last."""
        return self.words[self.at - 1].lstrip(_WHOLE)

    def expected(self, what: str) -> LineError:
        """The error for a next token that does not fit."""
        word = self.peek()
        if word in ("[", "^", "*"):
            return unsupported(self.line, "quadratic terms")
        found = "the end of the section" if word == END else f"'{word.lstrip(_WHOLE)[:40]}'"
        hint = "; write decimals with a point" if word == "," else ""
        return LineError(self.line, f"expected {what}, found {found}{hint}")

    def label(self) -> str | None:
        """A name with its colon, if one comes next."""
        if not self or self.peek(1) != ":":
            return None
        self.at += 2
        return self.words[self.at - 2].lstrip(_WHOLE)

    def name(self) -> str:
        """A variable's name."""
        if not is_name(self.peek()):
            raise self.expected("a variable")
        return self.take()

    def relation(self) -> str:
        """`<`, `>` or `=`, however it is written."""
        if self.peek() not in RELATIONS:
            raise self.expected("+, -, <=, >= or =")
        return RELATIONS[self.take()]

    def number(self) -> float:
        """A number with its sign. It may be infinite."""
        sign = self.take() if self.peek() in ("+", "-") else ""
        if not (is_number(self.peek()) or is_infinity(self.peek())) or self.peek(1) == ":":
            raise self.expected("a number")
        return float(sign + self.take())

    def sum(self, variables: Container[str], one_line: bool = False) -> Sum:
        """As many terms as follow. Nearly all of a large file passes through this loop.

        With `one_line` it goes on to another line only after a sign. `inf` is a number unless it
        has a coefficient or is among the `variables`.
        """
        words, lines, at = self.words, self.lines, self.at
        terms: Terms = {}
        constant, first = None, at
        while True:
            begin, word, value = at, words[at], 1.0
            if at > first and (word not in "+-" or (one_line and lines[at] != lines[at - 1])):
                break
            while word in "+-":
                value = -value if word == "-" else value
                at += 1
                word = words[at]
            has_number = word[0] in _DIGITS and word != "." and words[at + 1] != ":"
            if has_number:
                value *= float(word)
                at += 2 if words[at + 1] == "*" and is_name(words[at + 2]) else 1
                word = words[at]
            stops = has_number and one_line and lines[at] != lines[at - 1]
            if word[0] not in _NOT_NAMES and words[at + 1] != ":" and not stops:
                at, word = at + 1, word.lstrip(_WHOLE)
                if not has_number and is_infinity(word) and word not in variables:
                    constant = (constant or 0.0) + value * math.inf
                else:
                    terms[word] = terms[word] + value if word in terms else value
            elif has_number:
                constant = (constant or 0.0) + value
            elif at > begin:
                self.at = at
                raise self.expected("a number or a variable")
            else:
                break
        if not all(map(math.isfinite, terms.values())):
            raise LineError(lines[first], "a coefficient must be finite")
        self.at = at
        return Sum(terms, constant)
