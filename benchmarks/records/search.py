"""Looks for records: `python benchmarks/records/search.py PUBLIC_FOLDER [PATTERN...]`.

Runs `tabu` with its defaults and seed 0 on the open flexible job shops, and keeps each solution
that beats both the table and the record so far.
"""

import argparse
import gzip
import json
from fnmatch import fnmatch
from pathlib import Path

import optgap
from optgap.data.reference import read_reference

RECORDS = Path(__file__).parent


def keep(shop: optgap.Instance, result: optgap.Result) -> None:
    """Write the solution, unless one as good is there."""
    path = RECORDS / f"{shop.name}.json.gz"
    if path.exists():
        kept = optgap.check(shop, json.loads(gzip.decompress(path.read_bytes())))
        if kept.feasible and kept.objective <= result.objective:
            return
    text = json.dumps(result.solution, separators=(",", ":"))
    path.write_bytes(gzip.compress(text.encode(), mtime=0))


def main() -> None:
    """Print a line of CSV for each instance, as its run ends."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, help="the folder that holds open-fjsp")
    parser.add_argument("patterns", nargs="*", default=["*"], help="names, such as 'behnke1*'")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each")
    options = parser.parse_args()
    folder = options.public / "open-fjsp"
    print("instance,tabled best,makespan,percent above")
    for name, tabled in read_reference(folder / "bounds.csv").items():
        if any(fnmatch(name, pattern) for pattern in options.patterns):
            shop = optgap.load(folder / f"{name}.txt")
            result = optgap.solve(shop, "tabu", time_limit=options.time_limit, seed=0)
            if result.objective < tabled.upper:
                keep(shop, result)
            above = 100 * (result.objective / tabled.upper - 1)
            print(f"{name},{tabled.upper:g},{result.objective:g},{above:.3f}", flush=True)


if __name__ == "__main__":
    main()
