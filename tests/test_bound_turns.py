"""How bounds share a run's time, and go on from one turn to the next."""

import gc
import time
import weakref

import optgap
from optgap.bounds.compute import race, resumed
from optgap.registry import BoundPart
from optgap.run import Run


class Tally:
    def __init__(self, _):
        self.turns = 0


def test_a_state_lasts_as_long_as_its_run():
    plant = optgap.load("tile")
    run, other = (Run(plant, 0, 1, None, lambda _: None) for _ in range(2))
    resumed(Tally, plant, run).turns += 1
    assert (resumed(Tally, plant, run).turns, resumed(Tally, plant, other).turns) == (1, 0)
    state = weakref.ref(resumed(Tally, plant, run))
    del run
    gc.collect()
    assert state() is None


def turns_of_a_race(values):
    plant, turns = optgap.load("tile"), []

    def part(name):
        def bound(_, run):
            turns.append(name)
            time.sleep(run.time_left())
            return values[name]

        return BoundPart(bound, "", timed=True)

    run = Run(plant, 0, 0.6, None, lambda _: None)
    run.upper = 100.0
    race({name: part(name) for name in values}, plant, run)
    return "".join(turns)


def test_only_a_close_rival_gets_a_second_trial():
    assert turns_of_a_race({"a": 85, "b": 90}) == "abbab"
    assert turns_of_a_race({"a": 70, "b": 90}) == "abb"
