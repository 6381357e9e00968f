"""A user's Pyomo or PuLP model as a formulation."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from optgap.errors import MethodError
from optgap.formulations.base import Formulation, held
from optgap.formulations.pulp_models import from_pulp, is_pulp, write_back
from optgap.problems.base import Instance
from optgap.solvers.base import Model


def user_formulation(
    build: Callable[[Any], Any], decode: Callable[[Any, Any], Any], maximise: bool
) -> Formulation:
    """`decode` gets the user's own model, with every variable set and the integer ones rounded."""

    def built(instance: Instance) -> Model:
        own = build(instance.model_copy(deep=True))
        model = from_pulp(own) if is_pulp(own) else own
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
        if own is not model:
            write_back(model)
        return decode(instance, own)

    return Formulation(built, decoded, size=lambda _: 0)
