"""A user's model as mathematics: a formula where it gives the very rows that were built."""

import ast
import inspect
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pyomo.environ as pyo

from optgap.compare.rendering.document import Block, Formula
from optgap.formulations.base import Formulation
from optgap.formulations.export import build_model
from optgap.problems.base import Instance
from optgap.registry import Problem
from optgap.teaching import notation as n
from optgap.teaching import terms as t
from optgap.teaching import typesetting
from optgap.teaching.built_rows import Printer, counted
from optgap.teaching.evaluation import confirm, scatter
from optgap.teaching.families import Catalogue, Family, is_file
from optgap.teaching.legend import Legend
from optgap.teaching.notation import Math
from optgap.teaching.origins import Origins, Site, recording
from optgap.teaching.statements import Reader, rule_of
from optgap.teaching.symbols import Symbols
from optgap.teaching.terms import Clause

Lines = list[list[Math]]
"""Each line in the pieces between which it may break."""

_TERMS_SHOWN = 3


def user_sections(
    problem: Problem, formulation: Formulation, instance: Instance
) -> dict[str, Sequence[Block]]:
    """The model of one instance, section by section."""
    with recording() as origins:
        model = build_model(formulation, instance)
    page = _Page(model, instance, origins)
    objectives, terms = page.objectives(problem, instance)
    constraints = page.constraints()
    variables = page.legend.variables()
    sets, parameters = page.legend.data()
    return {
        "Sets": [sets] * bool(sets.rows),
        "Parameters": [parameters] * bool(parameters.rows),
        "Variables": [variables] * bool(variables.rows),
        "Objective" + "s" * (len(objectives) > 1): objectives,
        "Constraints": constraints,
        "Terms used above": terms,
    }


class _Page:
    def __init__(self, model: Any, instance: Instance, origins: Origins) -> None:
        self._has_source = not (hasattr(model, "pulp_original") or is_file(model, instance))
        self._origins, self._catalogue = origins, Catalogue(model, instance, origins)
        self._reader = Reader(Symbols(model), origins)
        self._printer = Printer(self._catalogue)
        self.legend = Legend(self._reader, self._catalogue)
        scatter(model)

    def objectives(self, problem: Problem, instance: Instance) -> tuple[list[Block], list[Block]]:
        """The objectives, and the other named terms."""
        terms = self._catalogue.families(pyo.Expression)
        declared = self._catalogue.families(pyo.Objective)
        named = {
            family.name: family
            for family in (*self._catalogue.families(pyo.Var), *terms, *declared)
        }
        goals = [family for family in declared if any(o.active for o in family.members)]
        senses = [problem.sign(instance)] * len(goals)
        if problem.objective in named and problem.second_objective in named:
            goals = [named[problem.objective], named[problem.second_objective]]
            senses = [problem.sign(instance), problem.second_sign]
        words = [n.words("minimise" if sense > 0 else "maximise") for sense in senses]
        taken = [goal.name for goal in goals]
        return (
            [self._defined(goal, word) for goal, word in zip(goals, words, strict=True)],
            [self._defined(f, None) for f in terms if f.members and f.name not in taken],
        )

    def _defined(self, family: Family, word: Math | None) -> Formula:
        def lines(clause: Clause, indices: Sequence[t.Term]) -> Lines:
            first, *rest = typesetting.summands(clause.term)
            left = n.name(family.name)._replace(indices=tuple(map(typesetting.number, indices)))
            head = n.phrase(word, first) if word else n.infix(left, "=", first, n.RELATION)
            return [[head, *rest], [typesetting.scope(clause)]]

        if (found := self._declared(family, lines)) is None:
            found = []
            for member in family.members[:_TERMS_SHOWN]:
                first, *rest = self._printer.expression(getattr(member, "expr", member))
                name = self._printer.variable(member)
                head = n.phrase(word, first) if word else n.infix(name, "=", first, n.RELATION)
                found.append([head, *rest])
            if (more := len(family.members) - _TERMS_SHOWN) > 0:
                found.append([n.words(f"and {counted(more, 'more term')}")])
        return _formula(family, "", found)

    def constraints(self) -> list[Block]:
        """Every family of rows, and of special ordered sets."""
        blocks: list[Block] = []
        for family in self._catalogue.families(pyo.Constraint):
            found = self._declared(family, _row_lines) or self._added(family)
            if family.members or self._has_source:
                blocks.append(_formula(family, counted(len(family.members), "row"), found))
        for family in self._catalogue.families(pyo.SOSConstraint):
            found = self._printer.special(family.members)
            blocks.append(_formula(family, counted(len(family.members), "set"), found))
        return blocks

    def _declared(self, family: Family, lines: Callable[..., Lines]) -> Lines | None:
        for by_site in (True, False) if self._has_source else ():
            read = partial(self._reader.declared, family.parts[0], by_site)
            if found := self._confirmed(read, family.members, lines):
                return found
        return None

    def _added(self, family: Family) -> Lines:
        """A list's rows by the line that added them: as a formula, or as they were built."""
        by_site: dict[Site | None, list[Any]] = defaultdict(list)
        for row in family.members:
            by_site[self._origins.of_row(row) if self._has_source else None].append(row)
        found: Lines = []
        for site, rows in by_site.items():
            read = partial(self._reader.added, site, rows[0].parent_block())  # type: ignore[arg-type]
            found += (site and self._confirmed(read, rows, _row_lines)) or self._printer.samples(
                rows
            )
        return found

    def _confirmed(
        self,
        read: Callable[[], tuple[Clause, list[t.Term]]],
        built: Sequence[Any],
        lines: Callable[..., Lines],
    ) -> Lines | None:
        """Reading and running a user's code can fail in any way, and then there is no formula."""
        with suppress(Exception):
            clause, indices = read()
            found = lines(clause, indices)
            confirm(clause, self._reader.symbols.values, built)
            self.legend.note(ast.ListComp(clause.term, list(clause.loops)))
            return found
        return None


def _row_lines(clause: Clause, _: Sequence[t.Term]) -> Lines:
    return [line for *pieces, scope in typesetting.rows(clause) for line in (pieces, [scope])]


def _formula(family: Family, size: str, lines: Lines) -> Formula:
    part = next(iter(family.parts), None)
    rule = rule_of(part)
    doc = getattr(part, "doc", None) or (inspect.isfunction(rule) and rule.__doc__) or ""
    sentence = " ".join([*doc.split(), *[f"({size})"] * bool(size)])
    shown = [line for pieces in lines if pieces[0].text for line in n.broken(pieces)]
    return Formula(
        family.name, sentence, [line.text for line in shown], [line.latex for line in shown]
    )
