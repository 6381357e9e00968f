import pulp
import pyomo.environ as pyo
import pytest

from optgap.formulations.pulp_models import (
    from_pulp,
    group_names,
    is_pulp,
    read_values,
    write_back,
)
from optgap.solvers.matrix import to_matrix

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def sizes(model, kind):
    return {part.name: len(part) for part in model.component_objects(kind)}


@pytest.mark.parametrize(
    ("names", "members"),
    [
        (["assign_3_4", "assign_10_0"], [("assign", (3, 4)), ("assign", (10, 0))]),
        (["x_(0,_'a')", "y7"], [("x", (0, "a")), ("y", (7,))]),
        (
            ["to_site_Oslo_1", "to_site_Rome_1"],
            [("to_site", ("Oslo", 1)), ("to_site", ("Rome", 1))],
        ),
        (["total_cost", "one_job_2"], [("total_cost", ()), ("one_job", (2,))]),
        (["x_1", "x_01", "x"], [("x", (1,)), ("x", (1, "#2")), ("x", ("#1",))]),
    ],
)
def test_names_are_split_into_groups_and_indices(names, members):
    assert group_names(names, [0] * len(names)) == members


def test_rows_are_grouped_by_name_or_else_by_shape():
    problem, r = pulp.LpProblem("p"), range(3)
    x = pulp.LpVariable.dicts("x", (r, r), cat="Binary")
    load = pulp.LpVariable("load", 0)
    for i in r:
        problem += pulp.lpSum(x[i][j] for j in r) == 1
        problem += pulp.lpSum(x[j][i] for j in r) == 1
        problem += pulp.lpSum((j + 2) * x[i][j] for j in r) + 1 <= load, f"x_{i}"
    problem += load <= 9, "limit"
    problem += pulp.lpSum([]) <= 1, "empty"
    model = from_pulp(problem)
    assert is_pulp(problem) and not is_pulp(model) and not is_pulp(load)
    assert sizes(model, pyo.Var) == {"x": 9, "load_": 1}
    assert sizes(model, pyo.Constraint) == {
        "rows_1": 3,
        "rows_2": 3,
        "x_": 3,
        "limit": 1,
        "empty": 0,
    }
    assert str(model.x_[1].expr) == "2*x[1,0] + 3*x[1,1] + 4*x[1,2] - load_  <=  -1.0"
    assert model.x[0, 0].is_binary() and pyo.value(model.objective) == 0


def test_variables_of_one_name_stay_apart():
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    a, b = pulp.LpVariable("x-1", 0, 1), pulp.LpVariable("x_1", 0, 2)
    problem += a + 3 * b + 5
    model = from_pulp(problem)
    a.varValue, b.varValue = 1, None
    read_values(model)
    assert {twin.ub: twin.value for twin in model.pulp_names["x_1"]} == {1: 1, 2: None}
    for twin in model.pulp_names["x_1"]:
        twin.value = twin.ub
    write_back(model)
    assert (a.varValue, b.varValue, pyo.value(model.objective)) == (1, 2, 12)
    assert model.objective.sense == pyo.maximize and model.pulp_original is problem


def test_special_ordered_sets_keep_the_order_of_their_weights():
    problem = pulp.LpProblem("p")
    x = [pulp.LpVariable(f"x{i}", 0, 1) for i in range(3)]
    problem += pulp.lpSum([4])
    problem += x[0] + x[1] >= 1
    problem.sos2["curve"] = {x[0]: 3, x[1]: 1, x[2]: 2}
    model = from_pulp(problem)
    assert [v.name for v in model.sos2[0].get_variables()] == ["x[1]", "x[2]", "x[0]"]
    assert len(to_matrix(model).sets) == 1 and pyo.value(model.objective) == 4
