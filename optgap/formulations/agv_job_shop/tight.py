"""Our formulation: the load families, and big-Ms no larger than heads and tails require."""

import math
from itertools import combinations, pairwise

import pyomo.environ as pyo

from optgap.formulations.agv_job_shop import families, loads
from optgap.formulations.agv_job_shop.decode import decode, transcribe
from optgap.formulations.agv_job_shop.horizon import dispatched
from optgap.formulations.agv_job_shop.loads import finite
from optgap.formulations.base import Formulation
from optgap.formulations.devices import Expression
from optgap.problems.agv_job_shop.model import JobShop, Schedule
from optgap.problems.agv_job_shop.network import Network
from optgap.solvers.base import Model
from optgap.tolerance import with_room


def build(shop: JobShop, upper: float = math.inf) -> Model:
    """The schedules that end by `upper`, or else no later than one found by dispatching."""
    net = Network(shop)
    upper = upper if upper < math.inf else dispatched(net)[0]
    horizon = with_room(min(upper, net.horizon))
    model = loads.build(net, upper)
    families.job_timing(model, net, horizon)
    _time_windows(model, net, horizon)
    _machine_sequences(model, net)
    if net.fleet_can_bind and shop.empty_trips and not net.has_no_shortcuts:
        families.vehicle_routes(model, net)
        _empty_drives(model, net, horizon)
        _route_load(model, net)
    elif net.fleet_can_bind:
        families.vehicle_choice(model, net)
        _vehicle_sequences(model, net)
        (_drives_in_pairs if shop.empty_trips else _trips_in_pairs)(model, net, horizon)
    return model


def _time_windows(model: Model, net: Network, horizon: float) -> None:
    for o, times in enumerate(net.time):
        earliest = finite(min(net.head[o].values()))
        latest = horizon - finite(min(time + net.tail[o][k] for k, time in times.items()))
        model.start[o].bounds = earliest, max(earliest, latest)
    for r in model.trips:
        earliest = finite(net.trip_head(r))
        model.depart[r].bounds = earliest, max(earliest, horizon - finite(net.trip_tail(r)))


def _machine_sequences(model: Model, net: Network) -> None:
    pairs = dict.fromkeys((o, p) for o, p, _ in net.conflicts)
    model.pairs = pyo.Set(dimen=2, initialize=list(pairs), doc="operations that share a machine")
    model.y = pyo.Var(model.pairs, within=pyo.Binary, doc="1 if the first precedes the second")

    @model.Constraint([key for o, p, k in net.conflicts for key in ((o, p, k), (p, o, k))])
    def machine_free(m: Model, o: int, p: int, k: int) -> Expression:
        """(6, 9) The later one waits. One binary per pair serves both orders and all machines."""
        first = m.y[o, p] if o < p else 1 - m.y[p, o]
        big = max(0.0, m.start[o].ub + net.time[o][k] - m.start[p].lb)
        return m.start[o] + net.time[o][k] <= m.start[p] + big * (3 - first - m.x[o, k] - m.x[p, k])


def _overrun(model: Model, net: Network, horizon: float, r: int, q: int) -> float:
    """The most by which trip r can end after trip q starts."""
    return horizon - finite(net.trip_tail(r)) - model.depart[q].lb


def _vehicle_sequences(model: Model, net: Network) -> None:
    pairs = [(r, q) for r, q in combinations(model.trips, 2) if net.trips[r][0] != net.trips[q][0]]
    both_ways = pairs + [(q, r) for r, q in pairs]
    model.rivals = pyo.Set(dimen=2, initialize=both_ways, doc="two trips of different jobs")
    model.w = pyo.Var(model.rivals, within=pyo.Binary, doc="1 if the first ends before the second")

    @model.Constraint(pairs, model.vehicles)
    def some_trip_order(m: Model, r: int, q: int, v: int) -> Expression:
        """(7-8) Two trips on one vehicle are ordered."""
        return m.w[r, q] + m.w[q, r] >= m.z[r, v] + m.z[q, v] - 1

    @model.Constraint(pairs)
    def one_trip_order(m: Model, r: int, q: int) -> Expression:
        """(ours) They are not ordered both ways."""
        return m.w[r, q] + m.w[q, r] <= 1

    @model.Constraint(model.trips, range(1, net.vehicles))
    def vehicles_in_order(m: Model, r: int, v: int) -> Expression:
        """(ours) Vehicles are alike, so number them by their lowest trip."""
        return m.z[r, v] <= sum(m.z[q, v - 1] for q in range(r))


def _trips_in_pairs(model: Model, net: Network, horizon: float) -> None:
    @model.Constraint(model.rivals)
    def vehicle_free(m: Model, r: int, q: int) -> Expression:
        """(7-8) The later one waits."""
        big = max(0.0, _overrun(m, net, horizon, r, q))
        return m.depart[r] + m.driving[r] <= m.depart[q] + big * (1 - m.w[r, q])


