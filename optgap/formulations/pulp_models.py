"""A PuLP model's Pyomo twin, in which flat names such as `assign_3_4` become indexed families."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from optgap.formulations.devices import row
from optgap.solvers.base import Model

Index = tuple[int | str, ...]

_UNNAMED = re.compile(r"_C\d+")
_SEPARATORS = re.compile(r"[_\s,()\[\]'\"#]+")
_GLUED = re.compile(r"(\D+)(\d{1,18})")


class Member(NamedTuple):
    """Where a variable or a row stands among its like."""

    group: str
    key: Index


def is_pulp(model: object) -> bool:
    """Whether this is an `LpProblem`, found without importing PuLP."""
    return any(
        base.__name__ == "LpProblem" and base.__module__.partition(".")[0] == "pulp"
        for base in type(model).__mro__
    )


def from_pulp(problem: Any, expressions: Mapping[str, Any] | None = None) -> Model:
    """The twin: one `Var` for each group of variables, one `Constraint` for each group of rows.

    It keeps the problem as `pulp_original`, its variables by their PuLP names in `pulp_names`, and
    its rows by theirs in `pulp_rows`. A group whose name is taken gets a trailing underscore.
    Each of the further `expressions` becomes an `Expression` of that name.
    """
    model = pyo.ConcreteModel()
    model.pulp_original, model.pulp_names, model.pulp_rows, model.pulp_pairs = problem, {}, {}, []
    model.objective = pyo.Objective(expr=0, sense=problem.sense)
    sets = {1: list(problem.sos1.values()), 2: list(problem.sos2.values())}
    in_sets = [variable for members in (*sets[1], *sets[2]) for variable in members]
    for name, linear in (expressions or {}).items():
        model.add_component(name, pyo.Expression(expr=0))
        in_sets += linear.keys()
    variables = list({id(v): v for v in (*problem.variables(), *in_sets)}.values())
    members = group_names([v.name for v in variables], [v.cat for v in variables])
    twins = {}
    for variable, (part, key) in zip(variables, _add(model, pyo.Var, members), strict=True):
        twin = twins[id(variable)] = part[key]
        if variable.cat != "Continuous":
            twin.domain = pyo.Binary if variable.isBinary() else pyo.Integers
        twin.bounds = variable.lowBound, variable.upBound
        model.pulp_names.setdefault(variable.name, []).append(twin)
        model.pulp_pairs.append((variable, twin))

    def total(linear: Any) -> Any:
        return sum(weight * twins[id(variable)] for variable, weight in linear.items())

    # PuLP 3.3 warns of reading `constraints` by name, and its list form lacks the default names.
    rows = problem._constraints if hasattr(problem, "_constraints") else problem.constraints
    places = dict(zip(map(id, variables), members, strict=True))
    shapes = [
        row_shape(given.sense, [(places[id(v)], weight) for v, weight in given.items()])
        for given in rows.values()
    ]
    added = _add(model, pyo.Constraint, group_rows(list(rows), shapes))
    for (name, given), (part, key) in zip(rows.items(), added, strict=True):
        body, limit = total(given), -given.constant
        relation = (
            body == limit
            if not given.sense
            else body <= limit
            if given.sense < 0
            else body >= limit
        )
        part[key] = row(bool(relation) if not given.keys() else relation)
        if key in part:
            model.pulp_rows[name] = part[key]
    if (objective := problem.objective) is not None:
        model.objective.expr = total(objective) + objective.constant
    for name, linear in (expressions or {}).items():
        model.component(name).expr = total(linear) + linear.constant
    for size, listed in sets.items():
        ordered = [[twins[id(v)] for v in sorted(s, key=s.get)] for s in listed if len(s) > size]
        if ordered:
            family = pyo.SOSConstraint(
                range(len(ordered)), rule=lambda _, i, own=ordered: own[i], sos=size
            )
            model.add_component(_free(model, f"sos{size}"), family)
    return model


def write_back(model: Model) -> None:
    """Give each PuLP variable the value of its twin."""
    for variable, twin in model.pulp_pairs:
        variable.varValue = twin.value


def read_values(model: Model) -> None:
    """Give each twin the value of its PuLP variable, which may be None."""
    for variable, twin in model.pulp_pairs:
        twin.set_value(variable.varValue, skip_validation=True)


def _add(model: Model, kind: Any, members: Sequence[Member]) -> list[tuple[Any, Any]]:
    """Add a component for each group. Returns each member's component and its index in that."""
    keys: dict[str, list[Index]] = defaultdict(list)
    for group, key in members:
        keys[group].append(key)
    parts = {}
    for group, own in keys.items():
        own.sort(key=lambda key: [(isinstance(item, str), item) for item in key])
        dimen = len(own[0]) if len(set(map(len, own))) == 1 else None
        parts[group] = kind() if own == [()] else kind(pyo.Set(initialize=own, dimen=dimen))
        model.add_component(_free(model, group), parts[group])
    return [(parts[group], key[0] if len(key) == 1 else key or None) for group, key in members]


