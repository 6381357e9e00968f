"""The model of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016), and its linearisation.

They are the same text. `terms.gated(q, x)` is a binary times a continuous variable in `minlp`, and
a new variable with three linear rows in `linear`.
"""

from collections.abc import Callable
from functools import partial
from itertools import permutations

import pyomo.environ as pyo

from optgap.formulations.base import Formulation, held
from optgap.formulations.devices import Expression, Linearised, Nonlinear, Terms
from optgap.formulations.lot_sizing import families
from optgap.problems.lot_sizing.arrays import Arrays, to_arrays
from optgap.problems.lot_sizing.model import Plant
from optgap.solvers.base import Model
from optgap.tolerance import with_room


def build(plant: Plant, *, make_terms: Callable[[Model], Terms]) -> Model:
    """Equations 1-14."""
    data = to_arrays(plant)
    model = families.index_sets(data)
    terms, horizon = make_terms(model), with_room(float(data.capacity.max()))
    slots, steps = (
        (model.products, model.machines, model.periods),
        (model.products, model.stages, model.periods),
    )
    for (j, _), lot in model.lot.items():
        lot.setub(float(data.demand[j].sum()))
    model.made = pyo.Var(
        model.products, model.periods, within=pyo.Binary, doc="1 if there is a lot"
    )
    model.q = pyo.Var(*slots, within=pyo.Binary, doc="1 if the lot uses the machine")
    model.start = pyo.Var(*slots, bounds=(0, horizon), doc="when the lot starts on the machine")
    model.end = pyo.Var(*slots, bounds=(0, horizon), doc="when the lot ends on the machine")

    def on_its_machine(times: Expression, j: int, s: int, t: int) -> Expression:
        """A lot's start or end at a stage."""
        return sum(
            terms.gated(model.q[j, s, k, t], times[j, s, k, t]) for k in range(data.machines[s])
        )

    def lot_on(j: int, s: int, k: int, t: int) -> Expression:
        """The lot if it uses the machine, else 0."""
        return terms.gated(model.q[j, s, k, t], model.lot[j, t])

    @model.Constraint(model.products, model.periods)
    def lot_is_made(m: Model, j: int, t: int) -> Expression:
        """(3) A lot above zero is made."""
        return m.lot[j, t] <= m.lot[j, t].ub * m.made[j, t]

    @model.Constraint(*steps)
    def one_machine(m: Model, j: int, s: int, t: int) -> Expression:
        """(4) A lot that is made takes one machine at each stage."""
        return sum(m.q[j, s, k, t] for k in range(data.machines[s])) == m.made[j, t]

    @model.Constraint(*slots)
    def capacity(m: Model, j: int, s: int, k: int, t: int) -> Expression:
        """(5) A lot ends within its machine's capacity."""
        return m.end[j, s, k, t] <= float(data.capacity[s, k, t])

    @model.Constraint(*steps)
    def duration(m: Model, j: int, s: int, t: int) -> Expression:
        """(6) A lot takes its size times the unit time of its machine."""
        work = sum(
            float(data.time[j, s, k, t]) * lot_on(j, s, k, t) for k in range(data.machines[s])
        )
        return on_its_machine(m.end, j, s, t) == on_its_machine(m.start, j, s, t) + work

    @model.Constraint(model.products, range(1, plant.stages), model.periods)
    def stage_order(m: Model, j: int, s: int, t: int) -> Expression:
        """(7) A lot enters a stage after it has left the one before."""
        return on_its_machine(m.start, j, s, t) >= on_its_machine(m.end, j, s - 1, t)

    _machine_sequences(model, data, terms, horizon)
    full_cost = data.cost[:, :, 0].sum(axis=1)

    @model.Expression()
    def production(m: Model) -> Expression:
        """(1) The cost of making the lots. As printed, a lot pays for every machine."""
        return (
            sum(float(data.cost[j, s, k, t]) * lot_on(j, s, k, t) for j, s, k, t in m.q)
            if plant.charge == "assigned"
            else sum(float(full_cost[j, t]) * m.lot[j, t] for j, t in m.lot)
        )

    families.stock_and_cost(model, data)
    return model


def _machine_sequences(model: Model, data: Arrays, terms: Terms, horizon: float) -> None:
    # A lot that takes no time on a machine has no place in its sequence.
    users = {
        (s, k, t): [j for j in model.products if data.time[j, s, k, t] > 0]
        for s, k in model.machines
        for t in model.periods
    }
    shared = [key for key, products in users.items() if len(products) > 1]
    places = [(j, *key) for key in shared for j in users[key]]
    arcs = [(*pair, *key) for key in shared for pair in permutations(users[key], 2)]
    model.y = pyo.Var(arcs, within=pyo.Binary, doc="1 if the second lot directly follows the first")

    @model.Constraint(arcs)
    def machine_free(m: Model, i: int, j: int, s: int, k: int, t: int) -> Expression:
        """(8) A lot starts after its direct predecessor ends. Mended: the lost indices."""
        later = terms.gated(m.q[j, s, k, t], m.start[j, s, k, t])
        earlier = terms.gated(m.q[i, s, k, t], m.end[i, s, k, t])
        return later >= earlier - horizon * (1 - m.y[i, j, s, k, t])

    @model.Constraint(shared)
    def one_chain(m: Model, s: int, k: int, t: int) -> Expression:
        """(9) A machine has one link fewer than it has lots. Mended: it holds per machine."""
        links = sum(m.y[i, j, s, k, t] for i, j in permutations(users[s, k, t], 2))
        return links >= sum(m.q[j, s, k, t] for j in users[s, k, t]) - 1

    @model.Constraint(places)
    def one_predecessor(m: Model, j: int, s: int, k: int, t: int) -> Expression:
        """(10) A lot has at most one direct predecessor, on its own machine."""
        return sum(m.y[i, j, s, k, t] for i in users[s, k, t] if i != j) <= m.q[j, s, k, t]

    @model.Constraint(places)
    def one_successor(m: Model, i: int, s: int, k: int, t: int) -> Expression:
        """(11) It has at most one direct successor. Mended: as printed it repeats (10)."""
        return sum(m.y[i, j, s, k, t] for j in users[s, k, t] if j != i) <= m.q[i, s, k, t]


def size(plant: Plant) -> float:
    """Six terms per pair of lots on a machine, and the products of each lot."""
    return plant.periods * sum(plant.machines) * plant.products * (6 * plant.products + 25)


def _start(model: Model, j: int, s: int, k: int, t: int) -> float:
    return held(model.start[j, s, k, t])


_decode = partial(families.decode, start=_start)
_transcribe = partial(families.transcribe, start=_start)
MINLP = Formulation(partial(build, make_terms=Nonlinear), _decode, size, transcribe=_transcribe)
LINEAR = Formulation(partial(build, make_terms=Linearised), _decode, size, transcribe=_transcribe)
