"""Random programmes, and the files that other packages write for them."""

import math
import random
from collections import Counter

import pytest

PLAIN = ["x", "y1", "flow_a", "x(2)", "Z", "long_name_of_a_variable_7", "q.r", "k_9"]
KEYWORDS = ["bin", "gen", "st", "end", "max", "free", "bounds", "name", "RHS", "S1", "e1", "sos"]
NUMBERS = [1, -1, 2, -7, 0.5, 1234.125, -3e-7, 2.5e8]
BOUNDS = [
    *((0, None), (None, None), (None, -2), (None, 3), (-4, None), (2, None)),
    *((0, 1), (0, 9), (-5, -1), (-1, 6), (3, 3), (0, 0)),
]


def random_programme(seed, features):
    """The fields of a mip, with those of `range`, `offset`, `semi`, `sos` and `indicator` given."""
    rng = random.Random(seed)
    names = rng.sample(PLAIN + KEYWORDS * (seed % 2), rng.randint(3, 8))
    variables = []
    for name in names:
        semi = "semi" in features and rng.random() < 0.2
        lower, upper = (2, rng.choice([8, None])) if semi else rng.choice(BOUNDS)
        variable = {"name": name, "cost": rng.choice([0, *NUMBERS]), "lower": lower, "upper": upper}
        variables.append({**variable, "integer": rng.random() < 0.4, "semi": semi or None})
    variables.append({"name": "on", "cost": 1, "lower": 0, "upper": 1, "integer": True})
    rows = []
    for i in range(rng.randint(1, 5)):
        side = rng.choice([0, 4, -2.5, 1e6])
        kinds = [(side, None), (None, side), (side, side)] + [(side, side + 3)] * (
            "range" in features
        )
        lower, upper = rng.choice(kinds)
        used = rng.sample(names, rng.randint(1, 3)) if i else names
        row = {"name": f"c{i}", "terms": {name: rng.choice(NUMBERS) for name in used}}
        if i and "indicator" in features and None in (lower, upper) and rng.random() < 0.5:
            row["indicator"] = {"variable": "on", "value": rng.randint(0, 1)}
        rows.append({**row, "lower": lower, "upper": upper})
    sets = [
        {
            "name": f"set{i}",
            "type": rng.randint(1, 2),
            "weights": dict(zip(rng.sample(names, 3), (1, 2.5, 4), strict=True)),
        }
        for i in range(rng.randint(0, 2) * ("sos" in features))
    ]
    return {
        "problem": "mip",
        "sense": rng.choice(["min", "max"]),
        "offset": rng.choice([0, 7, -1.5]) * ("offset" in features),
        "variables": variables,
        "rows": rows,
        "sos": sets or None,
    }


def meaning(programme):
    """What a programme says, whatever its order, its row names and its way to hold a constant."""
    helpers = {"Constant", "ONE_VAR_CONSTANT"}
    offset = programme.offset + sum(v.cost for v in programme.variables if v.name in helpers)
    variables = {
        v.name: (v.cost, v.lower, v.upper, v.integer, v.semi)
        for v in programme.variables
        if v.name not in helpers
    }
    halves = Counter(
        (frozenset((name, sign * w) for name, w in row.terms.items()), sign * side, row.indicator)
        for row in programme.rows
        for sign, side in ((-1, row.lower), (1, row.upper))
        if side is not None and not helpers & row.terms.keys()
    )
    sets = sorted((members.type, members.members) for members in programme.sos or ())
    return programme.sense, offset, variables, halves, sets


def limits(item, infinity=math.inf):
    lower, upper = item.lower, item.upper
    return -infinity if lower is None else lower, infinity if upper is None else upper


def relation(row):
    """That of a row that is no range, and its right-hand side."""
    if row.lower is None:
        return "<", row.upper
    return "=" if row.upper is not None else ">", row.lower


def kind_of(variable):
    return ("CI", "SN")[bool(variable.semi)][variable.integer]


def total(terms, x):
    return sum(weight * x[name] for name, weight in terms.items())


def costs(programme):
    return {variable.name: variable.cost for variable in programme.variables}


