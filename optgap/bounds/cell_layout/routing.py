"""The cheapest routes of all products at given costs of their transfers, many cases at once."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optgap.problems.cell_layout.arrays import Floats, Hall, Ints, transfers


class Network(NamedTuple):
    """Arcs from each option to those of the next operation, and from the last to a product's end.

    The nodes are the options and then the ends. The arcs are in order of stage, and those into
    one head stand together.
    """

    tail: Ints
    head: Ints
    source: Ints
    target: Ints
    """The machines at the two ends."""
    batches: Floats
    """By period and arc. Those into an end carry none."""
    stages: list[tuple[slice, Ints, Ints]]
    """Each stage's arcs; where those into each head begin; and each arc's head among these."""
    ends: slice


def network_of(hall: Hall) -> Network:
    """The network of all routes."""
    options, steps = len(hall.machine), np.arange(len(hall.first_option) - 1)
    product = np.repeat(np.arange(len(hall.first_step) - 1), np.diff(hall.first_step))
    first_head, heads, inner = options + product, np.ones_like(steps), transfers(hall)[0]
    choices = np.diff(hall.first_option)
    first_head[inner], heads[inner] = hall.first_option[inner + 1], choices[inner + 1]
    stage = steps - hall.first_step[product]
    order = np.argsort(stage, kind="stable")
    counts = (choices * heads)[order]
    step = np.repeat(order, counts)
    within = np.arange(len(step)) - np.repeat(np.cumsum(counts) - counts, counts)
    head = first_head[step] + within // choices[step]
    stages = []
    for a, b in pairwise(np.searchsorted(stage[step], np.arange(stage.max() + 2))):
        is_first = np.diff(head[a:b], prepend=-1) != 0
        stages.append((slice(a, b), np.flatnonzero(is_first), np.cumsum(is_first) - 1))
    tail = hall.first_option[step] + within % choices[step]
    source, target = hall.machine[tail], hall.machine[np.where(head < options, head, tail)]
    batches = hall.batches[:, product[step]] * (head < options)
    return Network(
        tail, head, source, target, np.ascontiguousarray(batches), stages, slice(options, None)
    )


def processing(hall: Hall, weights: Floats) -> Floats:
    """By weight, period and option: its cost plus the weight times its variance."""
    demand = np.repeat(hall.demand, np.diff(hall.first_option[hall.first_step]), axis=1)
    return demand * hall.unit_cost + np.multiply.outer(weights, hall.variance)[:, None]


def arrivals(network: Network, cost: Floats) -> Floats:
    """By node, the cheapest way to it. The arcs are on the last axis of `cost`."""
    value = np.zeros((*cost.shape[:-1], network.head.max() + 1))
    for arcs, firsts, _ in network.stages:
        ways = value[..., network.tail[arcs]] + cost[..., arcs]
        value[..., network.head[arcs][firsts]] = np.minimum.reduceat(ways, firsts, axis=-1)
    return value


def flows(network: Network, cost: Floats, value: Floats, softness: Floats) -> Floats:
    """By arc, its share of the cheap routes: a detour of `softness` divides a share by e."""
    detour = value[..., network.tail] + cost - value[..., network.head]
    share, through = np.exp(-np.minimum(detour / softness, 50.0)), np.zeros_like(value)
    through[..., network.ends] = 1.0
    for arcs, firsts, group in reversed(network.stages):
        total = np.add.reduceat(share[..., arcs], firsts, axis=-1)
        share[..., arcs] *= through[..., network.head[arcs]] / total[..., group]
        np.add.at(through.T, network.tail[arcs], share[..., arcs].T)
    return share
