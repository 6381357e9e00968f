"""A user's Pyomo or PuLP model as a formulation."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from optgap.errors import MethodError
from optgap.formulations.base import Formulation, held
from optgap.formulations.devices import row
from optgap.problems.base import Instance
from optgap.solvers.base import Model


def user_formulation(
    build: Callable[[Any], Any], decode: Callable[[Any, Any], Any], maximise: bool
) -> Formulation:
    """`decode` gets the user's own model, with every variable set and the integer ones rounded."""

    def built(instance: Instance) -> Model:
        own = build(instance.model_copy(deep=True))
        model = _from_pulp(own) if type(own).__module__.startswith("pulp") else own
        if not hasattr(model, "component_data_objects"):
            raise MethodError(f"the model must be of Pyomo or PuLP, not {type(own).__name__}")
        senses = [o.sense for o in model.component_data_objects(pyo.Objective, active=True)]
        if senses != [pyo.maximize if maximise else pyo.minimize]:
            wanted = "maximise" if maximise else "minimise"
            raise MethodError(
                f"the model must have one objective, and {wanted} it like the problem"
            )
        return model

    def decoded(instance: Instance, model: Model) -> Any:
        for variable in model.component_data_objects(pyo.Var):
            value = held(variable)
            variable.set_value(round(value) if variable.is_integer() else value, True)
        own: Any = getattr(model, "pulp_original", model)
        for variable in own.variables() if own is not model else ():
            variable.varValue = model.x[variable.name].value
        return decode(instance, own)

    return Formulation(built, decoded, size=lambda _: 0)


def _from_pulp(problem: Any) -> Model:
    if problem.sos1 or problem.sos2:
        raise MethodError("special ordered sets of a PuLP model are not supported")
    variables = {variable.name: variable for variable in problem.variables()}
    model = pyo.ConcreteModel()
    model.pulp_original = problem
    model.x = pyo.Var(
        list(variables),
        within=lambda _, name: pyo.Integers if variables[name].cat == "Integer" else pyo.Reals,
        bounds=lambda _, name: (variables[name].lowBound, variables[name].upBound),
    )

    def value(linear: Any) -> Any:
        return sum(weight * model.x[v.name] for v, weight in linear.items()) + linear.constant

    model.rows = pyo.Constraint(pyo.Any)
    for name, constraint in problem.constraints.items():
        body = value(constraint)
        model.rows[name] = row(body == 0 if constraint.sense == 0 else constraint.sense * body >= 0)
    sense = pyo.minimize if problem.sense == 1 else pyo.maximize
    model.objective = pyo.Objective(expr=value(problem.objective), sense=sense)
    return model