def _free(model: Model, name: str) -> str:
    while hasattr(model, name):
        name += "_"
    return name


class Shape(NamedTuple):
    """What the rows of one family tend to share."""

    outline: Hashable
    """The sense and the groups of variables."""
    detail: Hashable
    """The signs, and the indices that are summed over."""


def row_shape(sense: Hashable, terms: Iterable[tuple[Member, float]]) -> Shape:
    """The shape of a row, given its variables and their coefficients."""
    keys: dict[tuple[str, bool], list[Index]] = defaultdict(list)
    unit = True
    for (group, key), weight in terms:
        keys[group, weight < 0].append(key)
        unit &= abs(weight) == 1
    varying = frozenset(
        (side, tuple(len(set(column)) > 1 for column in zip(*own, strict=False)))
        for side, own in keys.items()
    )
    groups = frozenset(group for group, _ in keys)
    return Shape((sense, groups), (varying, unit or len(groups) > 1))


def group_rows(names: Sequence[str], shapes: Sequence[Shape]) -> list[Member]:
    """Named rows by name. The others by shape, as `rows_1`, `rows_2` and so on."""
    named = [i for i, name in enumerate(names) if name and not _UNNAMED.fullmatch(name)]
    grouped = group_names([names[i] for i in named], [shapes[i].outline for i in named])
    members = dict(zip(named, grouped, strict=True))
    taken, titles = {member.group for member in grouped}, dict[Shape, str]()
    for i, shape in enumerate(shapes):
        if i not in members:
            title = titles.setdefault(shape, f"rows_{len(titles) + 1}")
            members[i] = Member(title + "_" * (title in taken), (i + 1,))
    return [members[i] for i in range(len(names))]


def group_names(names: Sequence[str], kinds: Sequence[Hashable]) -> list[Member]:
    """Split each name into a group and an index, so that no two names get the same pair.

    An index begins at the first number or bracket. It begins earlier, at a word, where names of one
    kind agree up to that word: `supply_Oslo` and `supply_Rome`.
    """
    split = [_split(name) for name in names]
    alike: dict[Hashable, set[tuple[str, ...]]] = defaultdict(set)
    numbered: dict[str, set[Hashable]] = defaultdict(set)
    for (stem, _), kind in zip(split, kinds, strict=True):
        alike[stem[0], len(stem) > 1, kind].add(stem)
        if glued := _GLUED.fullmatch(stem[-1]):
            numbered[glued[1]].add(kind)
    shared = {key: sum(1 for _ in _agreed(stems)) for key, stems in alike.items()}
    members = []
    for (stem, key), kind in zip(split, kinds, strict=True):
        length = shared[stem[0], len(stem) > 1, kind]
        stem, key = stem[:length], (*stem[length:], *key)
        glued = _GLUED.fullmatch(stem[-1])
        # `x3` and `x3_4` are members of `x`, but `eq1_4` and `eq2_4` of two kinds are two groups.
        if glued and (not key or len(numbered[glued[1]]) == 1):
            stem, key = (*stem[:-1], glued[1]), (int(glued[2]), *key)
        members.append(Member("_".join(stem), key))
    return _distinct(members)


def _agreed(stems: Iterable[tuple[str, ...]]) -> Iterable[str]:
    for column in zip(*stems, strict=False):
        if len(set(column)) > 1:
            return
        yield column[0]


def _split(name: str) -> tuple[tuple[str, ...], Index]:
    """The words before the first number or bracket, and all that follows."""
    head = re.split(r"[(\[]", name, maxsplit=1)[0]
    words = [word for word in _SEPARATORS.split(name) if word]
    most = sum(map(bool, _SEPARATORS.split(head)))
    length = next((i for i, word in enumerate(words[:most]) if word.isdecimal()), most)
    key = tuple(int(w) if w.isdecimal() and len(w) < 19 else w for w in words[length:])
    return tuple(words[:length]) or ("unnamed",), key


def _distinct(members: Sequence[Member]) -> list[Member]:
    """Number the members that collide, and those without an index in a group that has others."""
    sizes: dict[str, int] = defaultdict(int)
    for member in members:
        sizes[member.group] += 1
    seen: dict[Member, int] = defaultdict(int)
    found = []
    for member in members:
        seen[member] += 1
        clash = seen[member] > 1 or (not member.key and sizes[member.group] > 1)
        found.append(member._replace(key=(*member.key, f"#{seen[member]}")) if clash else member)
    return found
