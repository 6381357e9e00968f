"""What `explain` states is the model that is built: each statement is run as plain Python."""

import ast
import math
from collections import defaultdict
from pathlib import Path

import pyomo.environ as pyo
import pytest
from explain_values import VALUES

import optgap
from optgap.formulations.devices import Linearised
from optgap.formulations.glossary import DEVICES
from optgap.registry import get_problem, resolve
from optgap.teaching.evaluation import scatter
from optgap.teaching.short_symbols import defines, name_of, subject
from optgap.teaching.textbook import contents, specimens

FORMULATIONS = ["minlp", "linear", "tight"]
CASES = Path(__file__).parent / "cases"


class Naturals:
    def __contains__(self, value):
        return value >= 0 and value == int(value)


def distinct(*factors):
    return list({id(factor): factor for factor in factors}.values())


def functions(linear):
    """What each bracket means. A linear model takes the square of a binary to be that binary."""
    return {
        "both": lambda *factors: pyo.prod(distinct(*factors) if linear else factors),
        "gated": lambda a, b: a * b,
        "differs": lambda a, b: abs(a - b) if linear else (a - b) ** 2,
        "absolute": abs,
        "minimum": lambda a, b, _: (a + b - abs(a - b)) / 2,
        "sqrt": pyo.sqrt,
        "ceil": math.ceil,
        "prod": pyo.prod,
        "NATURALS": Naturals(),
    }


def run(statement, names, *terms):
    """For each pass through a statement's loops, the values of these terms, or of its own."""
    return list(passes(statement, names, *terms))


def passes(statement, names, *terms):
    """One by one, so that a recursion finds the values before it."""
    tree = ast.parse(f"[{statement}]", mode="eval").body
    body, loops = (tree.elt, tree.generators) if hasattr(tree, "elt") else (tree.elts[0], [])
    wanted = ", ".join(ast.unparse(term(body)) for term in terms or [lambda body: body])
    return eval(f"(({wanted},) for _ in [0] {''.join(map(ast.unparse, loops))})", names)


def index_of(statement):
    return lambda _: getattr(subject(statement), "slice", ast.Constant(None))


def slacks(rows):
    """At a random point, these tell one row from another, however it is arranged."""
    found = []
    for row in rows:
        low, body, high = (
            None if side is None else pyo.value(side) for side in row.to_bounded_expression()
        )
        found += [body - low] if low is not None else []
        found += [high - body] if high is not None else []
    return pytest.approx(sorted(found), rel=1e-9, abs=1e-7)


def stated_slacks(statements, names):
    found = []
    for statement in statements:
        relation = ast.parse(f"[{statement}]", mode="eval").body
        relation = relation.elt if hasattr(relation, "elt") else relation.elts[0]
        sides = [lambda _, side=side: side for side in (relation.left, *relation.comparators)]
        for values in run(statement, names, *sides):
            for sign, left, right in zip(relation.ops, values, values[1:], strict=False):
                room = pyo.value(right - left)
                found += {ast.LtE: [room], ast.GtE: [-room], ast.Eq: [room, -room]}[type(sign)]
    return sorted(found)


def stated_domains(statement, names):
    """By index: whether the variable is whole, and its bounds."""
    index = index_of(statement)
    if " in {0, 1}" in statement or " in NATURALS" in statement:
        high = None if "NATURALS" in statement else 1
        return {key: (True, 0, high) for (key,) in run(statement, names, index)}
    limits = run(statement, names, index, lambda b: b.comparators[-1])
    if "] in range(" in statement:
        return {key: (True, whole.start, whole.stop - 1) for key, whole in limits}
    if " >= " in statement:
        return {key: (False, low, None) for key, low in limits}
    lows = dict(run(statement, names, index, lambda b: b.left))
    return {key: (False, lows[key], high) for key, high in limits}


class Names(dict):
    """Works a symbol out when first needed, and only for the indices that it is stated for."""

    def __init__(self, symbols, model, values, linear):
        super().__init__(functions(linear))
        self.symbols, self.model, self.given = symbols, model, values

    def __missing__(self, name):
        symbol = self.symbols[name]
        statement, index = symbol.statement, index_of(symbol.statement)
        if defines(statement):
            table = self[name] = {}
            table.update(passes(statement, self, index, lambda body: body.comparators[0]))
        elif symbol.kind == "variable":
            table = {
                key: self.model.component(symbol.code)[key]
                for (key,) in run(statement, self, index)
            }
        else:
            given, table = self.given[name], {}
            for (key,) in run(statement, self, index):
                table[key] = (
                    given if key is None else given(*key if isinstance(key, tuple) else [key])
                )
        self[name] = table.get(None, table)
        return self[name]


