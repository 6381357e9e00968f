"""Lower bounds that pass the table's: `python benchmarks/records/bounds.py PUBLIC_FOLDER`."""

import argparse
from pathlib import Path

import optgap
from optgap.data.reference import read_reference


def main() -> None:
    """Print a row for each open flexible job shop whose tabled lower bound is passed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, help="the folder that holds open-fjsp")
    parser.add_argument("--time-limit", type=float, default=1, help="seconds for each")
    options = parser.parse_args()
    folder = options.public / "open-fjsp"
    print("| Instance | Tabled lower | Ours | By |\n| --- | ---: | ---: | --- |")
    for name, tabled in read_reference(folder / "bounds.csv").items():
        found = optgap.bound(folder / f"{name}.txt", time_limit=options.time_limit)
        if found.lower > tabled.lower:
            by = next(b.name for b in found.bounds if b.valid and b.value == found.lower)
            print(f"| {name} | {tabled.lower:g} | {found.lower:g} | `{by}` |", flush=True)


if __name__ == "__main__":
    main()
