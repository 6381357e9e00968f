"""Lets SCIP search, and records where it branches."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyscipopt

from optgap.certificates.relaxation import Units
from optgap.problems.grains import Vector
from optgap.solvers.scip import to_scip

LEAF = -1

_PLAIN = {
    "conflict/enable": False,
    "lp/disablecutoff": 0,
    "misc/catchctrlc": False,
    "misc/scaleobj": False,
    "misc/usesymmetry": 0,
    "nodeselection/bfs/stdpriority": 1_000_000,
    "numerics/feastol": 1e-8,
    "presolving/maxrestarts": 0,
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
}
"""Each bound must come from a node's LP, and each change of a variable's range from a branch."""


@dataclass
class Tree:
    """By inner node, the root first. It splits into `x <= floor` and `x >= floor + 1`."""

    column: list[int] = field(default_factory=list)
    floor: list[int] = field(default_factory=list)
    children: list[list[int]] = field(default_factory=list)
    """In that order: the inner node that each is, or `LEAF`."""
    bound: list[float] = field(default_factory=list)
    """The value of its LP."""
    reach: float = -math.inf
    """What SCIP takes the tree to prove."""
    point: Vector | None = None
    """The best that it found below the cutoff."""


class _Pricer(pyscipopt.Pricer):
    """Adds nothing. But with a pricer, strong branching fixes no variable and closes no node."""

    def pricerredcost(self) -> dict[str, Any]:
        return {"result": pyscipopt.SCIP_RESULT.SUCCESS}

    pricerfarkas = pricerredcost


def find_tree(
    units: Units, goal_for: Callable[[float], float], upper: float, seconds: float, nodes: int
) -> Tree:
    """Branch until each leaf's LP reaches the goal that the best known value sets."""
    scip, variables = to_scip(units.matrix)
    off = pyscipopt.SCIP_PARAMSETTING.OFF
    scip.setPresolve(off)
    scip.setSeparating(off)
    scip.setHeuristics(off if upper < math.inf else pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setParams(_PLAIN | {"limits/time": seconds, "limits/nodes": nodes})
    scip.includePricer(_Pricer(), "none", "adds no column")
    tree, slots = Tree(), dict[int, tuple[int, int]]()

    def cut_off(value: float) -> None:
        if (limit := goal_for(value) / units.cost) < scip.getObjlimit():
            scip.setObjlimit(limit)

    def on_branch(node: Any) -> None:
        slot, children = slots.pop(node.getNumber(), None), scip.getChildren()
        changes = [child.getParentBranchings() for child in children]
        if (slot is None and tree.column) or [len(c[0]) for c in changes if c] != [1, 1]:
            return
        (down, ((variable,), (floor,), _)), (up, _) = sorted(
            zip(children, changes, strict=True), key=lambda pair: pair[1][1]
        )
        index = len(tree.column)
        if slot:
            tree.children[slot[0]][slot[1]] = index
        slots[down.getNumber()], slots[up.getNumber()] = (index, 0), (index, 1)
        tree.column.append(int(variable.name.rpartition("x")[2]))
        tree.floor.append(round(floor))
        tree.children.append([LEAF, LEAF])
        tree.bound.append(node.getLowerbound() * units.cost)

    def on_event(_: Any, event: Any) -> None:
        if event.getType() == pyscipopt.SCIP_EVENTTYPE.NODEBRANCHED:
            on_branch(event.getNode())
            if scip.getNSols() and (best := scip.getSolObjVal(scip.getBestSol())) < known[0]:
                known[0] = best
                cut_off(best * units.cost)

    known = [math.inf]
    if upper < math.inf:
        cut_off(upper)
    scip.attachEventHandlerCallback(on_event, [pyscipopt.SCIP_EVENTTYPE.NODEBRANCHED])
    try:
        scip.optimize()
    except Exception:  # numerical trouble: the tree so far is a tree all the same
        return tree
    closed = scip.getStatus() in ("optimal", "infeasible")
    tree.reach = math.inf if closed else scip.getDualbound() * units.cost
    if scip.getNSols() and scip.getStatus() not in ("unbounded", "inforunbd"):
        best = scip.getBestSol()
        tree.point = np.array([scip.getSolVal(best, v) for v in variables]) * units.column
    return tree
