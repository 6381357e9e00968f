"""Terms and clauses as mathematics."""

import ast
from collections.abc import Iterator, Sequence

from optgap.teaching import notation as n
from optgap.teaching import terms as t
from optgap.teaching.notation import Math
from optgap.teaching.terms import Clause, Loop, Term, UnreadableError

_RELATIONS: dict[type, str] = {
    ast.LtE: "<=",
    ast.GtE: ">=",
    ast.Lt: "<",
    ast.Gt: ">",
    ast.Eq: "=",
    ast.Is: "=",
    ast.NotEq: "!=",
    ast.IsNot: "!=",
    ast.In: "in",
    ast.NotIn: "not in",
}
_ARITHMETIC: dict[type, tuple[str, int]] = {
    ast.Add: ("+", n.SUM),
    ast.Sub: ("-", n.SUM),
    ast.Mult: ("*", n.PRODUCT),
    ast.Div: ("/", n.PRODUCT),
}
_OF_SETS: dict[type, str] = {ast.BitOr: "union", ast.BitAnd: "intersect", ast.Sub: "without"}
_DOTS = Math("...", r"\ldots")


class Typeset(ast.expr):
    """A term that has been typeset already."""

    def __init__(self, math: Math) -> None:
        super().__init__()
        self.math = math


def rows(clause: Clause) -> list[list[Math]]:
    """The cases of a constraint. Each is the pieces of its relation, and then its range."""
    return [
        [*relation(_as_relation(term)), scope(case)]
        for term, case in _cases(clause.term, clause)
        if getattr(term, "id", None) != t.SKIP.id
    ]


def _cases(term: Term, clause: Clause) -> Iterator[tuple[Term, Clause]]:
    if not isinstance(term, ast.IfExp):
        yield term, clause
        return
    for test, branch in ((term.test, term.body), (t.negated(term.test), term.orelse)):
        yield from _cases(branch, clause._replace(conditions=[*clause.conditions, test]))


def _as_relation(term: Term) -> Term:
    match term:
        case ast.Name(t.INFEASIBLE.id):
            return t.compare(ast.Constant(0), ast.Eq(), ast.Constant(1))
        case ast.Tuple([left, right]):
            return t.compare(left, ast.Eq(), right)
        case ast.Tuple([_, _, _] as parts):
            first, *rest = (p for p in parts if getattr(p, "value", p) is not None)
            return ast.Compare(first, [ast.LtE() for _ in rest], rest)
        case ast.Compare():
            return term
    raise UnreadableError


def relation(term: Term) -> list[Math]:
    """A relation in the pieces between which a line may break."""
    assert isinstance(term, ast.Compare)
    found = summands(term.left)
    for sign, side in zip(term.ops, term.comparators, strict=True):
        first, *rest = summands(side)
        found += [n.signed(_RELATIONS[type(sign)], first), *rest]
    return found


def summands(term: Term) -> list[Math]:
    """A term in the pieces between which a line may break."""
    rest: list[Math] = []
    while isinstance(term, ast.BinOp) and isinstance(term.op, ast.Add | ast.Sub):
        sign, right = _ARITHMETIC[type(term.op)][0], number(term.right)
        least = n.BIG if sign == "-" or right.text.startswith("-") else n.SUM
        rest.insert(0, n.signed(sign, right.whole(least)))
        term = term.left
    return [number(term).whole(n.SUM), *rest]


def scope(clause: Clause) -> Math:
    """The words that say for which indices a clause holds. They may be none."""
    conditions = [*(test for part in clause.loops for test in part.ifs), *clause.conditions]
    parts = []
    if clause.loops:
        listed = n.listing([_range(part) for part in clause.loops], mark=";")
        parts += [n.words("for each"), listed]
    if conditions:
        joined = conditions[0] if len(conditions) == 1 else ast.BoolOp(ast.And(), conditions)
        parts += [n.words("such that" if clause.loops else "if"), condition(joined)]
    return n.phrase(*parts)


def ranges(loops: Sequence[Loop]) -> list[Math]:
    """What each loop goes through, and its conditions."""
    return [line for part in loops for line in (_range(part), *map(condition, part.ifs))]


