"""A user's model as a `mip`, and solutions of a `mip` that leave some variables to a solver."""

import math
from collections import Counter
from typing import Any

from optgap.errors import InputError
from optgap.problems.mip.check import check as check_values
from optgap.problems.mip.model import Programme, Values
from optgap.problems.verdict import Check, Violation


def check(programme: Programme, solution: Values) -> Check:
    """A decision under `fix` is completed first. The checker has the last word either way."""
    if solution.fix is None:
        return check_values(programme, solution)
    from optgap.formulations import mip
    from optgap.users.completion import complete

    model = mip.build(programme)
    if unknown := [name for name in solution.fix if name not in model.x]:
        faults = (Violation("unknown-variable", f"there is no variable '{n}'") for n in unknown)
        return Check(None, violations=tuple(faults))
    decision = [(model.x[name], value) for name, value in solution.fix.items()]

    def label(part: Any) -> str:
        if part.parent_component() is model.rows:
            return programme.rows.names[part.index()]
        return part.index() if part.parent_component() is model.x else part.name

    if violations := complete(model, decision, "highs", label=label):
        return Check(None, violations=tuple(violations))
    return check_values(programme, Values.model_validate(mip.decode(programme, model)))


def programme_fields(own: Any) -> dict[str, Any]:
    """The fields of the `mip` that a linear Pyomo or PuLP model is. Nothing is simplified."""
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn

    from optgap.formulations.pulp_models import from_pulp, is_pulp

    model = from_pulp(own) if is_pulp(own) else own
    title = (
        own.name if isinstance(own.name, str) and own.name not in ("unknown", "NoName") else "model"
    )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"must have one active objective, and has {len(objectives)}", title)
    variables = list({id(v): v for v in model.component_data_objects(pyo.Var)}.values())
    pulp_names = {id(twin): variable.name for variable, twin in getattr(model, "pulp_pairs", ())}
    pulp_names |= {id(row): name for name, row in getattr(model, "pulp_rows", {}).items()}
    names, seen = {}, Counter[str]()
    for variable in variables:
        seen[name := pulp_names.get(id(variable), variable.name)] += 1
        names[id(variable)] = name if seen[name] == 1 else f"{name}#{seen[name]}"

    def linear(expression: Any, owner: Any) -> tuple[dict[str, float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            cause = "is not linear; define_problem(model=..., linear=False) takes such a model"
            raise InputError(cause, title, owner.name)
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return {names[id(v)]: float(weight) for v, weight in pairs}, float(form.constant)

    def sides(low: Any, high: Any, shift: float = 0.0) -> dict[str, float]:
        limits = {"lower": low, "upper": high}.items()
        return {side: v - shift for side, v in limits if v is not None and math.isfinite(v)}

    costs, offset = linear(objectives[0].expr, objectives[0])
    rows = [
        {"name": pulp_names.get(id(row), row.name), "terms": terms, **sides(row.lb, row.ub, shift)}
        for row in model.component_data_objects(pyo.Constraint, active=True)
        for terms, shift in [linear(row.body, row)]
    ]
    sets = [
        {"name": s.name, "type": s.level, "weights": {names[id(v)]: w for v, w in s.get_items()}}
        for s in model.component_data_objects(pyo.SOSConstraint, active=True)
    ]
    return {
        "problem": "mip",
        "name": title,
        "sense": "max" if objectives[0].sense == pyo.maximize else "min",
        "offset": offset,
        "variables": [
            {
                "name": names[id(v)],
                "cost": costs.get(names[id(v)], 0.0),
                "integer": v.is_integer(),
                **sides(*((v.value, v.value) if v.fixed else v.bounds)),
            }
            for v in variables
        ],
        "rows": rows,
        **({"sos": sets} if sets else {}),
    }
