"""The job shop as a CP-SAT model. As a program it takes a request and prints its news as JSON."""

import json
import math
import signal
import sys
import threading
import time
from itertools import permutations
from typing import Any

from ortools.sat.python import cp_model

from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network


class ShopModel:
    """Times are whole numbers, and the makespan is at most `most`."""

    def __init__(self, shop: JobShop, most: int | None) -> None:
        self.net, self.model = Network(shop), cp_model.CpModel()
        self.horizon = max(0, round(self.net.horizon) + 1 if most is None else most)
        self.makespan = self._time()
        self.model.add(self.makespan <= (self.horizon if most is None else most))
        self.model.minimize(self.makespan)
        self._operations()
        self._trips()
        self.links: dict[tuple[int, int], Any] = {}
        instant = any(map(self.net.may_be_instant, range(len(self.net.trips))))
        if self.net.fleet_can_bind and (shop.empty_trips or instant):
            self._routes()
        if self.net.fleet_can_bind:
            self.model.add_cumulative(self.rides, [1] * len(self.rides), self.net.vehicles)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.horizon, "")

    def _at(self, o: int | None, place: int) -> list[Any]:
        return [] if o is None else [self.uses[o][place]]

    def _operations(self) -> None:
        net, model = self.net, self.model
        self.uses = [{k: model.new_bool_var("") for k in times} for times in net.time]
        self.start, self.end = [self._time() for _ in net.time], [self._time() for _ in net.time]
        for o, times in enumerate(net.time):
            model.add_exactly_one(self.uses[o].values())
            length = sum(round(t) * self.uses[o][k] for k, t in times.items())
            model.add(self.end[o] == self.start[o] + length)
            model.add(self.end[o] <= self.makespan)
            if net.operations[o][1]:
                model.add(self.start[o] >= self.end[o - 1])
        for k, users in net.users.items():
            times_of = {o: round(net.time[o][k]) for o in users}
            model.add_no_overlap(
                model.new_optional_fixed_size_interval_var(self.start[o], t, self.uses[o][k], "")
                for o, t in times_of.items()
            )
            model.add(sum(t * self.uses[o][k] for o, t in times_of.items()) <= self.makespan)
        for j, job in enumerate(() if net.shop.revisit else net.shop.jobs):
            own = [self.uses[net.number[j, k]] for k in range(len(job))]
            for machine in {machine for uses in own for machine in uses}:
                model.add_at_most_one(uses[machine] for uses in own if machine in uses)

    def _trips(self) -> None:
        net, model = self.net, self.model
        self.needed = [model.new_bool_var("") for _ in net.trips]
        self.depart, self.arrive = (
            [self._time() for _ in net.trips],
            [self._time() for _ in net.trips],
        )
        self.rides = []
        for r, (j, k) in enumerate(net.trips):
            (before, after), length = net.ends(r), self._time()
            for a in net.places(j, k - 1):
                for b in net.places(j, k):
                    leg = self._at(before, a) + self._at(after, b)
                    model.add(self.needed[r] == int(a != b)).only_enforce_if(leg)
                    model.add(length == round(net.travel[a][b]) * (a != b)).only_enforce_if(leg)
            self.rides.append(model.new_interval_var(self.depart[r], length, self.arrive[r], ""))
            model.add(self.depart[r] >= (0 if before is None else self.end[before]))
            model.add(self.arrive[r] <= (self.makespan if after is None else self.start[after]))

    def _routes(self) -> None:
        """Node 0 is the depot, and node r + 1 is trip r."""
        net, model, trips = self.net, self.model, range(len(self.net.trips))
        pairs = [(-1, q) for q in trips] + [p for p in permutations(trips, 2) if net.may_follow(*p)]
        self.links = {pair: model.new_bool_var("") for pair in pairs}
        arcs = [(r + 1, q + 1, link) for (r, q), link in self.links.items()]
        arcs += [(r + 1, 0, model.new_bool_var("")) for r in trips]
        # Presolve takes a graph without any route for infeasible, so one to a spare node is fixed.
        arcs += [(0, len(trips) + 1, True), (len(trips) + 1, 0, True)]
        model.add_multiple_circuit(arcs + [(r + 1, r + 1, ~self.needed[r]) for r in trips])
        model.add(sum(self.links[-1, q] for q in trips) <= net.vehicles)
        for (r, q), link in self.links.items():
            free, drop_off = (self.arrive[r], net.ends(r)[1]) if r >= 0 else (0, None)
            j, k = net.trips[q]
            for b in net.places(*net.trips[r]) if r >= 0 else [net.shop.depot]:
                for a in net.places(j, k - 1):
                    drive = round(net.travel[b][a]) * net.shop.empty_trips
                    given = [link, *self._at(drop_off, b), *self._at(net.ends(q)[0], a)]
                    model.add(self.depart[q] >= free + drive).only_enforce_if(given)

    def solution(self, value: Any) -> dict[str, Any]:
        """The schedule, given the value of each variable."""
        net = self.net
        operations = [
            {"job": j, "operation": k, "machine": m, "start": value(self.start[o])}
            for o, (j, k) in enumerate(net.operations)
            for m, uses in self.uses[o].items()
            if value(uses)
        ]
        trips = [
            {"job": j, "operation": k, "vehicle": v, "start": value(self.depart[r])}
            for v, route in enumerate(self._vehicles(value))
            for r in route
            for j, k in [net.trips[r]]
        ]
        return {"operations": operations, "trips": trips}

    def _vehicles(self, value: Any) -> list[list[int]]:
        routes: list[list[int]] = []
        if self.links:
            chosen = [pair for pair, link in self.links.items() if value(link)]
            following, routes = dict(chosen), [[q] for r, q in chosen if r < 0]
            for route in routes:
                while route[-1] in following:
                    route.append(following[route[-1]])
            return routes
        needed = [r for r, variable in enumerate(self.needed) if value(variable)]
        for r in sorted(needed, key=lambda r: (value(self.depart[r]), value(self.arrive[r]))):
            free = [
                route for route in routes if value(self.arrive[route[-1]]) <= value(self.depart[r])
            ]
            if free:
                free[0].append(r)
            else:
                routes.append([r])
        return routes


def main() -> None:
    """Say that the imports are done, read one request, and solve it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    printing = threading.Lock()

    def tell(**news: Any) -> None:
        with printing:
            print(json.dumps(news), flush=True)

    tell()
    request, began = json.loads(sys.stdin.readline()), time.monotonic()
    shop = ShopModel(JobShop(**request["shop"]), request["most"])

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            tell(solution=shop.solution(self.value))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = (
        request["threads"],
        request["seed"],
    )
    solver.parameters.catch_sigint_signal = False
    solver.best_bound_callback = lambda bound: tell(bound=bound)
    for presolve in (True, False):  # an infeasibility that presolve alone finds is tried again
        left = request["seconds"] - (time.monotonic() - began)
        solver.parameters.max_time_in_seconds = max(0.0, left)
        solver.parameters.cp_model_presolve = presolve
        status = solver.solve(shop.model, Reporter())
        if status != cp_model.INFEASIBLE or solver.num_branches:
            break
    if status == cp_model.MODEL_INVALID:
        sys.exit(shop.model.validate())
    tell(bound=math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound)


if __name__ == "__main__":
    main()
