"""A formulation's sets, parameters, variables, objective and constraint families."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

import pyomo.environ as pyo

from optgap.compare.rendering.document import Block, Formula, Heading
from optgap.compare.rendering.tables import Table
from optgap.formulations.export import build_model
from optgap.problems.base import Instance
from optgap.registry import Problem, resolve
from optgap.solvers.base import Model
from optgap.teaching import notation as n
from optgap.teaching.rules import Rule
from optgap.teaching.terms import UnreadableError
from optgap.teaching.user_models import user_sections

_EXAMPLE_ROWS = 3
_LEGEND = (
    "A number in brackets is the paper's equation; 'ours' marks what the paper lacks. Indices "
    "count from 0. ub and lb are a variable's bounds. A term in square brackets stands for a new "
    "variable, which the rows marked 'device' tie to that term."
)
_OF_ONE_INSTANCE = (
    "This is the model of the instance {}. Each formula was checked against the rows built for it. "
    "Where the source gives no formula, rows are shown as they were built, with their numbers."
)


def describe(problem: Problem, name: str, instances: Sequence[Instance]) -> list[Block]:
    """All that the models of these instances hold between them."""
    formulation, summary = resolve(problem.formulations[name].target), problem.summary
    blocks: list[Block] = [
        f"{summary[:1].upper()}{summary[1:]}: {problem.formulations[name].summary}."
    ]
    if problem.glossary:
        blocks = [f"{blocks[0]} Equations are those of {problem.paper}.", _LEGEND]
        sections = _sections(problem, [build_model(formulation, i) for i in instances])
    else:
        blocks.append(_OF_ONE_INSTANCE.format(instances[0].name))
        sections = user_sections(problem, formulation, instances[0])
    for title, section in sections.items():
        blocks += [Heading(title), *section] if section else []
    return blocks


def _sections(problem: Problem, models: Sequence[Model]) -> dict[str, Sequence[Block]]:
    """Of a problem whose rules are written to be read, and whose glossary names their data."""

    def parts(kind: type) -> list[Any]:
        """An empty list is a device that the model does not use."""
        found: dict[str, Any] = {}
        for part in (part for model in models for part in model.component_objects(kind)):
            unused = not len(part) and isinstance(part, pyo.VarList | pyo.ConstraintList)
            if not unused and not len(found.get(part.name, ())):
                found[part.name] = part
        return list(found.values())

    reader = _Reader()
    objectives = [reader.formula(part) for part in parts(pyo.Objective)]
    terms = [reader.formula(part) for part in parts(pyo.Expression)]
    families = [reader.formula(part) for part in parts(pyo.Constraint)]
    terms += reader.helper_formulas()
    glossary = resolve(problem.glossary)
    data = {name: glossary.get(name, "") for name in sorted(reader.parameters)}
    data |= {part.name: part.doc or "" for part in parts(pyo.Param)}
    sets = [(part.name, part.doc or "") for part in parts(pyo.Set)]
    variables = [(part.name, _domain(part), part.doc or "") for part in parts(pyo.Var)]
    return {
        "Sets": [Table("", ("name", "members"), sets, 2)] * bool(sets),
        "Parameters": [Table("", ("name", "meaning"), list(data.items()), 2)] * bool(data),
        "Variables": [Table("", ("name", "kind", "meaning"), variables, 3)],
        "Objective": objectives,
        "Constraints": families,
        "Terms used above": terms,
    }


class _Reader:
    """Turns components into formulas, and collects what they refer to."""

    def __init__(self) -> None:
        self.parameters: set[str] = set()
        self._helpers: dict[str, Callable[..., Any]] = {}

    def _read(self, function: Callable[..., Any]) -> Rule:
        rule = Rule(function)
        self.parameters |= rule.parameters
        self._helpers = rule.helpers | self._helpers
        return rule

    def formula(self, part: Any) -> Formula:
        """A component as its rule states it. Without a readable rule, its first rows."""
        function = getattr(getattr(part, "_rule", None), "_fcn", None)
        sentence = " ".join((part.doc or (function and function.__doc__) or "").split())
        try:
            rule = self._read(function)  # type: ignore[arg-type]
        except UnreadableError:
            return _formula(part.name, sentence, list(_examples(part)))
        line = rule.formula
        if part.ctype is pyo.Objective:
            line = n.phrase(n.words("minimise" if part.is_minimizing() else "maximise"), line)
        elif part.ctype is pyo.Expression:
            left = n.symbol(part.name)._replace(indices=tuple(map(n.symbol, rule.indices)))
            line = n.infix(left, "=", line, n.RELATION)
        scope = _scope(part, rule.indices) if part.ctype is pyo.Constraint else []
        return _formula(part.name, sentence, [line, *_where(rule), *scope])

    def helper_formulas(self) -> list[Formula]:
        """The functions that the formulas call, and those that these call."""
        done: dict[str, Formula] = {}
        while waiting := sorted(self._helpers.keys() - done):
            name = waiting[0]
            rule, sentence = self._read(self._helpers[name]), self._helpers[name].__doc__ or ""
            left = n.applied(n.symbol(name), [n.symbol(index) for index in rule.indices])
            lines = [n.infix(left, "=", rule.formula, n.RELATION), *_where(rule)]
            done[name] = _formula(name, " ".join(sentence.split()), lines)
        return list(done.values())


def _formula(name: str, sentence: str, lines: Sequence[n.Math]) -> Formula:
    return Formula(name, sentence, [line.text for line in lines], [line.latex for line in lines])


def _where(rule: Rule) -> list[n.Math]:
    return [n.phrase(n.words("where"), definition) for definition in rule.where]


def _scope(part: Any, indices: Sequence[str]) -> list[n.Math]:
    """The line that says which rows a family has."""
    if not indices:
        return []
    left, ranges = [n.symbol(index) for index in indices], []
    some, partial = n.words("where it applies"), False
    subsets = list(part.index_set().subsets())
    if not all(map(len, subsets)):
        return [n.phrase(n.words("for each"), n.listing(left), some)]
    for subset in subsets:
        mine, left = n.listing(left[: subset.dimen], ""), left[subset.dimen :]
        named = subset.doc is not None and subset.name.isidentifier()
        ranges.append(n.infix(mine, "in", n.symbol(subset.name), n.RELATION) if named else mine)
        partial |= not named
    return [n.phrase(n.words("for each"), n.listing(ranges, mark=";"), *[some] * bool(partial))]


def _examples(part: Any) -> Iterator[n.Math]:
    for row in islice(part.values(), _EXAMPLE_ROWS):
        text = " ".join(str(row.expr).split())
        yield n.verbatim(text if len(text) <= 100 else f"{text[:45]} ... {text[-45:]}")
    if len(part) > _EXAMPLE_ROWS:
        yield n.words("and so on")


def _domain(part: Any) -> str:
    first = next(iter(part.values()), None)
    if first is None:
        return "unused"
    return "binary" if first.is_binary() else "integer" if first.is_integer() else "continuous"
