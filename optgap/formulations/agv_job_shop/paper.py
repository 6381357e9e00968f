"""The model of Sajadi, Ayough and Seyed Esfahani (2016), and its textbook linearisation.

They are the same text. `terms.both(a, b)` is the product of two binaries in `minlp`, and a new
variable with three linear rows in `linear`. The big-M, the paper's H, is the whole horizon.
"""

from collections.abc import Callable
from functools import partial
from itertools import permutations

import pyomo.environ as pyo

from optgap.formulations.agv_job_shop import families
from optgap.formulations.agv_job_shop.decode import decode, transcribe
from optgap.formulations.base import Formulation
from optgap.formulations.devices import Expression, Linearised, Nonlinear, Terms
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.solvers.base import Model


def build(shop: JobShop, *, make_terms: Callable[[Model], Terms]) -> Model:
    """Equations 1-20, with our families for the options that the paper lacks."""
    net = Network(shop)
    model = families.machine_choice(net)
    terms = make_terms(model)
    _trip_lengths(model, net, terms)
    families.job_timing(model, net, net.horizon)
    _due_dates(model, net)
    _machine_sequences(model, net, terms)
    if net.trips and shop.empty_trips:
        families.vehicle_routes(model, net)
        _empty_drives(model, net, terms)
    elif net.trips:
        families.vehicle_choice(model, net)
        _vehicle_sequences(model, net, terms)
    return model


def _between(m: Model, terms: Terms, o: int | None, a: int, p: int | None, b: int) -> Expression:
    """1 if o is at place a and p at place b. None is the depot."""
    if o is not None and o == p and a != b:
        return 0
    factors = [m.x[op, place] for op, place in ((o, a), (p, b)) if op is not None]
    return terms.both(*factors) if factors else 1


def _trip_lengths(model: Model, net: Network, terms: Terms) -> None:
    def leg(r: int, a: int, b: int) -> Expression:
        """1 if the trip leads from place a to place b."""
        before, after = net.ends(r)
        return _between(model, terms, before, a, after, b)

    @model.Expression(model.trips)
    def needed(_: Model, r: int) -> Expression:
        """1 if the job changes place."""
        return sum(leg(r, a, b) for a, b in net.legs[r])

    @model.Expression(model.trips)
    def driving(_: Model, r: int) -> Expression:
        """A trip's time, which depends on the machines at both of its ends."""
        return sum(net.travel[a][b] * leg(r, a, b) for a, b in net.legs[r])


def _due_dates(model: Model, net: Network) -> None:
    due = dict(enumerate(net.shop.due_dates or ()))
    model.early = pyo.Var(list(due), within=pyo.NonNegativeReals, doc="a job's earliness")
    model.late = pyo.Var(list(due), within=pyo.NonNegativeReals, doc="a job's tardiness")

    @model.Constraint(list(due))
    def due_date(m: Model, j: int) -> Expression:
        """(3) Earliness and tardiness are measured, and bind nothing."""
        return m.completion[j] + m.early[j] - m.late[j] == due[j]


def _machine_sequences(model: Model, net: Network, terms: Terms) -> None:
    ordered = [key for o, p, k in net.conflicts for key in ((o, p, k), (p, o, k))]
    model.conflicts = pyo.Set(dimen=3, initialize=ordered, doc="two operations and a machine")
    model.y = pyo.Var(model.conflicts, within=pyo.Binary, doc="1 if the first operation is earlier")

    @model.Constraint(net.conflicts)
    def one_order(m: Model, o: int, p: int, k: int) -> Expression:
        """(9) Two operations on one machine come in one order or the other."""
        return m.y[o, p, k] + m.y[p, o, k] == terms.both(m.x[o, k], m.x[p, k])

    @model.Constraint(model.conflicts)
    def machine_free(m: Model, o: int, p: int, k: int) -> Expression:
        """(6) The later one waits. Mended: as printed it also binds when neither is there."""
        return m.start[o] + net.time[o][k] <= m.start[p] + 2 * net.horizon * (1 - m.y[o, p, k])


def _vehicle_sequences(model: Model, net: Network, terms: Terms) -> None:
    pairs = [(r, q) for r, q in permutations(model.trips, 2) if net.trips[r][0] != net.trips[q][0]]
    model.rivals = pyo.Set(dimen=2, initialize=pairs, doc="two trips of different jobs")
    model.w = pyo.Var(model.rivals, within=pyo.Binary, doc="1 if the first trip is earlier")

    @model.Constraint([(r, q) for r, q in pairs if r < q])
    def one_trip_order(m: Model, r: int, q: int) -> Expression:
        """(7-8) Two trips on one vehicle come in some order. The sum is 1 if they share one."""
        return m.w[r, q] + m.w[q, r] == sum(terms.both(m.z[r, v], m.z[q, v]) for v in m.vehicles)

    @model.Constraint(model.rivals)
    def vehicle_free(m: Model, r: int, q: int) -> Expression:
        """(7-8) The later one waits; (8) is the case of a return to the depot."""
        return m.depart[r] + m.driving[r] <= m.depart[q] + 2 * net.horizon * (1 - m.w[r, q])


def _empty_drives(model: Model, net: Network, terms: Terms) -> None:
    def empty(drop_off: int | None, places: list[int], q: int) -> Expression:
        """The empty drive from the place of an operation to the pick-up of trip q."""
        j, k = net.trips[q]
        return sum(
            net.travel[b][a] * _between(model, terms, drop_off, b, net.ends(q)[0], a)
            for b in places
            for a in net.places(j, k - 1)
        )

    @model.Constraint(model.trips)
    def from_depot(m: Model, q: int) -> Expression:
        """(ours) A vehicle drives from the depot to its first pick-up."""
        return empty(None, [net.shop.depot], q) <= m.depart[q] + net.horizon * (1 - m.opens[q])

    @model.Constraint(model.links)
    def empty_drive(m: Model, r: int, q: int) -> Expression:
        """(ours) A vehicle drives from each drop-off to its next pick-up."""
        there = m.depart[r] + m.driving[r] + empty(net.ends(r)[1], net.places(*net.trips[r]), q)
        return there <= m.depart[q] + 2 * net.horizon * (1 - m.then[r, q])


def size(shop: JobShop) -> float:
    """Pairs of operations and pairs of trips make up nearly all of the model."""
    net = Network(shop)
    legs = sum(map(len, net.legs)) / max(1, len(net.trips))
    per_pair = 10 * legs + 6 if shop.empty_trips else legs + 4 * net.vehicles + 4
    return 16 * net.count_conflicts() + per_pair * len(net.trips) ** 2


MINLP = Formulation(partial(build, make_terms=Nonlinear), decode, size, transcribe=transcribe)
LINEAR = Formulation(partial(build, make_terms=Linearised), decode, size, transcribe=transcribe)
