"""The meaning of the sections of an LP file, in CPLEX's format and its dialects."""

import math
import re
from itertools import filterfalse

from optgap.data.mip.draft import (
    Column,
    Constraint,
    Draft,
    LineError,
    Side,
    Terms,
    as_limit,
    is_infinity,
    unsupported,
)
from optgap.data.mip.lp_sections import LISTS, is_generated, is_keyword, is_spaced, split_sections
from optgap.data.mip.lp_tokens import RELATIONS, Sum, Tokens, is_name, is_number

_SIDES: dict[str, tuple[Side, ...]] = {"<": ("upper",), ">": ("lower",), "=": ("lower", "upper")}
_FORMULA = re.compile(r"\((.+)\)|(.+)/[\d.]+")
_OBJECTIVE = 0
"""Its row in the entries. The other rows follow."""
_MIRRORED = {"<": ">", ">": "<", "=": "="}


def read_lp(text: str) -> Draft:
    """Read the text as an LP file."""
    draft = Draft()
    statements = {"rows": _row, "cuts": _row, "bounds": _bound, "sos": _set}
    for section in split_sections(text, draft):
        tokens = Tokens(section, draft, is_spaced(text))
        if section.kind in ("min", "max"):
            draft.sense = section.kind
            _objective(draft, tokens)
        elif section.kind == "cuts":
            draft.assume_cuts(section.line)
        while tokens:
            if section.kind in LISTS:
                _declaration(draft, tokens, section.kind)
            else:
                statements[section.kind](draft, tokens)
    if not is_generated(text):
        _question_names(draft)
    return draft


def _sum(draft: Draft, tokens: Tokens, one_line: bool = False) -> Sum:
    line, columns = tokens.line, draft.columns
    found = tokens.sum(columns, one_line)
    for name in filterfalse(columns.__contains__, found.terms):
        columns[name] = Column(line, len(columns))
    return found


def _enter(draft: Draft, line: int, row: int, terms: Terms) -> None:
    """Add a row's terms, in the order of the variables."""
    if not all(map(math.isfinite, terms.values())):
        raise LineError(line, "a coefficient must be finite")
    entries, columns = draft.entries, draft.columns
    places, weights = [columns[name].place for name in terms], list(terms.values())
    order = sorted(range(len(places)), key=places.__getitem__)
    entries.rows.fromlist([row] * len(places))
    entries.columns.fromlist([places[k] for k in order])
    entries.values.fromlist([weights[k] for k in order])


def _objective(draft: Draft, tokens: Tokens) -> None:
    line = tokens.line
    tokens.label()
    costs, constant = _sum(draft, tokens)
    draft.objective = _OBJECTIVE
    _enter(draft, line, _OBJECTIVE, costs)
    draft.offset = constant or 0.0
    if not math.isfinite(draft.offset):
        raise LineError(line, "the objective's constant must be finite")
    if tokens and tokens.peek(1) == ":":
        line = tokens.line
        cause = f"'{tokens.take()[:40]}' follows the objective: either 'Subject To' is missing"
        raise LineError(line, f"{cause}, or there are several objectives; a mip has one")
    if tokens:
        raise tokens.expected("+, - or 'Subject To'")


def _row(draft: Draft, tokens: Tokens) -> None:
    """`[name:] [binary = 0|1 ->] sum relation sum`, or a sum between two numbers."""
    line, name = tokens.line, tokens.label()
    indicator = _indicator(draft, tokens)
    left = _sum(draft, tokens)
    relation = tokens.relation()
    right = _right_side(draft, tokens, named=name is not None)
    at, terms = len(draft.rows), left.terms
    row = Constraint(line, name or f"HiGHS_R{at}", at + 1, indicator=indicator)
    if not left.terms and left.constant is not None and right.terms:
        terms = right.terms
        _limit(row, _MIRRORED[relation], left.constant, right.constant)
        if tokens.peek() in RELATIONS:
            if tokens.relation() != relation or relation == "=":
                raise LineError(line, "the two relations of a range must point the same way")
            _limit(row, relation, tokens.number(), right.constant)
    else:
        if right.terms:
            draft.assume(line, "variables on the right are moved left; solvers read this otherwise")
            _subtract(terms, right.terms)
        _limit(row, relation, right.constant or 0.0, left.constant)
    if tokens.peek() in RELATIONS and tokens.line == tokens.lines[tokens.at - 1]:
        raise LineError(tokens.line, "a row has one relation, or two with a number at each end")
    if name is None and not terms and left.constant is None:
        raise LineError(line, "a relation has nothing on its left")
    _enter(draft, line, row.place, terms)
    draft.rows.append(row)


