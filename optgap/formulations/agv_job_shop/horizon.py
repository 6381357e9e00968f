"""A short horizon from dispatching rules. Every big-M of the tight model shrinks with it.

Only the makespan is used: the solver gets no schedule, and still starts cold.
"""

import math
import random
from typing import Any

from optgap.problems.agv_job_shop.network import Network

_EFFORT = 60_000
"""Choices weighed over all tries."""
_MAX_TRIES = 100


def dispatched(net: Network) -> tuple[float, dict[str, Any] | None]:
    """The best makespan of some randomised tries, and its schedule; infinite if all get stuck."""
    choices = len(net.shop.jobs) * sum(map(len, net.time)) * max(1, net.vehicles)
    rng = random.Random(0)
    tries = (_Dispatch(net).run(rng) for _ in range(min(_MAX_TRIES, 1 + _EFFORT // choices)))
    return min(tries, key=lambda found: found[0])


class _Dispatch:
    """Takes the jobs through their steps. A step is a trip, if needed, and then an operation."""

    def __init__(self, net: Network) -> None:
        self.net, shop = net, net.shop
        self.visited: list[list[int]] = [[shop.depot] for _ in shop.jobs]
        self.ready = [0.0] * len(shop.jobs)
        self.free = [0.0] * (shop.machines + 1)
        self.vehicles = [(0.0, shop.depot)] * net.vehicles
        self.schedule: dict[str, Any] = {"operations": [], "trips": []}

    def run(self, rng: random.Random) -> tuple[float, dict[str, Any] | None]:
        """Each job picks the machine that would end it soonest; an early, long job goes first."""
        jobs, urgency, noise = self.net.shop.jobs, 0.6 * rng.random(), 0.3 * rng.random()
        waiting = set(range(len(jobs)))
        while waiting:
            offers = []
            for j in waiting:
                ways = [(self._weigh(j, b), b) for b in self._open_places(j)]
                if not ways:
                    return math.inf, None
                (start, rest), b = min(ways, key=lambda w: w[0][0] + w[0][1] * rng.gauss(1, noise))
                offers.append((start - urgency * rest * rng.gauss(1, noise), j, b))
            _, j, b = min(offers)
            self._take(j, b)
            if len(self.visited[j]) == len(jobs[j]) + 2:
                waiting.remove(j)
        return max(self.ready), self.schedule

    def _step(self, j: int) -> tuple[int, int]:
        return j, len(self.visited[j]) - 1

    def _open_places(self, j: int) -> list[int]:
        barred = () if self.net.shop.revisit else self.visited[j][1:]
        return [b for b in self.net.places(*self._step(j)) if b not in barred]

    def _trip(self, j: int, b: int) -> tuple[float, float, int | None]:
        """When the job could leave for a place, when it would be there, and on which vehicle."""
        net, a = self.net, self.visited[j][-1]
        if a == b or self._step(j) not in net.trip_number:
            return self.ready[j], self.ready[j], None
        leaves, _, vehicle = min(
            (max(self.ready[j], free + net.travel[at][a] * net.shop.empty_trips), -free, v)
            for v, (free, at) in enumerate(self.vehicles)
        )
        return leaves, leaves + net.travel[a][b], vehicle

    def _weigh(self, j: int, b: int) -> tuple[float, float]:
        """When the step could begin without waiting on the way, and the job's least time after."""
        leaves, arrives, _ = self._trip(j, b)
        o = self.net.number.get(self._step(j))
        if o is None:
            return leaves, arrives - leaves
        rest = arrives - leaves + self.net.time[o][b] + self.net.tail[o][b]
        return leaves + max(0.0, self.free[b] - arrives), rest

    def _take(self, j: int, b: int) -> None:
        leaves, self.ready[j], vehicle = self._trip(j, b)
        step = dict(zip(("job", "operation"), self._step(j), strict=True))
        if vehicle is not None:
            self.vehicles[vehicle] = self.ready[j], b
            self.schedule["trips"].append({**step, "vehicle": vehicle, "start": leaves})
        if (o := self.net.number.get(self._step(j))) is not None:
            start = max(self.ready[j], self.free[b])
            self.ready[j] = self.free[b] = start + self.net.time[o][b]
            self.schedule["operations"].append({**step, "machine": b, "start": start})
        self.visited[j].append(b)
