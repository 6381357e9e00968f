"""What all the layout's models have: equations 13-18, and the way back to a solution."""

from typing import Any

import pyomo.environ as pyo

from optgap.formulations.base import chosen
from optgap.formulations.devices import Expression
from optgap.problems.cell_layout.arrays import Hall, to_hall, to_solution
from optgap.problems.cell_layout.model import Floorplan
from optgap.solvers.base import Model


def options_of(hall: Hall, step: int) -> range:
    """An operation's options."""
    return range(hall.first_option[step], hall.first_option[step + 1])


def assignments(hall: Hall) -> Model:
    """Machines in places and operations on machines, with the terms that are linear in them."""
    model = pyo.ConcreteModel()
    model.periods = pyo.Set(initialize=range(hall.periods), doc="periods")
    model.machines = pyo.Set(initialize=range(hall.machines), doc="machines")
    model.places = pyo.Set(initialize=range(len(hall.haul)), doc="the slots of all cells")
    model.steps = pyo.Set(initialize=range(len(hall.first_option) - 1), doc="operations")
    model.options = pyo.Set(initialize=range(len(hall.machine)), doc="operations on their machines")
    model.e = pyo.Var(
        model.periods, model.machines, model.places, within=pyo.Binary, doc="1 if it stands there"
    )
    model.o = pyo.Var(
        model.periods, model.options, within=pyo.Binary, doc="1 if the option is used"
    )

    @model.Constraint(model.periods, model.places)
    def one_machine_per_slot(m: Model, p: int, a: int) -> Expression:
        """(14) A slot holds at most one machine."""
        return sum(m.e[p, i, a] for i in m.machines) <= 1

    @model.Constraint(model.periods, model.machines)
    def one_slot_per_machine(m: Model, p: int, i: int) -> Expression:
        """(15) Each machine stands in one slot. Mended: as printed each cell holds one machine."""
        return sum(m.e[p, i, a] for a in m.places) == 1

    @model.Constraint(model.periods, model.steps)
    def one_machine_per_operation(m: Model, p: int, step: int) -> Expression:
        """(16) Each operation runs on one of its machines."""
        return sum(m.o[p, option] for option in options_of(hall, step)) == 1

    @model.Expression()
    def processing(m: Model) -> Expression:
        """(12) Demand times the unit cost of the chosen machines."""
        first = hall.first_option[hall.first_step]
        return sum(
            float(hall.demand[p, k] * hall.unit_cost[option]) * m.o[p, option]
            for p in m.periods
            for k in range(len(first) - 1)
            for option in range(first[k], first[k + 1])
        )

    @model.Expression()
    def second(m: Model) -> Expression:
        """(13) The second objective: the variances of the chosen operations."""
        return sum(float(hall.variance[option]) * m.o[p, option] for p, option in m.o)

    return model


def total_cost(model: Model) -> None:
    """The objective of a model that has the expressions `handling` and `moving`."""

    @model.Objective()
    def objective(m: Model) -> Expression:
        """(12) The cost."""
        return m.handling + m.processing + m.moving


def decode(plan: Floorplan, model: Model) -> dict[str, Any]:
    """The places and machines that the binaries hold."""
    hall = to_hall(plan)
    places = [
        [chosen({a: model.e[p, i, a] for a in model.places}) for i in model.machines]
        for p in model.periods
    ]
    options = [
        [chosen({o: model.o[p, o] for o in options_of(hall, step)}) for step in model.steps]
        for p in model.periods
    ]
    return to_solution(hall, places, options)
