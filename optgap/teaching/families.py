"""A model's components in the families that its author would count."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from optgap.errors import InputError, suggest
from optgap.formulations.pulp_models import Member, Shape, group_names, group_rows, row_shape
from optgap.problems.base import Instance
from optgap.solvers.base import Model
from optgap.teaching.origins import Origins

OURS = ("optgap_objective", "optgap_second")
"""What is added to a user's model to solve it."""


class Family(NamedTuple):
    """Components that one declaration made, and their members: rows, variables or terms."""

    name: str
    parts: Sequence[Any]
    members: Sequence[Any]


class Catalogue:
    """The families of one model. Those of a file's model come from the names in the file."""

    def __init__(self, model: Model, instance: Instance, origins: Origins | None = None) -> None:
        self.model, self._origins = model, origins or Origins()
        self._places: dict[int, Member] = {}
        self._row_names: dict[str, Any] = getattr(model, "pulp_rows", {})
        self._of_file: dict[str, list[Family]] = {}
        if is_file(model, instance):
            self._group_file([row.name for row in getattr(instance, "rows")])  # noqa: B009

    def _group_file(self, names: Sequence[str]) -> None:
        variables, rows = list(self.model.x.values()), list(self.model.rows.values())
        places = group_names(list(self.model.x), [v.is_integer() for v in variables])
        self._places = dict(zip(map(id, variables), places, strict=True))
        self._row_names = {names[row.index()]: row for row in rows}
        groups = group_rows([names[row.index()] for row in rows], [self.shape(r) for r in rows])
        for part, members, found in (("x", variables, places), ("rows", rows, groups)):
            own = defaultdict(list)
            for member, place in zip(members, found, strict=True):
                own[place.group].append(member)
            self._of_file[part] = [Family(name, [], listed) for name, listed in own.items()]

    def place(self, variable: Any) -> Member:
        """A variable's family, and its index after those of the blocks around it."""
        if id(variable) not in self._places:
            keys: tuple[Any, ...] = ()
            inner = variable
            while inner.parent_block() is not None:
                if inner.parent_component().is_indexed():
                    index = inner.index()
                    keys = (*(index if isinstance(index, tuple) else (index,)), *keys)
                inner = inner.parent_block()
            self._places[id(variable)] = Member(_title(variable.parent_component()), keys)
        return self._places[id(variable)]

    def shape(self, row: Any) -> Shape:
        """What tells this row's like from other rows."""
        form = generate_standard_repn(row.body, quadratic=False)
        terms = list(zip(form.linear_vars, form.linear_coefs, strict=True))
        terms += [(variable, 2) for variable in form.nonlinear_vars]
        sense = row.equality, row.lb is None, row.ub is None, form.is_linear()
        return row_shape(sense, [(self.place(variable), weight) for variable, weight in terms])

    def families(self, kind: Any) -> list[Family]:
        """Those of one kind of component, in the order of their declaration."""
        groups: dict[Hashable, list[Any]] = defaultdict(list)
        for part in self.model.component_objects(kind, active=True if _has_rows(kind) else None):
            if part.local_name not in OURS:
                groups[self._declaration(part)].append(part)
        found = []
        for parts in groups.values():
            name = _title(parts[0])
            if any(_title(part) != name for part in parts):
                name = re.sub(r"[_\[(]?\d.*", "", name)
            members = [
                m for part in parts for m in part.values() if not _has_rows(kind) or m.active
            ]
            found += self._of_file.get(name, [Family(name, parts, members)])
        return found

    def _declaration(self, part: Any) -> Hashable:
        """A loop that adds `limit_0`, `limit_1` and so on declares one family."""
        site, numbered = self._origins.of(part), re.fullmatch(r"(\D+?)[_\[(]?\d.*", _title(part))
        ours = site is None or site.global_values.get("__name__", "").startswith("optgap.")
        if numbered and not ours and part.ctype is pyo.Constraint:
            return site, numbered[1], part.parent_block().parent_component().name
        return _title(part)

    def rows_named(self, name: str, where: str) -> list[Any]:
        """The rows of a family or a component, or those of PuLP or a file whose names begin so."""
        families = [f for k in (pyo.Constraint, pyo.SOSConstraint) for f in self.families(k)]
        rows = [row for family in families for row in family.members]
        found = [row for family in families if family.name == name for row in family.members]
        found = found or [row for row in rows if row.parent_component().name == name]
        found = found or [
            r for own, r in self._row_names.items() if f"{own}_".startswith(f"{name}_")
        ]
        if not found:
            hint = suggest(name, [family.name for family in families if family.members])
            raise InputError(f"its model has no constraint family '{name}'; {hint}", where)
        return found


def is_file(model: Model, instance: Instance) -> bool:
    """Whether a model holds the rows of an LP or MPS file."""
    return instance.problem == "mip" and model.component("rows") is not None


def _has_rows(kind: Any) -> bool:
    return kind in (pyo.Constraint, pyo.SOSConstraint)


def _title(part: Any) -> str:
    """A component's name, without the indices of the blocks around it."""
    block = part.parent_block()
    if block.parent_block() is None:
        return part.local_name
    return f"{_title(block.parent_component())}.{part.local_name}"