def _range(part: Loop) -> Math:
    index = number(part.target)
    match part.iter:
        case ast.Call(ast.Name("@range"), [low, ast.BinOp(_, ast.Add(), ast.Constant()) as end]):
            start = n.infix(number(low), "<=", index, n.RELATION)
            return n.infix(start, "<=", number(t.shifted(end, -1)), n.RELATION)
        case ast.Call(ast.Name("@range"), [low, end]):
            start = n.infix(number(low), "<=", index, n.RELATION)
            return n.infix(start, "<", number(end), n.RELATION)
    return n.infix(index, "in", members(part.iter), n.RELATION)


def members(term: Term) -> Math:
    """A term that is a set."""
    match term:
        case ast.Call(_, [low, end]) if t.called(term) == "range":
            return n.braced(n.listing([number(low), _DOTS, number(t.shifted(end, -1))]))
        case ast.Call(_, [low, end, step]) if t.called(term) == "range":
            if not (isinstance(step, ast.Constant) and isinstance(step.value, int)):
                raise UnreadableError
            start = n.listing([number(low), number(t.shifted(low, step.value)), _DOTS])
            return n.braced(n.phrase(start, n.words("before"), number(end)))
        case ast.Call(_, [left, right]) if t.called(term) == "joined":
            return n.infix(
                members(left).whole(n.ATOM), "union", members(right).whole(n.ATOM), n.SUM
            )
        case ast.BinOp(left, sign, right) if type(sign) in _OF_SETS:
            sides = members(left).whole(n.ATOM), members(right).whole(n.ATOM)
            return n.infix(sides[0], _OF_SETS[type(sign)], sides[1], n.SUM)
        case ast.BinOp(left, ast.Mult(), right):
            a, b = members(left).whole(n.ATOM), members(right).whole(n.ATOM)
            return Math(f"{a.text} x {b.text}", rf"{a.latex} \times {b.latex}", n.PRODUCT)
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return n.braced(n.listing([number(item) for item in items]))
        case ast.ListComp(item, loops):
            return n.braced(n.infix(number(item), ":", n.listing(ranges(loops)), n.RELATION))
        case ast.IfExp(test, first, otherwise):
            return n.cases(members(first), condition(test), members(otherwise))
        case ast.BinOp():
            raise UnreadableError
    return number(term)


def condition(term: Term) -> Math:
    """A term that is true or false."""
    match term:
        case ast.Compare(
            ast.Call(ast.Name("@sum"), [ast.ListComp(ast.Constant(1), loops)]),
            [ast.Gt() | ast.NotEq() | ast.Eq() | ast.LtE() as count],
            [ast.Constant(0)],
        ):
            exists = "there is" if isinstance(count, ast.Gt | ast.NotEq) else "there is no"
            return n.fenced("(", n.phrase(n.words(exists), n.listing(ranges(loops))), ")")
        case ast.Compare(left, signs, others):
            found = number(left)
            for sign, other in zip(signs, others, strict=True):
                side = members(other) if isinstance(sign, ast.In | ast.NotIn) else number(other)
                found = n.infix(found, _RELATIONS[type(sign)], side, n.RELATION)
            return found
        case ast.BoolOp(sign, parts):
            word, pieces = n.words("and" if isinstance(sign, ast.And) else "or"), []
            for part in parts:
                bare = isinstance(part, ast.Compare) or type(getattr(part, "op", 0)) is type(sign)
                pieces += [word, condition(part).whole(n.RELATION if bare else n.ATOM)]
            return n.phrase(*pieces[1:])
        case ast.UnaryOp(ast.Not(), inner):
            return n.phrase(n.words("not"), condition(inner).whole(n.ATOM))
        case ast.Call(_, [ast.ListComp(test, loops)]) if t.called(term) in ("any", "all"):
            word = n.words("for some" if t.called(term) == "any" else "for all")
            said = n.phrase(condition(test), word, n.listing(ranges(loops)))
            return n.fenced("(", said, ")")
    raise UnreadableError


