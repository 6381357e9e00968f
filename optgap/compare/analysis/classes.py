"""Instances grouped by their sizes, and the means of each group."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from optgap.compare.analysis.evidence import Evidence
from optgap.problems.base import sizes_of

MEANS = [
    *("best", "mean", "worst", "gap_of_best", "gap_to_best", "gap_to_bound", "seconds"),
    *("seconds_to_best", "own_bound", "own_gap"),
]
COUNTS = ["runs", "unsolved", "hits", "optimal", "early", "late"]


class SizeClass(NamedTuple):
    """The instances of one problem that agree in the sizes that the study groups by."""

    problem: str
    sizes: Mapping[str, float]
    instances: list[str]


def size_classes(evidence: Evidence) -> list[SizeClass]:
    """By problem, the smallest first. A problem with none of the study's `classes` uses all."""
    chosen = [name for settings in evidence.settings for name in settings.get("classes", ())]
    found: dict[str, dict[tuple[tuple[str, float], ...], list[str]]] = {}
    for case in evidence.cases:
        sizes = sizes_of(case.instance)
        sizes = {name: sizes[name] for name in chosen if name in sizes} or sizes
        own = found.setdefault(case.instance.problem, {})
        own.setdefault(tuple(sizes.items()), []).append(case.label)
    return [
        SizeClass(problem, dict(key), own[key])
        for problem, own in found.items()
        for key in sorted(own, key=lambda key: (math.prod(size or 1 for _, size in key), key))
    ]


def varying(classes: Sequence[SizeClass]) -> list[str]:
    """The sizes that tell these classes apart."""
    names = dict.fromkeys(name for own in classes for name in own.sizes)
    return [name for name in names if len({own.sizes.get(name) for own in classes}) > 1]


def classes_frame(classes: Sequence[SizeClass], results: pd.DataFrame) -> pd.DataFrame:
    """One row per class and method: means over the instances that have a value, and counts."""
    number = {label: i for i, own in enumerate(classes) for label in own.instances}
    ordered = results.assign(size_class=results["instance"].map(number))
    ordered = ordered.sort_values("size_class", kind="stable")
    table = (
        ordered.groupby(["size_class", "problem", "method"], sort=False)
        .agg(
            instances=("instance", "size"),
            instances_solved=("mean", "count"),
            **{name: (name, "mean") for name in MEANS},
            **{name: (name, "sum") for name in COUNTS},
        )
        .reset_index()
    )
    own = [classes[i].sizes for i in table.pop("size_class")]
    names = dict.fromkeys(name for sizes in own for name in sizes)
    for place, name in enumerate(names, 1):
        column = pd.Series([sizes.get(name) for sizes in own], dtype=object).convert_dtypes()
        table.insert(place, f"size_{name}" if name in table else name, column)
    return table
