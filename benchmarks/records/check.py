"""Checks the kept solutions: `python benchmarks/records/check.py PUBLIC_FOLDER`.

Each is checked twice: by code here that reads the public file itself, and by `optgap.check`.
"""

import argparse
import csv
import gzip
import json
import sys
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import optgap

Jobs = list[list[dict[int, int]]]


def read_jobs(path: Path) -> Jobs:
    """By job and operation: the time on each machine, with machines counted from 0."""
    lines = [line.split("#")[0].split() for line in path.read_text().splitlines()]
    header, *rows = filter(None, lines)
    if len(rows) != int(header[0]):
        raise ValueError(f"{path} has {len(rows)} jobs, not {header[0]}")
    jobs: Jobs = []
    for row in rows:
        numbers = map(int, row)
        pairs = [list(islice(numbers, 2 * next(numbers))) for _ in range(next(numbers))]
        jobs.append([dict(zip(pair[::2], pair[1::2], strict=True)) for pair in pairs])
    first = 0 if any(0 in times for job in jobs for times in job) else 1
    return [[{m - first: time for m, time in times.items()} for times in job] for job in jobs]


def makespan(jobs: Jobs, operations: list[dict[str, Any]]) -> float:
    """Of a feasible schedule. Any other raises `ValueError`."""
    listed = sorted(operations, key=lambda entry: (entry["job"], entry["operation"]))
    wanted = [(j, k) for j, job in enumerate(jobs) for k in range(len(job))]
    if [(entry["job"], entry["operation"]) for entry in listed] != wanted:
        raise ValueError("not every operation is listed exactly once")
    ready, busy = [0] * len(jobs), []
    for (j, k), entry in zip(wanted, listed, strict=True):
        machine, start = entry["machine"], entry["start"]
        if machine not in jobs[j][k]:
            raise ValueError(f"operation {k} of job {j} cannot run on machine {machine}")
        if not start >= ready[j]:
            raise ValueError(f"operation {k} of job {j} starts before the job is ready")
        ready[j] = start + jobs[j][k][machine]
        busy.append((machine, start, ready[j]))
    for (machine, _, end), (other, start, _) in pairwise(sorted(busy)):
        if machine == other and start < end:
            raise ValueError(f"machine {machine} has two operations at time {start}")
    return max(ready)


def main() -> None:
    """Print a row for each record, and fail unless all are feasible and beat the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, help="the folder that holds open-fjsp")
    folder = parser.parse_args().public / "open-fjsp"
    with (folder / "bounds.csv").open() as table:
        published = {row["instance"]: row for row in csv.DictReader(table)}
    print("| Instance | Tabled lower | Tabled best | Ours |\n| --- | ---: | ---: | ---: |")
    for record in sorted(Path(__file__).parent.glob("*.json.gz")):
        name = record.name.removesuffix(".json.gz")
        path, row = folder / f"{name}.txt", published[name]
        solution = json.loads(gzip.decompress(record.read_bytes()))
        try:
            value = makespan(read_jobs(path), solution["operations"])
        except ValueError as fault:
            sys.exit(f"{name}: {fault}")
        verdict = optgap.check(path, solution)
        if not verdict.feasible or verdict.objective != value:
            sys.exit(f"{name}: {value:g} here, but optgap.check says {verdict}")
        if not float(row["lower"]) <= value < float(row["upper"]):
            sys.exit(f"{name}: {value:g} is not from {row['lower']} to below {row['upper']}")
        print(f"| {name} | {row['lower']} | {row['upper']} | {value:g} |")


if __name__ == "__main__":
    main()
