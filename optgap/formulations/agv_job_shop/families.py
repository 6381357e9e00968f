"""Variables and constraint families that all the job shop's models have.

Equation numbers are those of Sajadi, Ayough and Seyed Esfahani (2016); "ours" marks the rest.
A model defines `m.needed[r]` and `m.driving[r]`, the use and the length of a trip, in its own way.
"""

from itertools import permutations

import pyomo.environ as pyo

from optgap.formulations.devices import Expression
from optgap.problems.agv_job_shop.network import Network
from optgap.solvers.base import Model


def machine_choice(net: Network) -> Model:
    """A model that gives each operation a machine, and minimises a makespan yet to be bounded."""
    model = pyo.ConcreteModel()
    model.jobs = pyo.Set(initialize=range(len(net.shop.jobs)), doc="jobs")
    model.operations = pyo.Set(initialize=range(len(net.operations)), doc="operations")
    model.trips = pyo.Set(initialize=range(len(net.trips)), doc="trips that may be needed")
    model.options = pyo.Set(
        dimen=2,
        initialize=[(o, k) for o, times in enumerate(net.time) for k in times],
        doc="operations with each of their machines",
    )
    model.x = pyo.Var(model.options, within=pyo.Binary, doc="1 if the operation uses the machine")
    model.makespan = pyo.Var(within=pyo.NonNegativeReals, doc="when the last job ends")

    @model.Objective()
    def objective(m: Model) -> Expression:
        """(1) The makespan."""
        return m.makespan

    @model.Expression(model.operations)
    def processing(m: Model, o: int) -> Expression:
        """An operation's time on its machine."""
        return sum(time * m.x[o, k] for k, time in net.time[o].items())

    @model.Constraint(model.operations)
    def one_machine(m: Model, o: int) -> Expression:
        """(10) Each operation runs on exactly one machine."""
        return sum(m.x[o, k] for k in net.time[o]) == 1

    visits: dict[tuple[int, int], list[int]] = {}
    for o, k in () if net.shop.revisit else model.options:
        visits.setdefault((net.operations[o][0], k), []).append(o)

    @model.Constraint([key for key, users in visits.items() if len(users) > 1])
    def no_revisit(m: Model, j: int, k: int) -> Expression:
        """(ours) A job uses a machine at most once."""
        return sum(m.x[o, k] for o in visits[j, k]) <= 1

    return model


def is_at(model: Model, operation: int | None, place: int) -> Expression:
    """1 if a trip's end is at the place. None is the depot, which is where it is."""
    return 1 if operation is None else model.x[operation, place]


def job_timing(model: Model, net: Network, horizon: float) -> None:
    """Start times, and the order within each job."""
    model.start = pyo.Var(model.operations, bounds=(0, horizon), doc="when an operation starts")
    model.depart = pyo.Var(model.trips, bounds=(0, horizon), doc="when a trip starts")

    def ready(j: int, k: int) -> Expression:
        """When step k of job j may begin: the end of the operation before it."""
        o = net.number.get((j, k - 1))
        return 0 if o is None else model.start[o] + model.processing[o]

    def arrival(j: int, k: int) -> Expression:
        """When job j is at the place of its step k."""
        r = net.trip_number.get((j, k))
        return ready(j, k) if r is None else model.depart[r] + model.driving[r]

    @model.Constraint(model.trips)
    def trip_after_operation(m: Model, r: int) -> Expression:
        """(4) A trip starts after the operation before it has ended."""
        return m.depart[r] >= ready(*net.trips[r])

    @model.Constraint(model.operations)
    def operation_after_trip(m: Model, o: int) -> Expression:
        """(5) An operation starts after its job has arrived."""
        return m.start[o] >= arrival(*net.operations[o])

    @model.Expression(model.jobs)
    def completion(_: Model, j: int) -> Expression:
        """(2) When a job ends. Mended: the last trip counts."""
        return arrival(j, len(net.shop.jobs[j]))

    @model.Constraint(model.jobs)
    def last_job(m: Model, j: int) -> Expression:
        """(11) No job ends after the makespan."""
        return m.completion[j] <= m.makespan


def vehicle_routes(model: Model, net: Network) -> None:
    """Each needed trip has one predecessor on its vehicle. No vehicle is named.

    Without the triangle inequality an empty drive binds only the very next trip, so a disjunction
    for every pair of trips would cut off optima. The model adds the rows that time these links.
    """
    links = [(r, q) for r, q in permutations(model.trips, 2) if net.may_follow(r, q)]
    model.links = pyo.Set(dimen=2, initialize=links, doc="trips that may follow each other")
    model.then = pyo.Var(model.links, within=pyo.Binary, doc="1 if the second trip comes next")
    model.opens = pyo.Var(model.trips, within=pyo.Binary, doc="1 if a trip is its vehicle's first")

    @model.Constraint(model.trips)
    def one_predecessor(m: Model, q: int) -> Expression:
        """(ours) A needed trip opens a route or follows exactly one other."""
        return m.opens[q] + sum(m.then[r, q] for r in m.trips if (r, q) in m.links) == m.needed[q]

    @model.Constraint(model.trips)
    def one_successor(m: Model, r: int) -> Expression:
        """(ours) At most one trip follows a needed trip, and none follows another."""
        onward = [m.then[r, q] for q in m.trips if (r, q) in m.links]
        return sum(onward) <= m.needed[r] if onward else pyo.Constraint.Skip

    @model.Constraint()
    def fleet_size(m: Model) -> Expression:
        """(ours) There are no more routes than vehicles."""
        return sum(m.opens[r] for r in m.trips) <= net.vehicles

    instant = [r for r in model.trips if net.may_be_instant(r)]
    model.turn = pyo.Var(instant, bounds=(0, len(instant)), doc="a trip's rank among instant ones")

    @model.Constraint([link for link in permutations(instant, 2) if link in model.links])
    def no_instant_cycle(m: Model, r: int, q: int) -> Expression:
        """(ours) Trips that take no time cannot carry each other in a ring without a vehicle."""
        return m.turn[q] >= m.turn[r] + 1 - (len(instant) + 1) * (1 - m.then[r, q])


def vehicle_choice(model: Model, net: Network) -> None:
    """Each needed trip takes one named vehicle."""
    model.vehicles = pyo.Set(initialize=range(net.vehicles), doc="vehicles")
    model.z = pyo.Var(
        model.trips, model.vehicles, within=pyo.Binary, doc="1 if the trip uses the vehicle"
    )

    @model.Constraint(model.trips)
    def one_vehicle(m: Model, r: int) -> Expression:
        """(16) A needed trip takes one vehicle. Mended: as printed the fleet has no size."""
        return sum(m.z[r, v] for v in m.vehicles) == m.needed[r]
