"""The lot sizing models in short symbols, which are the paper's where it has them."""

from optgap.formulations.glossary import (
    Glossary,
    Mathematics,
    Option,
    index_set,
    parameter,
    term,
    variable,
)
from optgap.problems.lot_sizing.model import Plant

_INDICES = {"i j": "products", "s": "stages", "m m2": "machines of a stage", "t": "periods"}
_LOTS = "for j in J for t in T"
_STEPS = "for j in J for s in S for t in T"
_MACHINES = "for s in S for m in K[s] for t in T"
_SLOTS = f"for j in J {_MACHINES}"
_SHARED = (
    index_set("J", "products", "the products"),
    index_set("S", "stages", "the stages, in their order"),
    index_set("K[s] for s in S", "machines", "the stage's parallel machines"),
    index_set("T", "periods", "the periods, in their order"),
    parameter(f"d[j, t] >= 0 {_LOTS}", "demand", "the units wanted"),
    parameter("I_0[j] >= 0 for j in J", "initial", "the stock at the start"),
    parameter(f"b[j, s, m, t] >= 0 {_SLOTS}", "time", "the time of a unit on the machine"),
    parameter(f"P[j, s, m, t] >= 0 {_SLOTS}", "cost", "the cost of a unit on the machine"),
    parameter(f"h[j, t] >= 0 {_LOTS}", "holding", "the cost of keeping a unit to the period's end"),
    parameter(f"CE[j, t] >= 0 {_LOTS}", "price", "the cost of buying a unit"),
    parameter(
        f"C[s, m, t] >= 0 {_MACHINES}", "capacity", "the time by which the machine must finish"
    ),
    variable(f"XE[j, t] >= 0 {_LOTS}", "bought", "the units bought"),
    variable(f"I[j, t] >= 0 {_LOTS}", "stock", "the units left at the period's end"),
    variable(f"Q[j, s, m, t] in {{0, 1}} {_SLOTS}", "q", "1 if the lot uses the machine"),
)
_SHARED_ROWS = {
    "objective": "PC + sum(sum(h[j, t] * I[j, t] + CE[j, t] * XE[j, t] for t in T) for j in J)",
    "balance": (
        "I_0[j] + X[j, 0] + XE[j, 0] - I[j, 0] == d[j, 0] for j in J",
        f"I[j, t - 1] + X[j, t] + XE[j, t] - I[j, t] == d[j, t] {_LOTS} if t > 0",
    ),
}

_QUEUES = "for s, m, t in G"
_PAPER = (
    parameter(
        "H >= 0", "horizon", "the big-M of times: the largest capacity, with room for rounding"
    ),
    parameter(
        "D[j] == sum(d[j, t] for t in T) for j in J",
        "",
        "The big-M of a lot: all its product's demand.",
    ),
    index_set(
        f"N[s, m, t] == {{j for j in J if b[j, s, m, t] > 0}} {_MACHINES}",
        "users",
        "The products that take time on a machine.",
    ),
    index_set(
        f"G == {{(s, m, t) {_MACHINES} if len(N[s, m, t]) > 1}}",
        "shared",
        "The machines and periods in which lots may have to queue.",
    ),
    variable(f"0 <= X[j, t] <= D[j] {_LOTS}", "lot", "the units made"),
    variable(f"Z[j, t] in {{0, 1}} {_LOTS}", "made", "1 if there is a lot"),
    variable(f"0 <= SO[j, s, m, t] <= H {_SLOTS}", "start", "when the lot starts on the machine"),
    variable(f"0 <= CO[j, s, m, t] <= H {_SLOTS}", "end", "when the lot ends on the machine"),
    variable(
        f"Y[i, j, s, m, t] in {{0, 1}} {_QUEUES} for i in N[s, m, t] for j in N[s, m, t] if i != j",
        "y",
        "1 if lot j directly follows lot i on the machine",
    ),
)
_STARTS = "sum(gated(Q[j, s, m, t], SO[j, s, m, t]) for m in K[s])"
_PAPER_ROWS = {
    "lot_is_made": f"X[j, t] <= D[j] * Z[j, t] {_LOTS}",
    "one_machine": f"sum(Q[j, s, m, t] for m in K[s]) == Z[j, t] {_STEPS}",
    "capacity": f"CO[j, s, m, t] <= C[s, m, t] {_SLOTS}",
    "duration": (
        f"sum(gated(Q[j, s, m, t], CO[j, s, m, t]) for m in K[s]) == {_STARTS} "
        f"+ sum(b[j, s, m, t] * gated(Q[j, s, m, t], X[j, t]) for m in K[s]) {_STEPS}"
    ),
    "stage_order": (
        f"{_STARTS} >= sum(gated(Q[j, s - 1, m, t], CO[j, s - 1, m, t]) "
        f"for m in K[s - 1]) {_STEPS} if s > 0"
    ),
    "machine_free": (
        "gated(Q[j, s, m, t], SO[j, s, m, t]) >= gated(Q[i, s, m, t], CO[i, s, m, t]) - H "
        f"* (1 - Y[i, j, s, m, t]) {_QUEUES} for i in N[s, m, t] for j in N[s, m, t] if i != j"
    ),
    "one_chain": (
        "sum(sum(Y[i, j, s, m, t] for j in N[s, m, t] if j != i) for i in N[s, m, t]) "
        f">= sum(Q[j, s, m, t] for j in N[s, m, t]) - 1 {_QUEUES}"
    ),
    "one_predecessor": (
        f"sum(Y[i, j, s, m, t] for i in N[s, m, t] if i != j) <= Q[j, s, m, t] {_QUEUES} "
        "for j in N[s, m, t]"
    ),
    "one_successor": (
        f"sum(Y[i, j, s, m, t] for j in N[s, m, t] if j != i) <= Q[i, s, m, t] {_QUEUES} "
        "for i in N[s, m, t]"
    ),
}

