"""Evaluations a second beside pymoo, and how time and memory grow from `large` to `tenfold`."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from common import INSTANCES, Options, bench_files, public_set, show, side_by_side, solve
from peers import ask

import optgap


def run(options: Options) -> None:
    """Both tables."""
    named = {i.name: i for name in ("brandimarte", "qaplib") for i, _ in public_set(options, name)}
    shop, factory, layout = (
        bench_files(problem, "large")[0]
        for problem in ("agv-job-shop", "cell-formation", "cell-layout")
    )
    pairs = [(i, "ga[generations=0]") for i in (named["mk01"], named["mk10"], shop)]
    pairs += [(factory, "ga[generations=0,patience=0,min_variance=0]")]
    pairs += [(i, "nsga2[iterations=0]") for i in (named["tho30"], layout)]
    show("Evaluations a second", side_by_side(options, _pace, pairs))
    show("From large to tenfold, in 5 s", side_by_side(options, _growth, options.problems))


def _pace(pair: tuple[optgap.Instance, str]) -> dict[str, Any]:
    ours, theirs = solve(*pair, 2), ask("pymoo_twin", pair[0], 2)["pace"]
    pace = ours.evaluations / ours.seconds
    return {
        "instance": pair[0].name,
        "method": pair[1],
        "ours": pace,
        "pymoo": theirs,
        "ratio": pace / theirs,
    }


def _measured(path: Path) -> tuple[dict[str, Any], float]:
    """A whole `solve` command: its result, and its peak memory in MB (on Linux)."""
    command = [sys.executable, "-m", "optgap", "solve", str(path), "--time-limit", "5", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        result = json.load(process.stdout)
        return result, os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def _growth(problem: str) -> dict[str, Any]:
    files = [INSTANCES / problem / f"{problem}-{size}-1.json" for size in ("large", "tenfold")]
    solve(optgap.load(files[0]), "heuristic", 0.1)  # compiling would count as memory
    (large, large_memory), (tenfold, memory) = map(_measured, files)
    return {
        "problem": problem,
        "status": tenfold["status"],
        "seconds": tenfold["seconds"],
        "MB": memory,
        "data x": _numbers(optgap.load(files[1])) / _numbers(optgap.load(files[0])),
        "time per move x": large["evaluations"]
        / tenfold["evaluations"]
        * tenfold["seconds"]
        / large["seconds"],
        "memory x": memory / large_memory,
    }


def _numbers(instance: optgap.Instance) -> int:
    """The size of the data; for the line, of the table of units by stations that it stands for."""
    if instance.problem == "line-sequencing":
        return instance.units * len(instance.station_length)
    return json.dumps(instance.to_dict()).count(",")