def _right_side(draft: Draft, tokens: Tokens, named: bool) -> Sum:
    """A number ends the row with its line, as the next row may be unnamed and begin with a sign."""
    start = tokens.at
    right = _sum(draft, tokens, one_line=True)
    if tokens.at == start:
        raise tokens.expected("a number")
    if right.terms and tokens.peek() in ("+", "-"):
        if not named:
            raise LineError(tokens.line, "this may go on with the row above or not; name the rows")
        tokens.at = start
        right = _sum(draft, tokens)
    same_line = tokens and tokens.line == tokens.lines[tokens.at - 1]
    if same_line and tokens.peek() not in RELATIONS and tokens.peek(1) != ":":
        raise tokens.expected("the end of the row")
    return right


def _indicator(draft: Draft, tokens: Tokens) -> tuple[str, int] | None:
    if tokens.peek(1) != "=":
        return None
    arrow = tokens.peek(3) + (tokens.peek(4) if tokens.peek(3) == "<" else "")
    if arrow in ("<->", "<-"):
        raise unsupported(tokens.line, f"an indicator that its row switches ({arrow})")
    if arrow != "->":
        return None
    line, name = tokens.line, tokens.name()
    tokens.take()
    if (value := tokens.number()) not in (0, 1):
        raise LineError(line, f"the indicator '{name}' must be compared with 0 or 1")
    tokens.take()
    draft.column(line, name)
    return name, int(value)


def _limit(row: Constraint, relation: str, value: float, constant: float | None) -> None:
    for side in _SIDES[relation]:
        setattr(row, side, as_limit(value) - (constant or 0.0))


def _subtract(terms: Terms, others: Terms) -> None:
    for name, weight in others.items():
        terms[name] = terms.get(name, 0.0) - weight


def _bound(draft: Draft, tokens: Tokens) -> None:
    """`name free`, or `[number relation] name [relation number]`."""
    line, first = tokens.line, tokens.peek()
    limits = []
    infinite = is_infinity(first) and first not in draft.columns
    if first in ("+", "-") or is_number(first) or infinite:
        value = tokens.number()
        limits.append((_MIRRORED[_bound_relation(tokens)], value))
    name = tokens.name()
    if not limits and tokens.peek().lower() == "free":
        tokens.take()
        limits = [(">", -math.inf), ("<", math.inf)]
    elif not limits or tokens.peek() in RELATIONS:
        limits.append((_bound_relation(tokens), tokens.number()))
    if len(limits) == 2 and {relation for relation, _ in limits} != {"<", ">"}:
        raise LineError(line, f"the two relations around '{name}' must point the same way")
    if name not in draft.columns and tokens.line == line and is_name(tokens.peek()):
        raise tokens.expected("the end of the bound")
    for relation, value in limits:
        for side in _SIDES[relation]:
            draft.bound(line, name, side, value)


def _bound_relation(tokens: Tokens) -> str:
    if tokens.peek() not in RELATIONS:
        before = tokens.previous()[:40]
        raise LineError(
            tokens.lines[tokens.at - 1], f"expected <=, >=, = or 'free' after '{before}'"
        )
    return tokens.relation()


def _declaration(draft: Draft, tokens: Tokens, kind: str) -> None:
    line, name = tokens.line, tokens.name()
    if name not in draft.columns:
        if is_keyword(name) and tokens.at > 1 and tokens.lines[tokens.at - 2] == line:
            raise LineError(line, f"the keyword '{name}' must begin a line")
        draft.assume(line, f"'{{}}' is listed as {kind}, but is in no row; it is added", name)
    setattr(draft.column(line, name), "integer" if kind == "general" else kind, True)


def _set(draft: Draft, tokens: Tokens) -> None:
    """`[name:] S1:: variable:weight ...`"""
    line, name = tokens.line, tokens.label()
    if tokens.peek(1) != "::":
        raise tokens.expected("S1:: or S2::")
    members = draft.open_set(line, tokens.take(), name)
    tokens.take()
    while tokens and "::" not in (tokens.peek(1), tokens.peek(3)):
        line, member = tokens.line, tokens.name()
        if tokens.peek() != ":":
            raise tokens.expected(f"a colon and the weight of '{member}'")
        tokens.take()
        members.add(line, member, tokens.number())
        draft.column(line, member)


def _question_names(draft: Draft) -> None:
    """The format takes a person's brackets, divisions and misspellings as names of variables."""
    used = set(draft.entries.columns)
    used.update(draft.columns[name].place for members in draft.sets for name in members.weights)
    for name, column in draft.columns.items():
        if name[0] == "(" and ")" not in name:
            raise LineError(column.line, f"'{name}': the format has no brackets; multiply them out")
        if (formula := _FORMULA.fullmatch(name)) and (formula[1] or formula[2]) in draft.columns:
            draft.assume(column.line, "'{}' is taken as a name, not as a formula", name)
        elif column.place not in used and not (column.integer or column.binary or column.semi):
            draft.assume(column.line, "'{}' has a bound, but is in no row; it is added", name)