_PAIRS = "for i in J for j in J for s in S for t in T"
_TIGHT = (
    index_set(
        "A",
        "alike",
        "the stages and periods whose machines have the same times, costs and capacity",
    ),
    parameter(
        f"U[j, t] >= 0 {_LOTS}",
        "caps",
        "the largest lot that passes each stage in time, and that the demand still to come can use",
    ),
    parameter(
        "H_stage[s, t] == max(C[s, m, t] for m in K[s]) for s in S for t in T",
        "closing",
        "The big-M of a stage: its largest capacity.",
    ),
    variable(f"0 <= X[j, t] <= U[j, t] {_LOTS}", "lot", "the units made"),
    variable(f"W[j, s, m, t] >= 0 {_SLOTS}", "share", "the lot if it uses the machine, else 0"),
    variable(
        f"0 <= SO[j, s, t] <= H_stage[s, t] {_STEPS}", "start", "when the lot enters the stage"
    ),
    variable(
        f"Y[i, j, s, t] in {{0, 1}} {_PAIRS} if i != j",
        "y",
        "1 if lot i leaves the stage before lot j enters it",
    ),
    term(
        f"CO[j, s, t] == SO[j, s, t] + sum(b[j, s, m, t] * W[j, s, m, t] for m in K[s]) {_STEPS}",
        "end",
    ),
)
_TIGHT_ROWS = {
    "lot_split": f"sum(W[j, s, m, t] for m in K[s]) == X[j, t] {_STEPS}",
    "machine_load": f"sum(b[j, s, m, t] * W[j, s, m, t] for j in J) <= C[s, m, t] {_MACHINES}",
    "one_machine": f"sum(Q[j, s, m, t] for m in K[s]) == 1 {_STEPS}",
    "share_on_machine": f"W[j, s, m, t] <= U[j, t] * Q[j, s, m, t] {_SLOTS}",
    "capacity": f"CO[j, s, t] <= sum(C[s, m, t] * Q[j, s, m, t] for m in K[s]) {_STEPS}",
    "stage_order": f"SO[j, s, t] >= CO[j, s - 1, t] {_STEPS} if s > 0",
    "some_order": (
        "Y[i, j, s, t] + Y[j, i, s, t] >= Q[i, s, m, t] + Q[j, s, m, t] - 1 "
        f"for i in J {_SLOTS} if i < j if b[i, s, m, t] > 0 if b[j, s, m, t] > 0"
    ),
    "one_order": f"Y[i, j, s, t] + Y[j, i, s, t] <= 1 {_PAIRS} if i < j",
    "machine_free": (
        f"CO[i, s, t] <= SO[j, s, t] + H_stage[s, t] * (1 - Y[i, j, s, t]) {_PAIRS} if i != j"
    ),
    "machines_in_order": (
        "Q[j, s, m, t] <= sum(Q[i, s, m - 1, t] for i in J if i < j) "
        "for j in J for s, t in A for m in K[s] if m > 0"
    ),
}


def mathematics(plant: Plant, formulation: str) -> Mathematics:
    """The cost of making a lot depends on which machines it pays for."""
    tight = formulation == "tight"
    if tight and plant.charge == "all-machines":
        paid = "sum(P[j, s, m2, t] * W[j, s, m, t] for m2 in K[s])"
    elif tight:
        paid = "P[j, s, m, t] * W[j, s, m, t]"
    elif plant.charge == "all-machines":
        paid = "P[j, s, m, t] * X[j, t]"
    else:
        paid = "P[j, s, m, t] * gated(Q[j, s, m, t], X[j, t])"
    total = f"sum(sum(sum(sum({paid} for t in T) for m in K[s]) for s in S) for j in J)"
    production = term(f"PC == {total}", "production", "The cost of making the lots.")
    return Mathematics(
        [*_SHARED, *(_TIGHT if tight else _PAPER), production],
        _SHARED_ROWS | (_TIGHT_ROWS if tight else _PAPER_ROWS),
    )


_CHARGE = Option(
    "paying for all machines",
    "A lot pays for every machine of every stage, as in the paper's equation 1.",
    {"charge": "all-machines"},
    code="charge = all-machines",
)
GLOSSARY = Glossary(_INDICES, mathematics, {"products": 3, "stages": 2, "periods": 2}, [_CHARGE])