def _approach(model: Model, net: Network, place: int, q: int) -> tuple[Expression, float]:
    """The drive from a place to trip q's pick-up, and its longest value."""
    j, k = net.trips[q]
    drives = {a: net.travel[place][a] for a in net.places(j, k - 1)}
    drive = sum(time * families.is_at(model, net.ends(q)[0], a) for a, time in drives.items())
    return drive, max(drives.values())


def _drives_in_pairs(model: Model, net: Network, horizon: float) -> None:
    """Where no detour is a shortcut, a drive binds all later trips, and orders replace routes."""

    def nearer(q: int, b: int, c: int) -> float:
        j, k = net.trips[q]
        return max(0.0, *(net.travel[b][a] - net.travel[c][a] for a in net.places(j, k - 1)))

    @model.Constraint(model.trips)
    def any_from_depot(m: Model, q: int) -> Expression:
        """(ours) No trip starts before a vehicle can have come from the depot."""
        drive, longest = _approach(m, net, net.shop.depot, q)
        return drive <= m.depart[q] + max(0.0, longest - m.depart[q].lb) * (1 - m.needed[q])

    @model.Constraint([(r, q, b) for r, q in model.rivals for b in net.places(*net.trips[r])])
    def vehicle_arrives(m: Model, r: int, q: int, b: int) -> Expression:
        """(ours) The later trip waits for the drive from the earlier one's drop-off."""
        drive, longest = _approach(m, net, b, q)
        elsewhere = sum(
            nearer(q, b, c) * families.is_at(m, net.ends(r)[1], c)
            for c in net.places(*net.trips[r])
        )
        big = max(0.0, _overrun(m, net, horizon, r, q) + longest)
        there = m.depart[r] + m.driving[r] + drive - elsewhere
        return there <= m.depart[q] + big * (1 - m.w[r, q])


def _empty_drives(model: Model, net: Network, horizon: float) -> None:
    @model.Constraint(model.trips)
    def from_depot(m: Model, q: int) -> Expression:
        """(ours) A vehicle drives from the depot to its first pick-up."""
        drive, longest = _approach(m, net, net.shop.depot, q)
        return drive <= m.depart[q] + max(0.0, longest - m.depart[q].lb) * (1 - m.opens[q])

    @model.Constraint([(r, q, b) for r, q in model.links for b in net.places(*net.trips[r])])
    def empty_drive(m: Model, r: int, q: int, b: int) -> Expression:
        """(ours) It drives on from each drop-off: a row per place, so no product is needed."""
        drive, longest = _approach(m, net, b, q)
        elsewhere = longest * (1 - families.is_at(m, net.ends(r)[1], b))
        big = max(0.0, _overrun(m, net, horizon, r, q) + longest)
        there = m.depart[r] + m.driving[r] + drive - elsewhere
        return there <= m.depart[q] + big * (1 - m.then[r, q])


def _route_load(model: Model, net: Network) -> None:
    rest = [finite(net.trip_tail(r)) for r in model.trips]

    def shortest(places: list[int], q: int) -> float:
        return min(net.travel[b][a] for b in places for a, _ in net.legs[q])

    @model.Constraint()
    def route_load(m: Model) -> Expression:
        """(ours) Each route's first wait, its loaded and empty driving, and its last tail fit."""
        first = (max(m.depart[q].lb, shortest([net.shop.depot], q)) * m.opens[q] for q in m.trips)
        loaded = (m.driving[r] + rest[r] * m.needed[r] for r in m.trips)
        empty = (
            (shortest(net.places(*net.trips[r]), q) - rest[r]) * m.then[r, q] for r, q in m.links
        )
        return sum(first) + sum(loaded) + sum(empty) <= net.vehicles * m.makespan


def encode(shop: JobShop, model: Model, schedule: Schedule) -> None:
    """Set the binaries to a schedule's choices."""
    net = Network(shop)
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0 if variable.is_binary() else None)
    placed = {net.number[op.job, op.operation]: op for op in schedule.operations}
    for o, op in placed.items():
        model.x[o, op.machine] = 1
    for o, p in model.pairs:
        model.y[o, p] = int(placed[o].start < placed[p].start)
    routes: dict[int, list[int]] = {}
    for trip in sorted(schedule.trips, key=lambda trip: trip.start):
        routes.setdefault(trip.vehicle, []).append(net.trip_number[trip.job, trip.operation])
    for v, route in enumerate(sorted(routes.values(), key=min) if net.fleet_can_bind else ()):
        if hasattr(model, "opens"):
            model.opens[route[0]] = 1
            for link in pairwise(route):
                model.then[link] = 1
        else:
            for r in route:
                model.z[r, v] = 1
            for pair in combinations(route, 2):
                if pair in model.rivals:
                    model.w[pair] = 1


def size(shop: JobShop) -> float:
    """Pairs of operations and pairs of trips make up nearly all of the model."""
    net = Network(shop)
    legs = sum(map(len, net.legs)) / max(1, len(net.trips))
    per_pair = legs**0.5 * (legs + 8) + 6 if shop.empty_trips else legs + 2 * net.vehicles + 4
    return 12 * net.count_conflicts() + per_pair * len(net.trips) ** 2 * net.fleet_can_bind


TIGHT = Formulation(build, decode, size, encode, transcribe)
