"""The cell formation models in short symbols, which are the paper's where it has them."""

from optgap.formulations.glossary import (
    Glossary,
    Mathematics,
    Option,
    Symbol,
    index_set,
    parameter,
    term,
    variable,
)
from optgap.problems.cell_formation.model import Factory

_INDICES = {
    "h": "periods",
    "p": "parts",
    "j": "operations",
    "o o2": "options: an operation on a machine type",
    "m": "machine types",
    "c": "cells",
    "r": "handling rates",
    "i i2": "ranks by size",
}
_CHANGES = "for h in H_move for c in C for m in M"
_SHARED = (
    index_set("H", "periods", "the periods, in their order"),
    index_set("H_move", "changes", "the periods after the first; none if there is only one cell"),
    index_set("P", "parts", "the parts"),
    index_set("M", "types", "the machine types"),
    index_set("C", "cells", "the cells"),
    index_set("J", "", "the operations of all parts, numbered part by part in their order"),
    index_set("O[j] for j in J", "", "the operation's options, numbered through all operations"),
    parameter("p_op[j] in P for j in J", "", "the operation's part"),
    parameter("m_opt[o] in M for j in J for o in O[j]", "machine", "the option's machine type"),
    parameter("t[o] >= 0 for j in J for o in O[j]", "hours", "the option's hours per unit"),
    parameter("T[m] >= 0 for m in M", "capacity", "a machine's hours in a period"),
    parameter("ED[h, p] >= 0 for h in H for p in P", "mean", "the mean demand"),
    parameter(
        "D_low[h, p] in NATURALS for h in H for p in P",
        "low",
        "the least whole quantity within the demand's interval",
    ),
    parameter(
        "D_high[h, p] in NATURALS for h in H for p in P",
        "high",
        "the largest whole quantity within the demand's interval",
    ),
    parameter("B in NATURALS", "batch", "the units in a batch"),
    parameter("LB in NATURALS", "min_size", "the fewest machines in a cell"),
    parameter("UB in NATURALS", "max_size", "the most machines in a cell"),
    parameter("alpha[m] >= 0 for m in M", "purchase", "a machine's price"),
    parameter("beta[m] >= 0 for m in M", "operating", "a machine's cost per hour"),
    parameter("delta[m] >= 0 for m in M", "relocation", "the cost of moving a machine"),
    parameter("gamma_out >= 0", "inter", "the cost of a batch between cells"),
    parameter("gamma_in >= 0", "intra", "the cost of a batch between types in one cell"),
    parameter("kappa >= 0", "deviation", "the cost of a unit off the mean demand"),
    index_set(
        "L == {(h, p) for h in H for p in P if D_high[h, p] > 0}",
        "lots",
        "The parts, in the periods that may make them.",
    ),
    index_set(
        "S == {(h, j) for h in H for j in J if (h, p_op[j]) in L}",
        "steps",
        "The operations of the parts that a period may make.",
    ),
    index_set(
        "V == {(h, j) for h, j in S if j + 1 in J if p_op[j + 1] == p_op[j]}",
        "moves",
        "The operations of a period that another follows.",
    ),
    index_set(
        "U[h, m] == {(j, o) for j in J if (h, j) in S for o in O[j] if m_opt[o] == m} "
        "for h in H for m in M",
        "uses",
        "The operations that may use a type, each with that option.",
    ),
    index_set(
        "G == {(h, m) for h in H for m in M if len(U[h, m]) > 0}",
        "",
        "The types, in the periods that may use them.",
    ),
    parameter("n_low[h, p] == ceil(D_low[h, p] / B) for h, p in L", "", "The fewest batches."),
    parameter("n_high[h, p] == ceil(D_high[h, p] / B) for h, p in L", "", "The most batches."),
    variable(
        "x[h, o, c] in {0, 1} for h, j in S for o in O[j] for c in C",
        "x",
        "1 if option o runs in cell c",
    ),
    variable(
        "XD[h, p] in range(D_low[h, p], D_high[h, p] + 1) for h, p in L",
        "quantity",
        "the units made (paper's equations VIII, IX)",
    ),
    variable(
        "n[h, p] in range(n_low[h, p], n_high[h, p] + 1) for h, p in L",
        "batches",
        "the batches moved",
    ),
    variable(
        "N[h, c, m] in range(0, UB + 1) for h in H for c in C for m in M",
        "n",
        "the machines of a type in a cell",
    ),
    variable("F[m] in range(0, len(C) * UB + 1) for m in M", "fleet", "the machines bought"),
    variable(f"0 <= K_plus[h, c, m] <= UB {_CHANGES}", "added", "the machines put into a cell"),
    variable(
        f"0 <= K_minus[h, c, m] <= UB {_CHANGES}", "taken", "the machines taken out of a cell"
    ),
    term(
        "y[h, j, c] == sum(x[h, o, c] for o in O[j]) for h, j in S for c in C",
        "in_cell",
        "1 if an operation runs in a cell.",
    ),
    term(
        "R[h, m] == minimum(sum(K_plus[h, c, m] for c in C), sum(K_minus[h, c, m] "
        "for c in C), len(C) * UB) for h in H_move for m in M",
        "relocated",
    ),
    term(
        "Z_mach == sum(alpha[m] * F[m] for m in M) "
        "+ sum(sum(delta[m] * R[h, m] for m in M) for h in H_move)",
        "machine_cost",
    ),
    term(
        "Z_dev == sum(absolute(XD[h, p] - ED[h, p]) for h, p in L) "
        "+ sum(ED[h, p] for h in H for p in P if (h, p) not in L)",
        "off_mean",
    ),
)
_SHARED_ROWS = {
    "objective": (
        "Z_mach + sum(sum(beta[m] * W[h, c, m] for c in C) for h, m in G) + Z_hand + kappa * Z_dev"
    ),
    "one_station": "sum(sum(x[h, o, c] for c in C) for o in O[j]) == 1 for h, j in S",
    "whole_batches": "B * n[h, p] >= XD[h, p] for h, p in L",
    "cell_size": "LB <= sum(N[h, c, m] for m in M) <= UB for h in H for c in C",
    "bought": "sum(N[h, c, m] for c in C) <= F[m] for h in H for m in M",
    "machine_balance": (
        f"N[h, c, m] == N[h - 1, c, m] + K_plus[h, c, m] - K_minus[h, c, m] {_CHANGES}"
    ),
    "capacity": "W[h, c, m] <= T[m] * N[h, c, m] for h, m in G for c in C",
}

