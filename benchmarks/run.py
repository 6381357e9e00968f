"""Runs the benchmarks: `python benchmarks/run.py PUBLIC_FOLDER [NAME...]`."""

import argparse
from importlib import import_module
from pathlib import Path

from common import INSTANCES

from optgap.compare.running.environment import environment

NAMES = ("public_sets", "open_gaps", "own_files", "proofs", "formulations", "speed", "overheads")
NAMES += ("first_use", "demo", "certificates", "model_files")


def main() -> None:
    """Print each benchmark's table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, help="the folder of public sets; see the docs")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; all if none")
    parser.add_argument("--workers", type=int, default=1, help="single-threaded runs at a time")
    parser.add_argument("--problem", action="append", dest="problems", help="only this problem")
    parser.add_argument(
        "--size", action="append", dest="sizes", help="open_gaps: only files so named, as large-1"
    )
    parser.add_argument(
        "--no-peers", action="store_false", dest="peers", help="open_gaps: leave out linear:highs"
    )
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    options.problems = options.problems or sorted(path.name for path in INSTANCES.iterdir())
    print(*environment().values(), sep="\n")
    for name in options.names or NAMES:
        import_module(name).run(options)


if __name__ == "__main__":
    main()
