"""Cuts an LP file into sections. Variables may bear the names of keywords, such as `bin`."""

import re
from functools import cache
from typing import NamedTuple

from optgap.data.mip.draft import Draft, LineError, unsupported

LISTS = ("general", "binary", "semi")

_KEYWORDS = {
    "several_objectives": r"m(?:in|ax)\w* +multi-objectives?",
    "general_constraints": r"general +constr\w*|gen(?:eral)? +cons|gencons|g\.c\.",
    "piecewise_functions": r"pwl(?:obj)?",
    "several_scenarios": r"scenario",
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject +to:?|such +that:?|s\.t\.?|st\.?|lazy +constraints(?: +-?\d(?= *$))?",
    "cuts": r"user +cuts",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|integers?|ints?",
    "binary": r"bin(?:ary|aries)?",
    "semi": r"semi(?:s|[- ]continuous)?",
    "sos": r"sos",
    "end": r"end",
}
_REFUSED = list(_KEYWORDS)[:4]
_ANY = "|".join(f"(?P<{kind}>{words})" for kind, words in _KEYWORDS.items()).replace(
    " +", r"[ \t]+"
)
_TITLE = re.compile(rf"(?im)^([ \t]*+)(?=[begilmpsu])(?:{_ANY})(?=[\s:]|$)")
_INLINE_TITLE = re.compile(rf"(?im)(?<!\S)()(?:{_ANY})(?=[\s:]|$)")
_COLON = re.compile(r"[ \t]*:")
_COMMENT = re.compile(r"(\\\*[^\\]*\*\\)(?=([^\n]*))|/\*(?s:.*?)(?:\*/|\Z)|\\[^\n]*")
# The comments with which HiGHS, SCIP and Gurobi begin their files; then CPLEX, Pyomo and PuLP.
_SPACED = re.compile(r"(?m)^[ \t]*\\ (?:File written by HiGHS|SCIP STATISTICS|LP format - for)")
_SIGNED = re.compile(r"(?m)^\\(?:ENCODING=|\* Source Pyomo|\* .* \*\\\nM..imize\n\S+: )")


class Section(NamedTuple):
    """A section's kind, and its text from the end of the keyword on."""

    line: int
    kind: str
    body: str


def is_spaced(text: str) -> bool:
    """Whether the file's writer sets spaces around every name, and lets names hold operators."""
    return _SPACED.search(text, 0, 2000) is not None


def is_generated(text: str) -> bool:
    """Whether the file opens as those of a known writer do."""
    return is_spaced(text) or _SIGNED.search(text, 0, 2000) is not None


def is_keyword(word: str) -> bool:
    """Whether a word can head a section."""
    return _TITLE.fullmatch(word) is not None


def split_sections(text: str, draft: Draft) -> list[Section]:
    """The sections before `End`, without comments."""
    generated = is_generated(text)
    text = _uncommented(text, generated, draft)
    titles = list(_TITLE.finditer(text))
    if not any(title.lastgroup == "end" for title in titles) or len(titles) < 2:
        titles = list(_INLINE_TITLE.finditer(text))
    ends = [title for title in titles if title.lastgroup == "end"]
    if not ends:
        lp_solve = "; the LP format of lp_solve is not read" if text.rstrip().endswith(";") else ""
        raise LineError(text.count("\n") + 1, f"the file ends without 'End'{lp_solve}")
    if titles[0].lastgroup == "end" or text[: titles[0].start()].strip():
        line = text.count("\n", 0, len(text) - len(text.lstrip())) + 1
        raise LineError(line, "expected Minimize or Maximize")
    judge = _Judge(text, titles[0], generated, draft)
    sections: list[Section] = []
    line, counted, start = 1, 0, 0
    for title in titles:
        line += text.count("\n", counted, title.start())
        counted, kind = title.start(), str(title.lastgroup)
        if sections and title is not ends[-1] and not judge.heads(title, line, sections[-1].kind):
            continue
        if kind in _REFUSED or (sections and kind in ("min", "max")):
            raise unsupported(line, (kind if kind in _REFUSED else _REFUSED[0]).replace("_", " "))
        if sections:
            sections[-1] = sections[-1]._replace(body=text[start : title.start()])
        start = (_COLON.match(text, title.end()) or title).end()
        if kind == "end":
            if text[start:].strip():
                draft.assume(line, "the text after 'End' is not read")
            break
        sections.append(Section(line, kind, ""))
    return sections