@pytest.fixture
def replaced(monkeypatch):
    """Each device's new variables, with the arguments that they stand for, in order."""
    found = []

    def recorded(name, method):
        def device(self, *arguments):
            rows = getattr(self.model, DEVICES[name].family)
            before, variable = len(rows), method(self, *arguments)
            if len(rows) > before:
                switch = self.model.switch[len(self.model.switch)] if name == "minimum" else None
                found.append((name, variable, arguments, switch))
            return variable

        return device

    for name in DEVICES:
        monkeypatch.setattr(Linearised, name, recorded(name, getattr(Linearised, name)))
    return found


def check_devices(model, stated, replaced):
    rows = defaultdict(list)
    for name, variable, arguments, switch in replaced:
        first, last = arguments[0], arguments[-1]
        names = functions(True) | {"omega": variable, "zeta": switch}
        if name == "both":
            names |= {"theta": distinct(*arguments), "Lambda": range(len(distinct(*arguments)))}
        elif name == "gated":
            names |= {"xi": first, "phi": last, "M_big": last.ub}
        elif name == "minimum":
            names |= {"phi": first, "psi": arguments[1], "M_big": last}
        else:
            names |= {"xi": first, "chi": last, "phi": first}
        rows[name] += stated_slacks(DEVICES[name].rows, names)
        assert variable.bounds == (0, 1 if "omega <= 1" in DEVICES[name].bounds else None)
    assert rows.keys() == stated.devices.keys()
    for name, found in rows.items():
        assert sorted(found) == slacks(model.component(DEVICES[name].family).values()), name


def check(instance, formulation, replaced):
    problem = get_problem(instance.problem)
    stated, part = contents(problem, formulation, instance), problem.formulations[formulation]
    replaced.clear()
    model = resolve(part.target).build(instance)
    scatter(model)
    check_devices(model, stated, replaced)
    for name, variable, arguments, _ in replaced:
        variable.set_value(pyo.value(functions(True)[name](*arguments)), skip_validation=True)
    values = VALUES[problem.name](instance, formulation == "tight")
    names = Names(stated.symbols, model, values, part.linear)
    built = {c.name: c for c in model.component_objects(pyo.Constraint) if len(c)}
    fixed = set()
    for family in stated.constraints:
        if not family.name:
            fixed |= {v.name for (v,) in run(*family.statements, names, lambda body: body.left)}
        else:
            assert stated_slacks(family.statements, names) == slacks(
                built.pop(family.name).values()
            ), family.name
    assert built.keys() == {DEVICES[name].family for name in stated.devices}
    for goal in stated.objectives:
        [(value,)] = run(*goal.statements, names)
        assert pyo.value(value) == pytest.approx(pyo.value(model.component(goal.name)), rel=1e-9)
    variables = {v.name for v in model.component_objects(pyo.Var) if len(v)}
    for name, symbol in stated.symbols.items():
        assert name == name_of(subject(symbol.statement))
        if symbol.kind == "variable":
            variables.discard(symbol.code)
            component, domains = (
                model.component(symbol.code),
                stated_domains(symbol.statement, names),
            )
            assert domains.keys() == set(component.keys()), name
            for key, (whole, low, high) in domains.items():
                v = component[key]
                assert (v.is_integer(), v.lb) == (whole, pytest.approx(low)), v.name
                assert v.ub == pytest.approx(0 if v.name in fixed else high), v.name
        elif symbol.kind == "parameter" and not defines(symbol.statement):
            assert all(holds is not False for (holds,) in run(symbol.statement, names)), name
    assert variables <= {"indicator", "amount", "switch"}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("problem", VALUES)
def test_the_default_model_and_each_option_are_what_is_built(problem, formulation, replaced):
    for instance in specimens(get_problem(problem)).values():
        check(instance, formulation, replaced)


@pytest.mark.parametrize("problem", VALUES)
def test_an_instances_model_is_what_is_built(problem, replaced):
    for path in sorted((CASES / problem).glob(f"{problem}-[12].json")):
        for formulation in ("linear", "tight"):
            check(optgap.load(path), formulation, replaced)


def test_options_hold_together(replaced):
    every = {
        "revisit": False,
        "start_at_depot": True,
        "return_to_depot": False,
        "empty_trips": True,
    }
    for formulation in FORMULATIONS:
        check(
            optgap.generate("agv-job-shop", operations=6, vehicles=2, **every),
            formulation,
            replaced,
        )