def with_pulp(programme, path):
    import pulp

    model = pulp.LpProblem(
        "model", pulp.LpMaximize if programme.sense == "max" else pulp.LpMinimize
    )
    x = {
        v.name: pulp.LpVariable(v.name, v.lower, v.upper, "Integer" if v.integer else "Continuous")
        for v in programme.variables
    }
    model += total(costs(programme), x)
    for row in programme.rows:
        sign, side = relation(row)
        model += pulp.LpConstraint(total(row.terms, x), "<=>".index(sign) - 1, row.name, side)
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def with_pyomo(programme, path):
    import pyomo.environ as pyo

    model, x = pyo.ConcreteModel(), {}
    for i, v in enumerate(programme.variables):
        x[v.name] = pyo.Var(within=pyo.Integers if v.integer else pyo.Reals, bounds=limits(v))
        model.add_component(f"v{i}", x[v.name])
    sense = pyo.maximize if programme.sense == "max" else pyo.minimize
    model.goal = pyo.Objective(expr=total(costs(programme), x) + programme.offset, sense=sense)
    for row in programme.rows:
        model.add_component(
            row.name, pyo.Constraint(expr=(row.lower, total(row.terms, x), row.upper))
        )
    for members in programme.sos or ():
        listed = [x[name] for name in members.weights], list(members.weights.values())
        model.add_component(
            members.name, pyo.SOSConstraint(rule=lambda _, s=listed: s, sos=members.type)
        )
    names = {id(variable): name for name, variable in x.items()}
    model.write(str(path), io_options={"labeler": lambda part: names.get(id(part), part.name)})


def with_highs(programme, path):
    import highspy

    model, kinds = highspy.Highs(), highspy.HighsVarType
    model.silent()
    types = {
        "C": kinds.kContinuous,
        "I": kinds.kInteger,
        "S": kinds.kSemiContinuous,
        "N": kinds.kSemiInteger,
    }
    x = {
        v.name: model.addVariable(*limits(v), v.cost, types[kind_of(v)], v.name).index
        for v in programme.variables
    }
    for row in programme.rows:
        model.addRow(*limits(row), len(row.terms), [x[n] for n in row.terms], [*row.terms.values()])
    model.changeObjectiveOffset(programme.offset)
    if programme.sense == "max":
        model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    model.writeModel(str(path))


def with_scip(programme, path):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    x = {v.name: model.addVar(v.name, kind_of(v), v.lower, v.upper) for v in programme.variables}
    model.setObjective(total(costs(programme), x) + programme.offset, f"{programme.sense}imize")
    for row in programme.rows:
        rule = pyscipopt.ExprCons(total(row.terms, x), row.lower, row.upper)
        if switch := row.indicator:
            model.addConsIndicator(rule, x[switch.variable], bool(switch.value), name=row.name)
        else:
            model.addCons(rule, row.name)
    for members in programme.sos or ():
        add = model.addConsSOS1 if members.type == 1 else model.addConsSOS2
        add([x[name] for name in members.weights], [*members.weights.values()], name=members.name)
    model.writeProblem(str(path), verbose=False)


def with_gurobi(programme, path):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        x = {
            v.name: model.addVar(*limits(v), v.cost, kind_of(v), v.name)
            for v in programme.variables
        }
        model.ObjCon, model.ModelSense = programme.offset, -1 if programme.sense == "max" else 1
        for row in programme.rows:
            rule = total(row.terms, x), *relation(row)
            if switch := row.indicator:
                model.addGenConstrIndicator(x[switch.variable], switch.value, *rule, row.name)
            else:
                model.addLConstr(*rule, row.name)
        for members in programme.sos or ():
            model.addSOS(members.type, [x[n] for n in members.weights], [*members.weights.values()])
        model.write(str(path))


def with_cplex(programme, path):
    cplex = pytest.importorskip("cplex")
    with cplex.Cplex() as model:
        model.set_warning_stream(None)
        for v in programme.variables:
            lower, upper = limits(v, cplex.infinity)
            model.variables.add([v.cost], [lower], [upper], kind_of(v), [v.name])
        model.objective.set_sense(-1 if programme.sense == "max" else 1)
        model.objective.set_offset(programme.offset)
        for row in programme.rows:
            terms, (sign, side) = [[*row.terms], [*row.terms.values()]], relation(row)
            sense = "LEG"["<=>".index(sign)]
            if switch := row.indicator:
                model.indicator_constraints.add(
                    terms, sense, side, switch.variable, 1 - switch.value, row.name
                )
            elif sign == "=" and row.upper > side:
                model.linear_constraints.add([terms], "R", [side], [row.upper - side], [row.name])
            else:
                model.linear_constraints.add([terms], sense, [side], names=[row.name])
        for members in programme.sos or ():
            weights = [[*members.weights], [*members.weights.values()]]
            model.SOS.add(str(members.type), weights, members.name)
        model.write(str(path))


WRITERS = {
    "pulp": (with_pulp, set()),
    "pyomo": (with_pyomo, {"range", "offset", "sos"}),
    "highs": (with_highs, {"range", "offset", "semi"}),
    "scip": (with_scip, {"range", "offset", "sos", "indicator"}),
    "gurobi": (with_gurobi, {"offset", "semi", "sos", "indicator"}),
    "cplex": (with_cplex, {"offset", "semi", "sos", "indicator"}),
}
"""Each with the features that it writes without adding variables of its own."""
