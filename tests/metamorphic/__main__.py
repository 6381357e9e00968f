"""Runs many trials, each with three of its problem's methods in turn, and counts the outcomes."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from metamorphic.changes import CHANGES
from metamorphic.trials import judge, methods, trial


def run(problem, seed):
    names = methods(problem)
    chosen = dict.fromkeys(names[(3 * (seed // 2) + i) % len(names)] for i in range(3))
    return [(problem, seed, name, *judge(trial(problem, seed), name)) for name in chosen]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--problem", action="append", choices=CHANGES)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    names, counts = options.problem or list(CHANGES), Counter()
    turns = [divmod(i, len(names)) for i in range(options.instances)]
    with ProcessPoolExecutor(options.workers) as pool:
        seeds = [options.first_seed + seed for seed, _ in turns]
        for outcomes in pool.map(run, [names[i] for _, i in turns], seeds):
            for problem, seed, method, kind, what in outcomes:
                counts[kind] += 1
                if kind != "right":
                    print(kind, problem, seed, method, what, flush=True)
    print(f"{options.instances} instances, {counts.total()} runs: {dict(counts)}")
    raise SystemExit(bool(counts["fault"]))
