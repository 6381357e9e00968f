"""A user's Pyomo or PuLP model as a formulation, and as the judge where there is no checker."""

import math
import weakref
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from optgap.errors import InputError, MethodError, suggest
from optgap.formulations.base import Formulation, nearest_zero
from optgap.formulations.pulp_models import from_pulp, is_pulp, read_values, write_back
from optgap.problems.base import Instance, Solution
from optgap.problems.verdict import HELPED, Check, Violation
from optgap.solvers.base import Model, sign_of
from optgap.users.audit import Audit
from optgap.users.completion import complete
from optgap.users.guards import guarded
from optgap.users.variables import Decision, filled_in, read_decision, write_decision

Function = Callable[..., Any]

_LOGIC = "Disjunction", "LogicalConstraint"


class UserModel:
    """It has the attributes of a `Formulation`."""

    transcribe = direct = None
    max_size, terms_per_second = Formulation.max_size, Formulation.terms_per_second
    fits, for_solver = Formulation.fits, Formulation.for_solver

    def __init__(
        self,
        name: str,
        build: Function,
        decode: Function | None,
        encode: Function | None,
        objectives: tuple[str, str] | None,
        maximise: bool | tuple[bool, bool] | None,
        linear: bool,
    ) -> None:
        """With `maximise` None, the model tells."""
        self.name, self.solver = name, "highs" if linear else "scip"
        self._build, self._decode, self._encode = build, decode, encode
        self._objectives, self._maximise = objectives, maximise
        self.encode = self._set_start if encode else None
        self._judge: tuple[Instance, Model] | None = None
        self._senses: dict[int, bool] = {}
        self.leader: UserModel | None = None
        """The model that tells the sense, if that is another."""

    def size(self, _: Instance) -> float:
        """Unknown until it is built."""
        return 0.0

    def audit(self) -> Audit:
        """What watches one solve for signs that the model is wrong."""
        return Audit(self.name, self.obstacles)

    def build(self, instance: Instance, upper: float = math.inf) -> Model:
        """With two objectives, `optgap_objective` is the first and `optgap_second` the second."""
        own = guarded(f"the model '{self.name}'", self._build, instance.model_copy(deep=True))
        if is_pulp(own):
            extras = {name: getattr(own, name, None) for name in self._objectives or ()}
            model = from_pulp(own, {k: v for k, v in extras.items() if hasattr(v, "items")})
        elif hasattr(own, "component_data_objects"):
            about = f"the abstract model '{self.name}', which needs its data,"
            model = own if own.is_constructed() else guarded(about, own.create_instance)
            if any(part.ctype.__name__ in _LOGIC for part in model.component_objects(active=True)):
                raise MethodError(
                    f"the model '{self.name}' has disjunctions or logical constraints; transform "
                    "it first, as with pyo.TransformationFactory('gdp.bigm').apply_to(model)"
                )
        else:
            raise MethodError(f"the model must be of Pyomo or PuLP, not {type(own).__name__}")
        active = list(model.component_data_objects(pyo.Objective, active=True))
        if self._objectives:
            self._name_objectives(model, active)
        elif len(active) != 1:
            hint = '; name two of them in objectives=("first", "second")' * (len(active) > 1)
            raise MethodError(f"the model must have one objective, and has {len(active)}{hint}")
        elif self._maximise is not None:
            _require_sense(active[0], bool(self._maximise))
        elif self.leader is not None:
            _require_sense(active[0], self.leader.maximises(instance))
        return model

    def _name_objectives(self, model: Model, active: list[Any]) -> None:
        assert self._objectives
        assert isinstance(self._maximise, tuple)
        kinds = pyo.Objective, pyo.Expression, pyo.Var
        known = {
            c.name: c for c in model.component_objects(kinds, active=None) if not c.is_indexed()
        }
        for name, maximise in zip(self._objectives, self._maximise, strict=True):
            if name not in known:
                hint = suggest(name, known)
                raise MethodError(f"the model has no Objective or Expression '{name}'; {hint}")
            if known[name].ctype is pyo.Objective:
                _require_sense(known[name], maximise)
        first, second = (getattr(known[name], "expr", known[name]) for name in self._objectives)
        for objective in active:
            objective.deactivate()
        sense = pyo.maximize if self._maximise[0] else pyo.minimize
        model.optgap_objective = pyo.Objective(expr=first, sense=sense)
        model.optgap_second = pyo.Expression(expr=-second if self._maximise[1] else second)

    def decode(self, instance: Instance, model: Model) -> Any:
        """The user's function gets their own model, with all variables set and integers rounded."""
        _fill(model)
        if self._decode is None:
            return write_decision(model)
        return guarded("'decode'", self._decode, instance, _own(model))

    def _decision(self, instance: Instance, model: Model, solution: Solution) -> Decision:
        """The variables that `encode` sets or fixes; without it, those that the solution names."""
        if self._encode is None:
            return read_decision(model, solution.to_dict())
        free = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
        for variable in free:
            variable.set_value(None)
        guarded("'encode'", self._encode, instance, own := _own(model), solution)
        if own is not model:
            read_values(model)
        for variable in free:
            variable.unfix()
        return [
            (variable, float(variable.value)) for variable in free if variable.value is not None
        ]

    def _set_start(self, instance: Instance, model: Model, solution: Solution) -> None:
        self._decision(instance, model, solution)

    def _model_of(self, instance: Instance) -> Model:
        """One that no solve is at work on."""
        if self._judge is None or self._judge[0] is not instance:
            self._judge = instance, self.build(instance)
        return self._judge[1]

    def maximises(self, instance: Instance) -> bool:
        """The sense of the model itself."""
        if id(instance) not in self._senses:
            try:
                self._senses[id(instance)] = sign_of(self.build(instance)) < 0
            except MethodError as error:
                raise InputError(str(error), instance.name) from None
            weakref.finalize(instance, self._senses.pop, id(instance), None)
        return self._senses[id(instance)]

    def check(self, instance: Instance, solution: Solution) -> Check:
        """The best that the model can make of the decision."""
        model = self._model_of(instance)
        try:
            decision = self._decision(instance, model, solution)
        except InputError as error:
            if self._encode:
                raise
            return Check(None, violations=(Violation("form", str(error)),))
        second = getattr(model, "optgap_second", None)
        if violations := complete(model, decision, self.solver, second):
            return Check(None, violations=tuple(violations))
        _fill(model)
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        added = [] if self._encode else filled_in(solution.to_dict(), decision)
        remark = HELPED * bool(added)
        if second is None or not isinstance(self._maximise, tuple):
            return Check(float(pyo.value(objective)), remark=remark)
        second = (-1 if self._maximise[1] else 1) * float(pyo.value(second)) + 0.0
        return Check(float(pyo.value(objective)), second=second, remark=remark)

    def obstacles(self, instance: Instance, solution: Solution) -> Check | None:
        """What the model says of a checked solution. None if it cannot be given one."""
        return self.check(instance, solution) if self._encode else None


def _require_sense(objective: Any, maximise: bool) -> None:
    if (objective.sense == pyo.maximize) != maximise:
        wanted = "maximise" if maximise else "minimise"
        raise MethodError(
            f"the model has the objective '{objective.name}', and must {wanted} it like the "
            "problem; see the argument 'maximise'"
        )


def _fill(model: Model) -> None:
    """Round the integers. A variable in no row takes the value nearest 0 within its bounds."""
    for variable in model.component_data_objects(pyo.Var):
        value = nearest_zero(variable) if variable.value is None else variable.value
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)


def _own(model: Model) -> Any:
    """The model as the user built it, with the values of ours."""
    if not hasattr(model, "pulp_original"):
        return model
    write_back(model)
    return model.pulp_original
