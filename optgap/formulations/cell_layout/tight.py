"""Our formulation: every product of binaries becomes a flow between places.

Flows that no routing can avoid are summed per pair of machines and get the level-1 RLT rows of
Adams and Johnson (1994). The others get a flow per two operations in a row.
"""

import math
from itertools import combinations, permutations, product

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.cell_layout import families
from optgap.formulations.devices import Expression
from optgap.problems.cell_layout.arrays import Hall, forced_flows, to_hall, transfers
from optgap.problems.cell_layout.model import Floorplan, Layout
from optgap.solvers.base import Model

_MAX_SYMMETRIC = 6


def build(plan: Floorplan, upper: float = math.inf) -> Model:
    """`upper` is of no use here, as the model has no big-M."""
    hall = to_hall(plan)
    model = families.assignments(hall)
    _forced_handling(model, hall)
    _chosen_handling(model, hall)
    _relocation(model, hall)

    @model.Expression()
    def handling(m: Model) -> Expression:
        """(12) All batches moved."""
        return m.forced_handling + m.chosen_handling

    families.total_cost(model)
    images = symmetries(plan)
    for a in model.places:
        if images[:, a].min() < a:
            model.e[0, _anchor(hall), a].setub(0)
    return model


def symmetries(plan: Floorplan) -> np.ndarray:
    """As rows, renumberings of the places that keep all distances."""

    def keeping(distances: tuple[tuple[float, ...], ...]) -> list[np.ndarray]:
        matrix = np.array(distances)
        orders = permutations(range(len(matrix))) if len(matrix) <= _MAX_SYMMETRIC else []
        kept = [np.array(o) for o in orders if (matrix[np.ix_(o, o)] == matrix).all()]
        return kept[:: 1 + len(kept) // 50] or [np.arange(len(matrix))]

    pairs = product(keeping(plan.cell_distance), keeping(plan.slot_distance))
    return np.array([np.add.outer(cells * plan.slots, slots).ravel() for cells, slots in pairs])


def _anchor(hall: Hall) -> int:
    """The machine that symmetry holds to one place of each kind, in the first period."""
    return int(np.bincount(hall.machine).argmax())


def _forced_handling(model: Model, hall: Hall) -> None:
    flows, haul = forced_flows(hall), hall.haul.tolist()
    pairs = [
        (p, i, j)
        for p in model.periods
        for i, j in combinations(model.machines, 2)
        if flows[p, i, j] or flows[p, j, i]
    ]
    apart = list(permutations(model.places, 2))
    model.pair = pyo.Var(pairs, apart, bounds=(0, 1), doc="1 if two machines stand in two places")
    partners: dict[tuple[int, int], list[int]] = {}
    for p, i, j in pairs:
        partners.setdefault((p, i), []).append(j)
        partners.setdefault((p, j), []).append(i)

    def both(p: int, i: int, a: int, j: int, b: int) -> Expression:
        """1 if machine i stands in place a, and j in b."""
        return model.pair[p, i, j, a, b] if i < j else model.pair[p, j, i, b, a]

    @model.Constraint([(*key, j) for key, others in partners.items() for j in others], model.places)
    def partner_somewhere(m: Model, p: int, i: int, j: int, a: int) -> Expression:
        """(ours) Equation (15) of one machine, times the place of another."""
        return sum(both(p, i, a, j, b) for b in m.places if b != a) == m.e[p, i, a]

    @model.Constraint([key for key, others in partners.items() if len(others) > 1], apart)
    def one_partner_there(m: Model, p: int, i: int, a: int, b: int) -> Expression:
        """(ours) Equation (14) of one place, times the place of a machine."""
        return sum(both(p, i, a, j, b) for j in partners[p, i]) <= m.e[p, i, a]

    @model.Expression()
    def forced_handling(m: Model) -> Expression:
        """(ours) The cost of the batches that move whatever the routing."""
        between = sum(
            float(flows[p, i, j] * haul[a][b] + flows[p, j, i] * haul[b][a]) * pair
            for (p, i, j, a, b), pair in m.pair.items()
        )
        return between + sum(float(flows[p, i, i] * haul[a][a]) * e for (p, i, a), e in m.e.items())


def _chosen_handling(model: Model, hall: Hall) -> None:
    steps, products, forced = transfers(hall)
    moves = {
        (p, int(step)): float(hall.batches[p, k])
        for p in model.periods
        for step, k in zip(steps[~forced], products[~forced], strict=True)
        if hall.batches[p, k]
    }
    ends = sorted({(p, step + n) for p, step in moves for n in (0, 1)})
    options = [(p, o) for p, step in ends for o in families.options_of(hall, step)]
    stays = [
        (p, step, one, other)
        for p, step in moves
        for one, other in product(*(families.options_of(hall, step + n) for n in (0, 1)))
        if hall.machine[one] == hall.machine[other]
    ]
    apart, haul = list(permutations(model.places, 2)), hall.haul.tolist()
    model.at = pyo.Var(options, model.places, bounds=(0, 1), doc="1 if the option is used there")
    model.go = pyo.Var(list(moves), apart, bounds=(0, 1), doc="1 if the batches go that way")
    model.stay = pyo.Var(stays, model.places, bounds=(0, 1), doc="1 if they stay on that machine")
    staying: dict[tuple[int, int], list[tuple[int, int]]] = {move: [] for move in moves}
    for p, step, one, other in stays:
        staying[p, step].append((one, other))

    @model.Constraint(options)
    def option_somewhere(m: Model, p: int, o: int) -> Expression:
        """(ours) An option that is used runs in some place."""
        return sum(m.at[p, o, a] for a in m.places) == m.o[p, o]

    @model.Constraint(options, model.places)
    def option_at_its_machine(m: Model, p: int, o: int, a: int) -> Expression:
        """(ours) That place is its machine's."""
        return m.at[p, o, a] <= m.e[p, int(hall.machine[o]), a]

    @model.Constraint(options, model.places)
    def option_follows_machine(m: Model, p: int, o: int, a: int) -> Expression:
        """(ours) Where the machine is and the option is not, the option is unused."""
        return m.e[p, int(hall.machine[o]), a] - m.at[p, o, a] <= 1 - m.o[p, o]

    @model.Constraint(list(moves), [0, 1], model.places)
    def batches_flow(m: Model, p: int, step: int, end: int, a: int) -> Expression:
        """(ours) Batches leave the place of one operation, and reach that of the next."""
        going = sum(m.go[p, step, b, a] if end else m.go[p, step, a, b] for b in m.places if b != a)
        here = sum(m.stay[p, step, one, other, a] for one, other in staying[p, step])
        return going + here == sum(m.at[p, o, a] for o in families.options_of(hall, step + end))

    @model.Constraint(stays, [0, 1], model.places)
    def stay_on_one_machine(
        m: Model, p: int, step: int, one: int, other: int, end: int, a: int
    ) -> Expression:
        """(ours) They stay in a place only if both operations are on the machine there."""
        return m.stay[p, step, one, other, a] <= m.at[p, other if end else one, a]

    @model.Expression()
    def chosen_handling(m: Model) -> Expression:
        """(ours) The cost of the batches whose way depends on the routing."""
        going = sum(moves[p, step] * haul[a][b] * go for (p, step, a, b), go in m.go.items())
        return going + sum(
            moves[p, step] * haul[a][a] * stay for (p, step, one, other, a), stay in m.stay.items()
        )


def _relocation(model: Model, hall: Hall) -> None:
    movable = [(p, i) for p in range(1, hall.periods) for i in model.machines if hall.relocation[i]]
    model.move = pyo.Var(
        movable, model.places, model.places, bounds=(0, 1), doc="1 if the machine goes that way"
    )

    @model.Constraint(movable, [0, 1], model.places)
    def machine_flow(m: Model, p: int, i: int, end: int, a: int) -> Expression:
        """(ours) A machine leaves its place of one period, and reaches that of the next."""
        ways = (m.move[p, i, b, a] if end else m.move[p, i, a, b] for b in m.places)
        return sum(ways) == m.e[p - 1 + end, i, a]

    @model.Expression()
    def moving(m: Model) -> Expression:
        """(12) A machine's cost times the distance that it is moved."""
        return sum(
            float(hall.relocation[i] * hall.distance[a, b]) * move
            for (p, i, a, b), move in m.move.items()
        )


def encode(plan: Floorplan, model: Model, layout: Layout) -> None:
    """Set the binaries to the mirror image of a solution that the symmetry rule admits."""
    hall, images = to_hall(plan), symmetries(plan)
    places = np.array(layout.location) @ [plan.slots, 1]
    while images[:, places[0, _anchor(hall)]].min() < places[0, _anchor(hall)]:
        places = images[images[:, places[0, _anchor(hall)]].argmin()][places]
    for p, i, a in model.e:
        model.e[p, i, a] = int(places[p, i] == a)
    for p, routes in enumerate(layout.routing):
        for step, machine in enumerate(machine for route in routes for machine in route):
            for o in families.options_of(hall, step):
                model.o[p, o] = int(hall.machine[o] == machine)


def size(plan: Floorplan) -> float:
    """Each flow has a variable per pair of places."""
    hall = to_hall(plan)
    flows, forced = forced_flows(hall), transfers(hall)[2]
    pairs = np.count_nonzero(flows + flows.transpose(0, 2, 1)) / 2
    per_pair = 5 * pairs + 3 * plan.periods * ((~forced).sum() + plan.machines)
    return float(per_pair * plan.places**2 + 8 * plan.periods * len(hall.machine) * plan.places)


TIGHT = Formulation(build, families.decode, size, encode)
