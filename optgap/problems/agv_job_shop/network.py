"""The index sets and data that the job shop's models and bounds share. The checker does not."""

import math
from functools import cached_property
from itertools import combinations

import numpy as np

from optgap.problems.agv_job_shop.model import JobShop
from optgap.tolerance import with_room

Leg = tuple[int, int]


class Network:
    """Operations `o` and possible trips `r`, each numbered through the whole shop."""

    def __init__(self, shop: JobShop) -> None:
        self.shop = shop
        self.operations = [(j, k) for j, job in enumerate(shop.jobs) for k in range(len(job))]
        self.number = {key: o for o, key in enumerate(self.operations)}
        self.time = [dict(shop.jobs[j][k]) for j, k in self.operations]
        self.travel = shop.travel or ()
        self.trips: list[tuple[int, int]] = []
        self.legs: list[list[Leg]] = []
        """By trip: the pairs of different places that it may join."""
        for j, job in enumerate(shop.jobs if shop.travel else ()):
            for k in range(not shop.start_at_depot, len(job) + shop.return_to_depot):
                legs = [(a, b) for a in self.places(j, k - 1) for b in self.places(j, k) if a != b]
                if legs:
                    self.trips.append((j, k))
                    self.legs.append(legs)
        self.trip_number = {key: r for r, key in enumerate(self.trips)}
        self.vehicles = min(shop.vehicles or 0, len(self.trips))

    def places(self, j: int, k: int) -> list[int]:
        """Where step k of a job may be: its machines, or the depot before and after the job."""
        return list(self.time[self.number[j, k]]) if (j, k) in self.number else [self.shop.depot]

    def ends(self, r: int) -> tuple[int | None, int | None]:
        """The operations before and after a trip. None is the depot."""
        j, k = self.trips[r]
        return self.number.get((j, k - 1)), self.number.get((j, k))

    def move(self, j: int, k: int, a: int, b: int) -> float:
        """The time to bring job j from place a to place b for step k; infinite if not allowed."""
        if a == b:
            return 0.0 if self.shop.revisit else math.inf
        return self.travel[a][b] if (j, k) in self.trip_number else 0.0

    @cached_property
    def users(self) -> dict[int, list[int]]:
        """By machine: the operations that may occupy it. One of zero length occupies nothing."""
        users: dict[int, list[int]] = {}
        for o, times in enumerate(self.time):
            for machine, time in times.items():
                if time > 0:
                    users.setdefault(machine, []).append(o)
        return users

    @cached_property
    def conflicts(self) -> list[tuple[int, int, int]]:
        """`(o, p, machine)` with o < p, of different jobs, that may both occupy the machine."""
        return [
            (o, p, machine)
            for machine, users in self.users.items()
            for o, p in combinations(users, 2)
            if self.operations[o][0] != self.operations[p][0]
        ]

    @cached_property
    def horizon(self) -> float:
        """Time enough to do everything in a row, each task in its slowest way."""
        longest_drive = max(map(max, self.travel)) if self.shop.empty_trips and self.travel else 0
        trips = (max(self.travel[a][b] for a, b in legs) + longest_drive for legs in self.legs)
        return with_room(sum(max(times.values()) for times in self.time) + sum(trips))

    @cached_property
    def head(self) -> list[dict[int, float]]:
        """By operation and machine: the earliest start, by the job's quickest route there."""
        heads: list[dict[int, float]] = []
        for o, (j, k) in enumerate(self.operations):
            if k == 0:
                done = {self.shop.depot: self.first_pick_up(j)}
            else:
                done = {a: heads[-1][a] + time for a, time in self.time[o - 1].items()}
            heads.append(
                {b: min(t + self.move(j, k, a, b) for a, t in done.items()) for b in self.time[o]}
            )
        return heads

    def first_pick_up(self, j: int) -> float:
        """When a job can leave the depot. Not 0 only if the depot is some way from itself."""
        waits = self.shop.empty_trips and (j, 0) in self.trip_number
        return min(row[self.shop.depot] for row in self.travel) if waits else 0.0

    @cached_property
    def tail(self) -> list[dict[int, float]]:
        """By operation and machine: the least time from its end to the end of the job."""
        tails: list[dict[int, float]] = [{} for _ in self.operations]
        for o, (j, k) in reversed(list(enumerate(self.operations))):
            rest = {self.shop.depot: 0.0}
            if (j, k + 1) in self.number:
                rest = {b: time + tails[o + 1][b] for b, time in self.time[o + 1].items()}
            for a in self.time[o]:
                tails[o][a] = min(self.move(j, k + 1, a, b) + t for b, t in rest.items())
        return tails

    @property
    def longest_job(self) -> float:
        """The longest that a job takes alone, on its quickest route."""
        return max(
            min(self.head[o][k] + time + self.tail[o][k] for k, time in times.items())
            for o, times in enumerate(self.time)
        )

    def trip_head(self, r: int) -> float:
        """The earliest time at which a trip's job is ready for it."""
        o = self.ends(r)[0]
        return 0.0 if o is None else min(self.head[o][a] + t for a, t in self.time[o].items())

    def trip_tail(self, r: int) -> float:
        """The least time from a trip's arrival to the end of its job."""
        o = self.ends(r)[1]
        return 0.0 if o is None else min(self.tail[o][b] + t for b, t in self.time[o].items())

    def may_be_instant(self, r: int) -> bool:
        """Whether a trip may take no time, so that start times alone do not order it."""
        return any(self.travel[a][b] == 0 for a, b in self.legs[r])

    def may_follow(self, r: int, q: int) -> bool:
        """Whether a vehicle can take trip q after trip r."""
        backwards = self.trips[r][0] == self.trips[q][0] and q < r
        return r != q and (not backwards or (self.may_be_instant(r) and self.may_be_instant(q)))

    @property
    def fleet_can_bind(self) -> bool:
        """Without empty trips, a vehicle per job means that no trip ever waits."""
        carried = {j for j, _ in self.trips}
        return bool(self.trips) and (self.shop.empty_trips or self.vehicles < len(carried))

    @property
    def has_no_shortcuts(self) -> bool:
        """Whether staying takes no time, every trip takes some, and no detour is quicker."""
        travel = np.array(self.travel)
        if travel.diagonal().any() or any(map(self.may_be_instant, range(len(self.trips)))):
            return False
        return all((travel <= travel[:, [via]] + travel[via]).all() for via in range(len(travel)))

    def count_conflicts(self) -> int:
        """At least `len(conflicts)`, without listing them."""
        return sum(math.comb(len(users), 2) for users in self.users.values())