def _uncommented(text: str, generated: bool, draft: Draft) -> str:
    """The text with its lines in their places."""
    line, counted = 1, 0

    def blank(match: re.Match[str]) -> str:
        nonlocal line, counted
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        if match[1] and ("\n" in match[1] or match[2].partition("\\")[0].strip()):
            wording = "the comment is taken to end at *\\; most solvers end it with its line"
            draft.assume(line, wording)
        return " " + "\n" * match[0].count("\n")

    # A name may begin with '#', so in a solver's file that mark alone does not make a comment.
    remarks = r"(?m)^[ \t]*#(?!\S).*" if generated else r"(?m)^[ \t]*#.*"
    if "#" in text:
        text = re.sub(remarks, "", text)
        if kept := re.search(r"(?m)^[ \t]*(#\S+)", text):
            wording = "'{}' is taken as a name, not as a comment"
            draft.assume(text.count("\n", 0, kept.start()) + 1, wording, kept[1])
    # Comments tend to stand at the top, and the search for them is slow.
    end = len(text) if "/*" in text else text.find("\n", text.rfind("\\") + 1)
    return _COMMENT.sub(blank, text) if end < 0 else _COMMENT.sub(blank, text[:end]) + text[end:]


class _Judge:
    """Tells whether a keyword at the start of a line heads a section, or is a name."""

    def __init__(self, text: str, opening: re.Match[str], generated: bool, draft: Draft) -> None:
        self.text, self.generated, self.draft = text, generated, draft
        self.margin = len(opening[1])
        self.capitals = opening[0].strip()[0].isupper()
        self.is_variable = cache(self._is_variable)

    def heads(self, title: re.Match[str], line: int, current: str) -> bool:
        word, rest = title[0].strip(), self._rest(title.end())
        if len(word.split()) > 1 or "-" in word:
            return True
        if rest == ":" and not self.generated and title.lastgroup in ("rows", "bounds", *LISTS):
            self.draft.assume(line, "'{}:' is taken to head a section, not to name a row", word)
            return True
        if rest.startswith((":", "<", ">", "=")):
            return False
        indented = len(title[1]) > self.margin
        if not self.is_variable(word):
            return not (indented and self.generated and current in LISTS)
        if rest:
            heads = current in ("min", "max") and title.lastgroup == "rows" and not indented
        else:
            # PuLP lists its names at the margin, and writes its keywords with capitals.
            listed = current in LISTS and self.capitals and not word.istitle()
            heads = not (indented or listed or title.lastgroup in ("min", "max", "end"))
        if current in LISTS and not self.generated and not indented:
            role = "a section" if heads else "a variable"
            self.draft.assume(line, f"'{{}}' names a section and a variable; here {role}", word)
        return heads

    def _rest(self, at: int) -> str:
        end = self.text.find("\n", at)
        return self.text[at : end if end >= 0 else None].strip()

    def _is_variable(self, word: str) -> bool:
        """Whether the word stands somewhere as only a variable can: next to an operator."""
        for match in re.finditer(rf"{re.escape(word)}(?![^\s<>=+-])", self.text):
            before = self.text[max(0, match.start() - 80) : match.start()].rpartition("\n")[2]
            if re.search(
                r"[-+:<>=][ \t]*([\d.]+([eE][-+]?\d+)?[ \t]*)?$|^[ \t]*[\d.]+[ \t]*$", before
            ):
                if self.generated or not re.search(r"[<>=][-+ \t]*[\d.]+[ \t]+$", before):
                    return True
            elif not before.strip() and re.match(r"(?i)[<>=]|free$|\+", self._rest(match.end())):
                return True
        return False
