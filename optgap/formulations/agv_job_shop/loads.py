"""Our families that need no start times: trip legs as a flow, and loads with heads and tails.

Alone they are the load-balancing relaxation. In `tight` they carry the bound.
"""

import math

import pyomo.environ as pyo

from optgap.formulations.agv_job_shop import families
from optgap.formulations.devices import Expression, row
from optgap.problems.agv_job_shop.network import Network
from optgap.solvers.base import Model
from optgap.tolerance import with_room


def build(net: Network, upper: float = math.inf) -> Model:
    """Choose machines so that no job, machine or fleet is overloaded. Sequencing is left out."""
    model = families.machine_choice(net)
    _drop_hopeless_options(model, net, upper)
    _leg_flow(model, net)
    _job_lengths(model, net)
    _machine_loads(model, net)
    if net.fleet_can_bind:
        _fleet_load(model, net)
    _whole_makespan(model, net.shop.objective_step(), min(upper, net.horizon))
    return model


def finite(value: float) -> float:
    """A head or tail as a coefficient. It is infinite only for an option that is ruled out."""
    return value if math.isfinite(value) else 0.0


def _drop_hopeless_options(model: Model, net: Network, upper: float) -> None:
    for o, k in model.options:
        length = net.head[o][k] + net.time[o][k] + net.tail[o][k]
        if math.isinf(length) or length > with_room(upper):
            model.x[o, k].setub(0)


def _whole_makespan(model: Model, step: float, upper: float) -> None:
    model.makespan.setub(with_room(upper))
    if step and upper / step <= 10_000:
        model.steps = pyo.Var(within=pyo.NonNegativeIntegers, doc="the makespan in time steps")

        @model.Constraint()
        def whole_steps(m: Model) -> Expression:
            """(ours) All times are multiples of one step, so some optimal makespan is too."""
            return m.makespan == step * m.steps


def _leg_flow(model: Model, net: Network) -> None:
    origins = [net.places(j, k - 1) for j, k in net.trips]
    targets = [net.places(j, k) for j, k in net.trips]
    legs = [(r, a, b) for r in model.trips for a in origins[r] for b in targets[r]]
    model.leg = pyo.Var(legs, bounds=(0, 1), doc="1 if the job goes from one place to the other")

    @model.Constraint([(r, a) for r in model.trips for a in origins[r]])
    def leg_leaves(m: Model, r: int, a: int) -> Expression:
        """(ours) A job leaves from where it is. This flow replaces the products of binaries."""
        return sum(m.leg[r, a, b] for b in targets[r]) == families.is_at(m, net.ends(r)[0], a)

    @model.Constraint([(r, b) for r in model.trips for b in targets[r]])
    def leg_arrives(m: Model, r: int, b: int) -> Expression:
        """(ours) A job arrives where it is needed."""
        return sum(m.leg[r, a, b] for a in origins[r]) == families.is_at(m, net.ends(r)[1], b)

    @model.Expression(model.trips)
    def needed(m: Model, r: int) -> Expression:
        """1 if the job changes place."""
        return sum(m.leg[r, a, b] for a, b in net.legs[r])

    @model.Expression(model.trips)
    def driving(m: Model, r: int) -> Expression:
        """A trip's time."""
        return sum(net.travel[a][b] * m.leg[r, a, b] for a, b in net.legs[r])


def _job_lengths(model: Model, net: Network) -> None:
    @model.Constraint(model.jobs)
    def job_length(m: Model, j: int) -> Expression:
        """(ours) A job's operations and trips fit into the makespan."""
        last = len(net.shop.jobs[j])
        work = sum(m.processing[net.number[j, k]] for k in range(last))
        moves = sum(
            m.driving[net.trip_number[j, k]] for k in range(last + 1) if (j, k) in net.trip_number
        )
        return work + moves <= m.makespan


def _machine_loads(model: Model, net: Network) -> None:
    uses = [(o, k) for k, users in net.users.items() for o in users]
    model.used = pyo.Var(list(net.users), bounds=(0, 1), doc="1 if a machine has any work")
    model.edge = pyo.Var(
        uses, ["first", "last"], bounds=(0, 1), doc="1 if an operation opens or closes its machine"
    )

    @model.Constraint(uses)
    def machine_used(m: Model, o: int, k: int) -> Expression:
        """(ours) A machine with an operation is in use."""
        return m.x[o, k] <= m.used[k]

    @model.Constraint(list(net.users), ["first", "last"])
    def has_edge(m: Model, k: int, side: str) -> Expression:
        """(ours) A machine in use has a first and a last operation."""
        return sum(m.edge[o, k, side] for o in net.users[k]) == m.used[k]

    @model.Constraint(uses, ["first", "last"])
    def edge_is_there(m: Model, o: int, k: int, side: str) -> Expression:
        """(ours) Those two run on that machine."""
        return m.edge[o, k, side] <= m.x[o, k]

    @model.Constraint(list(net.users))
    def machine_load(m: Model, k: int) -> Expression:
        """(ours) The first one's head, the machine's work and the last one's tail fit in."""
        return m.makespan >= sum(
            finite(net.head[o][k]) * m.edge[o, k, "first"]
            + net.time[o][k] * m.x[o, k]
            + finite(net.tail[o][k]) * m.edge[o, k, "last"]
            for o in net.users[k]
        )


def _fleet_load(model: Model, net: Network) -> None:
    # Capped by a bound on the makespan, the margin holds for a vehicle that never moves, too.
    margin = min(map(net.trip_head, model.trips)) + min(map(net.trip_tail, model.trips))

    @model.Constraint()
    def fleet_load(m: Model) -> Expression:
        """(ours) The loaded driving fits into the fleet's time between first and last trip."""
        window = m.makespan - finite(min(margin, net.longest_job))
        return row(sum(m.driving[r] for r in m.trips) <= net.vehicles * window)