_PAPER = (
    index_set(
        "A[j] == {m_opt[o] for o in O[j]} for j in J", "", "The types that can do an operation."
    ),
    term(
        "u[h, j, c, m] == sum(x[h, o, c] for o in O[j] if m_opt[o] == m) "
        "for h, j in S for c in C for m in M",
        "placed",
        "1 if an operation runs on a type in a cell.",
    ),
    term(
        "W[h, c, m] == sum(t[o] * gated(x[h, o, c], XD[h, p_op[j]]) for j, o in U[h, m]) "
        "for h, m in G for c in C",
        "workload",
    ),
    term(
        "Z_hand == (gamma_out - gamma_in) / 2 "
        "* sum(sum(gated(differs(y[h, j, c], y[h, j + 1, c]), n[h, p_op[j]]) for c in C) "
        "for h, j in V) + gamma_in / 2 "
        "* sum(sum(sum(gated(differs(u[h, j, c, m], u[h, j + 1, c, m]), n[h, p_op[j]]) "
        "for m in A[j] | A[j + 1]) for c in C) for h, j in V)",
        "handling",
    ),
)

_CAP = parameter(
    "D_cap[h, p] == min(max(ceil(ED[h, p]), D_low[h, p]), D_high[h, p]) for h in H for p in P",
    "useful_high",
    "The most that is worth making: the mean demand rounded up, but within the demand's interval.",
)
_PLACINGS = "for h, j in S for o in O[j] for c in C"
_WAYS = "for o in O[j] for c in C for o2 in O[j + 1]"
_TIGHT = (
    index_set(
        "Gamma", "", "the numbers of the distinct rates among 0 and the two costs of a batch"
    ),
    index_set(
        "I", "", "the ranks of the parts that must be made in the busiest period, largest first"
    ),
    parameter("rho[r] >= 0 for r in Gamma", "rates", "the rate's cost of a batch"),
    parameter(
        "h_top in H", "busiest", "the busiest period: that with the most units that must be made"
    ),
    parameter(
        "j_top[i] in J for i in I", "anchors", "the first operation of the part with that rank"
    ),
    parameter(
        "k[h, o] in NATURALS for h, j in S for o in O[j]",
        "least_machines",
        "the option's hours for the least quantity, rounded up to whole machines",
    ),
    parameter(
        "g[o, o2] == (gamma_in if m_opt[o] != m_opt[o2] else 0) "
        "for j in J if j + 1 in J for o in O[j] for o2 in O[j + 1]",
        "within",
        "The cost of a batch between two options in one cell.",
    ),
    variable(
        f"v[h, o, c] >= 0 {_PLACINGS}",
        "rest",
        "the units above the least quantity, if option o runs in cell c",
    ),
    variable(
        f"0 <= s[h, o, c, o2] <= 1 for h, j in V {_WAYS}",
        "stay",
        "1 if options o and o' both run in cell c",
    ),
    variable(
        "e[h, j, r] >= 0 for h, j in V for r in Gamma",
        "extra",
        "the batches above the fewest, if they are paid at rate r",
    ),
    term(
        "W[h, c, m] == sum(t[o] * (D_low[h, p_op[j]] * x[h, o, c] + v[h, o, c]) "
        "for j, o in U[h, m]) for h, m in G for c in C",
        "workload",
    ),
    term(
        "z[h, j] == 1 - sum(sum(sum(s[h, o, c, o2] for o2 in O[j + 1]) for c in C) "
        "for o in O[j]) for h, j in V",
        "leaves",
        "1 if the batches leave their cell after an operation.",
    ),
    term(
        "q[h, j, r] == sum(sum(sum(s[h, o, c, o2] for o2 in O[j + 1] if g[o, o2] == rho[r]) "
        "for c in C) for o in O[j]) + (z[h, j] if rho[r] == gamma_out else 0) for h, j in V "
        "for r in Gamma",
        "share",
        "1 if the move after an operation is paid at a rate.",
    ),
    term(
        "Z_hand == sum(sum(rho[r] * (n_low[h, p_op[j]] * q[h, j, r] + e[h, j, r]) "
        "for r in Gamma) for h, j in V)",
        "handling",
    ),
)
_TIGHT_ROWS = {
    "rest_split": (
        "sum(sum(v[h, o, c] for c in C) for o in O[j]) == XD[h, p_op[j]] - D_low[h, p_op[j]] "
        "for h, j in S"
    ),
    "rest_at_station": (
        f"v[h, o, c] <= (D_cap[h, p_op[j]] - D_low[h, p_op[j]]) * x[h, o, c] {_PLACINGS}"
    ),
    "whole_machines": f"N[h, c, m_opt[o]] >= k[h, o] * x[h, o, c] {_PLACINGS} if k[h, o] > 0",
    "stay_needs_station": (
        "sum(s[h, o, c, o2] for o2 in O[j + 1]) <= x[h, o, c] "
        "for h, j in V for o in O[j] for c in C",
        "sum(s[h, o, c, o2] for o in O[j]) <= x[h, o2, c] "
        "for h, j in V for o2 in O[j + 1] for c in C",
    ),
    "stay_is_counted": f"s[h, o, c, o2] >= x[h, o, c] + x[h, o2, c] - 1 for h, j in V {_WAYS}",
    "extra_split": (
        "sum(e[h, j, r] for r in Gamma) == n[h, p_op[j]] - n_low[h, p_op[j]] for h, j in V"
    ),
    "extra_at_rate": (
        "e[h, j, r] <= (n_high[h, p_op[j]] - n_low[h, p_op[j]]) * q[h, j, r] "
        "for h, j in V for r in Gamma"
    ),
    "store_is_finite": (
        "sum(K_plus[h, c, m] for c in C) <= F[m] - sum(N[h - 1, c, m] for c in C) + R[h, m] "
        "for h in H_move for m in M"
    ),
    "cells_in_order": (
        "y[h_top, j_top[i], c] <= sum(y[h_top, j_top[i2], c - 1] for i2 in I if i2 < i) "
        "for i in I for c in C if c > 0"
    ),
}


def _capped(symbol: Symbol) -> Symbol:
    """In the tight model, the cap stands wherever the top of the interval limits a quantity."""
    if symbol.code == "high":
        return symbol
    return symbol._replace(statement=symbol.statement.replace("D_high", "D_cap"))


def mathematics(_: Factory, formulation: str) -> Mathematics:
    """The paper's model and its linearisation are the same text."""
    if formulation == "tight":
        return Mathematics([_CAP, *map(_capped, _SHARED), *_TIGHT], _SHARED_ROWS | _TIGHT_ROWS)
    return Mathematics([*_SHARED, *_PAPER], _SHARED_ROWS)


_DEAR_INSIDE = Option(
    "dear moves within a cell",
    "A move within a cell costs more than one between cells.",
    {"intra_cell_cost": 9, "inter_cell_cost": 4},
    code="intra_cell_cost above inter_cell_cost",
)
GLOSSARY = Glossary(_INDICES, mathematics, {"parts": 2}, [_DEAR_INSIDE])
