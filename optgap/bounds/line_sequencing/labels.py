"""The dynamic programme over counts, with dominance and bounds: the line's way to a proof.

A label is a partial sequence. Of two with the same units left, one dominates if its lead in cost
covers all that its operators' starts could lose. A pass keeps a limited number of labels per
position, and proves the least bound among those it had to drop. Passes widen until none is.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.bounds.line_sequencing.excess import Stations, stations_of, visit
from optgap.bounds.line_sequencing.memory import OPENING
from optgap.bounds.line_sequencing.runs import Outlook, outlook
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Flags, Floats, Ints, entry, floats, inline, ints
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run

_MAX_BYTES = 600e6
_RIVALS = 48
"""A label is compared with at most so many of the cheapest that have the same units left."""


class Labels(NamedTuple):
    """The partial sequences of one length."""

    cost: Floats
    run: Ints
    """The state in the memory of the `Outlook`."""
    left: np.ndarray
    start: Floats


def prove(line: Line, run: Run) -> float:
    """Widen the passes, and the outlook with them, until there is a proof or the time is up."""
    s = stations_of(line)
    per_label = 24 * len(s.window) + 48 * len(s.demand) + 4 * line.units
    with compilation_off(run.clock):
        foresight = min(0.02, run.time_left() / 4)
        view = outlook(s, run, foresight)
        bound, width = run.report_bound(view.bound), 200
        while run.time_left() and not run.closed:
            began = run.clock.seconds()
            proven, sequence = one_pass(s, view, width, run.upper, run)
            if sequence:
                run.report({"sequence": sequence})
            bound = max(bound, run.report_bound(proven))
            took = run.clock.seconds() - began
            affordable = min(4 * took, run.time_left() / 4)
            if affordable > 4 * foresight and not run.closed:
                view, foresight = outlook(s, run, affordable), affordable
                bound = max(bound, run.report_bound(view.bound))
                continue
            growth = min(
                4.0, 0.7 * run.time_left() / max(took, 1e-6), _MAX_BYTES / per_label / width
            )
            if growth < 1.2:
                break
            width = int(width * growth)
    return bound


def one_pass(
    s: Stations, view: Outlook, width: int, upper: float, run: Run
) -> tuple[float, list[int] | None]:
    """A bound on the cost, and a sequence if one below `upper` was met."""
    units, models = int(s.demand.sum()), len(s.demand)
    labels = Labels(
        floats(1, fill=s.base),
        ints(1, fill=OPENING),
        s.demand[None].astype(np.int32),
        floats(1, len(s.window)),
    )
    mixer = np.random.default_rng(0).integers(2**62, size=models)
    bound, history = upper, []
    for i in range(1, units + 1):
        rating = floats(len(labels.cost), models, fill=np.inf)
        _rate(s, labels, view, i, rating)
        flat = rating.ravel()
        worth_it = upper - 1e-9 * abs(upper) if upper < math.inf else math.inf
        kept = np.flatnonzero(flat < worth_it)
        if not run.time_left():
            return max(view.bound, min(bound, flat.min())), None
        if not len(kept):
            return bound, None
        if len(kept) > width:
            ranked = kept[np.argpartition(flat[kept], width)]
            bound, kept = min(bound, flat[ranked[width]]), ranked[:width]
        children = Labels._make(np.empty((len(kept), *a.shape[1:]), a.dtype) for a in labels)
        _extend(s, labels, kept, view, i == units, children)
        order = np.lexsort((children.cost, children.left @ mixer))
        survives = np.zeros(len(order), dtype=np.bool_)
        _undominated(s, children, order, ints(_RIVALS), survives)
        labels = Labels._make(array[order[survives]] for array in children)
        history.append(kept[order[survives]].astype(np.int32))
    label, sequence = int(labels.cost.argmin()), []
    for origins in reversed(history):
        label, model = divmod(int(origins[label]), models)
        sequence.append(int(s.models[model]))
    return min(bound, float(labels.cost.min())), sequence[::-1]


@entry
def _rate(s: Stations, labels: Labels, view: Outlook, i: int, rating: Floats) -> None:
    """A bound on every sequence that goes on from each label with each model as its i-th unit."""
    models, price, last = len(s.demand), view.price, i == len(view.ahead) - 1
    for label in range(len(labels.cost)):
        credit = labels.cost[label]
        for model in range(models):
            credit -= price[model] * labels.left[label, model]
        for model in range(models):
            if labels.left[label, model]:
                following = view.following[labels.run[label], model]
                total = credit + price[model] + view.ahead[i, following]
                for j in range(len(s.window)):
                    total += visit(s, j, labels.start[label, j], model, last)[0]
                rating[label, model] = total


@entry
def _extend(
    s: Stations, labels: Labels, kept: Ints, view: Outlook, last: bool, new: Labels
) -> None:
    models = len(s.demand)
    for child, number in enumerate(kept):
        label, model = divmod(number, models)
        new.cost[child] = labels.cost[label]
        new.run[child] = view.following[labels.run[label], model]
        for m in range(models):
            new.left[child, m] = labels.left[label, m] - (m == model)
        for j in range(len(s.window)):
            excess, new.start[child, j] = visit(s, j, labels.start[label, j], model, last)
            new.cost[child] += excess


@entry
def _undominated(s: Stations, labels: Labels, order: Ints, rivals: Ints, survives: Flags) -> None:
    """In `order`, labels with the same units left stand together, cheapest first."""
    count = 0
    for at, label in enumerate(order):
        for model in range(len(s.demand)):
            if count and labels.left[label, model] != labels.left[rivals[0], model]:
                count = 0
        survives[at] = True
        for i in range(count):
            if _dominates(s, labels, rivals[i], label):
                survives[at] = False
                break
        if survives[at] and count < len(rivals):
            rivals[count] = label
            count += 1


@inline
def _dominates(s: Stations, labels: Labels, one: int, other: int) -> bool:
    handicap = 0.0
    for j in range(len(s.window)):
        later = labels.start[one, j] - labels.start[other, j]
        handicap += max(0.0, -later if s.overloaded[j] else later)
    return labels.cost[one] + (s.utility_cost + s.idle_cost) * handicap <= labels.cost[other]