def number(term: Term) -> Math:
    """A term that is a number or an index."""
    match term:
        case Typeset():
            return term.math
        case ast.Constant(value):
            return n.literal(value)
        case ast.Name(text) if not text.startswith("@"):
            return n.name(text.removeprefix(t.SYMBOL))
        case ast.Tuple(items) | ast.List(items):
            return n.fenced("(", n.listing([number(item) for item in items]), ")")
        case ast.Attribute(owner, "lb" | "ub" as side):
            return n.limit(number(owner), side)
        case ast.Attribute(owner, "value"):
            return number(owner)
        case ast.Attribute() | ast.Subscript():
            return _reference(term)
        case ast.UnaryOp(ast.USub(), inner):
            inside = number(inner).whole(n.BIG)
            return Math(f"-{inside.text}", f"-{inside.latex}", n.SUM)
        case ast.BinOp(_, ast.Add() | ast.Sub(), _):
            pieces = summands(term)
            return Math(" ".join(p.text for p in pieces), " ".join(p.latex for p in pieces), n.SUM)
        case ast.BinOp(left, ast.Mult(), ast.Call() as right) if t.called(right) == "sum":
            return n.infix(number(left).whole(n.PRODUCT), "*", number(right), n.BIG)
        case ast.BinOp(left, ast.Pow(), right):
            return n.power(number(left), number(right))
        case ast.BinOp(left, ast.FloorDiv(), right):
            return number(t.call("floor", ast.BinOp(left, ast.Div(), right)))
        case ast.BinOp(left, ast.Mod(), right):
            sides = number(left).whole(n.ATOM), number(right).whole(n.ATOM)
            return n.fenced("(", n.infix(sides[0], "mod", sides[1], n.SUM), ")")
        case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
            text, rank = _ARITHMETIC[type(sign)]
            return n.infix(number(left), text, number(right), rank)
        case ast.IfExp(test, first, otherwise):
            return n.cases(number(first), condition(test), number(otherwise))
        case ast.Compare() | ast.UnaryOp(ast.Not()):
            return n.cases(n.literal(1), condition(term), n.literal(0))
        case ast.Call(function, arguments) if not t.called(term):
            return n.applied(number(function), [number(a) for a in arguments])
        case ast.Call(_, arguments):
            return _known(t.called(term), arguments)
    raise UnreadableError


def _known(function: str, arguments: Sequence[Term]) -> Math:
    match function, arguments:
        case (("sum" | "prod" | "min" | "max"), [ast.ListComp(item, loops)]):
            return n.big(function, ranges(loops), number(item))
        case "value", [inner]:
            return number(inner)
        case "abs", [inner]:
            return n.fenced("|", number(inner), "|")
        case "sqrt", [inner]:
            inside = number(inner).whole()
            return Math(f"sqrt({inside.text})", rf"\sqrt{{{inside.latex}}}")
        case "len", [inner]:
            return n.fenced("|", members(inner), "|")
        case (("floor" | "ceil"), [inner]):
            inside = number(inner).whole()
            latex = rf"\left\l{function} {inside.latex} \right\r{function}"
            return Math(f"{function}({inside.text})", latex)
        case (("first" | "last" | "keys"), [inner]):
            return n.applied(n.words(function), [members(inner)])
        case (("range" | "joined" | "any" | "all"), _):
            raise UnreadableError
    return n.applied(n.words(function), [number(a) for a in arguments])


def _reference(term: Term) -> Math:
    """One name with one subscript: `jobs[j].due[k]` is `jobs.due[j,k]`."""
    fields: list[str] = []
    keys: list[Term] = []
    while isinstance(term, ast.Attribute | ast.Subscript):
        if isinstance(term, ast.Attribute):
            fields.insert(0, term.attr)
        else:
            keys = [*_flat(term.slice), *keys]
        term = term.value
    if isinstance(term, ast.Name):
        head = n.name(".".join([term.id.removeprefix(t.SYMBOL), *fields]))
    elif fields:
        raise UnreadableError
    else:
        head = number(term).whole(n.ATOM)
    return head._replace(indices=tuple(number(key) for key in keys))


def _flat(key: Term) -> list[Term]:
    return (
        [inner for item in key.elts for inner in _flat(item)]
        if isinstance(key, ast.Tuple)
        else [key]
    )
