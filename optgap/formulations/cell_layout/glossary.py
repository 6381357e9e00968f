"""The layout's models in short symbols, which are the paper's where it has them."""

from optgap.formulations.glossary import (
    Fixing,
    Glossary,
    Mathematics,
    Option,
    index_set,
    parameter,
    term,
    variable,
)
from optgap.problems.cell_layout.model import Floorplan

_INDICES = {
    "p": "periods",
    "i j": "machines",
    "a b": "places: a slot in a cell",
    "k": "products",
    "l": "operations",
    "n n2": "options: an operation on a machine",
}
_OPTIONS = "for l in L for n in S[l]"
_SHARED = (
    index_set("P", "periods", "the periods, in their order"),
    index_set("M", "machines", "the machines"),
    index_set("A", "places", "the slots of all cells"),
    index_set("K", "", "the products"),
    index_set(
        "L", "steps", "the operations of all products, numbered product by product in their order"
    ),
    index_set(
        "S[l] for l in L", "options_of", "the operation's options, numbered through all operations"
    ),
    parameter("k_op[l] in K for l in L", "", "the operation's product"),
    parameter(f"m[n] in M {_OPTIONS}", "machine", "the option's machine"),
    parameter("D[p, k] >= 0 for p in P for k in K", "demand", "the units wanted"),
    parameter(
        "N[p, k] in NATURALS for p in P for k in K",
        "batches",
        "the demand, rounded up to whole batches",
    ),
    index_set("S_fuzzy", "", "the options whose cost is given as a triangle, not as a number"),
    parameter(f"c_low[n] >= 0 {_OPTIONS}", "", "the option's lowest cost per unit"),
    parameter(f"c_mid[n] >= 0 {_OPTIONS}", "", "its likeliest cost per unit"),
    parameter(f"c_high[n] >= 0 {_OPTIONS}", "", "its highest cost per unit"),
    parameter(
        f"c[n] == (c_low[n] + c_mid[n] + c_high[n]) / 3 {_OPTIONS}",
        "unit_cost",
        "The centroid of an option's fuzzy cost per unit.",
    ),
    parameter(
        "h[a, b] >= 0 for a in A for b in A",
        "haul",
        "the cost of a batch from a to b: the slot and the cell distance, each times the "
        "centroid of its cost",
    ),
    parameter(
        "d[a, b] >= 0 for a in A for b in A",
        "distance",
        "the slot distance plus the cell distance; 0 from a place to itself",
    ),
    parameter(
        "r[i] >= 0 for i in M",
        "relocation",
        "the centroid of the cost of moving the machine a unit of distance",
    ),
    index_set(
        "T == {l for l in L if l + 1 in L if k_op[l + 1] == k_op[l]}",
        "transfers",
        "The operations that another follows.",
    ),
    index_set("B == {(a, b) for a in A for b in A if a != b}", "apart", "Two different places."),
    variable(
        "e[p, i, a] in {0, 1} for p in P for i in M for a in A",
        "e",
        "1 if machine i stands in place a",
    ),
    variable(f"o[p, n] in {{0, 1}} for p in P {_OPTIONS}", "o", "1 if option n is used"),
    term(
        "Z_proc == sum(sum(sum(D[p, k_op[l]] * c[n] * o[p, n] for n in S[l]) for l in L) "
        "for p in P)",
        "processing",
    ),
)
_SHARED_ROWS = {
    "objective": "Z_hand + Z_proc + Z_move",
    "second": "sum(sum(sum(Var[n] * o[p, n] for n in S[l]) for l in L) for p in P)",
    "one_machine_per_slot": "sum(e[p, i, a] for i in M) <= 1 for p in P for a in A",
    "one_slot_per_machine": "sum(e[p, i, a] for a in A) == 1 for p in P for i in M",
    "one_machine_per_operation": "sum(o[p, n] for n in S[l]) == 1 for p in P for l in L",
}

_PAPER = (
    index_set(
        "W[i, j] == ({(a, a) for a in A} if i == j else B) for i in M for j in M",
        "together, apart",
        "The pairs of places in which two machines can stand.",
    ),
    term(
        "Z_hand == sum(sum(sum(sum(N[p, k_op[l]] * h[a, b] "
        "* both(e[p, m[n], a], e[p, m[n2], b], o[p, n], o[p, n2]) for a, b in W[m[n], m[n2]]) "
        "for n in S[l] for n2 in S[l + 1]) for l in T) for p in P)",
        "handling",
    ),
    term(
        "Z_move == sum(sum(sum(r[i] * d[a, b] * both(e[p - 1, i, a], e[p, i, b]) for a, b in B) "
        "for i in M) for p in P if p > 0)",
        "moving",
    ),
)

_USES = "for p, l in E for n in S[l]"
_STAYS = "for p, l in V for n, n2 in U[l] for a in A"
_TIGHT = (
    index_set(
        "A_mirror",
        "",
        "the places that a renumbering which keeps all distances turns into a lower one",
    ),
    parameter("i_top in M", "anchor", "the machine with the most options"),
    parameter(
        "f[p, i, j] >= 0 for p in P for i in M for j in M",
        "flows",
        "the batches from machine i to j between operations that have one option each",
    ),
    index_set(
        "F == {(p, i, j) for p in P for i in M for j in M if i < j if f[p, i, j] + f[p, j, i] > 0}",
        "pairs",
        "Two machines that must exchange batches.",
    ),
    index_set(
        "G[p, i] == {j for j in M if (p, i, j) in F or (p, j, i) in F} for p in P for i in M",
        "partners",
        "The partners of a machine in those pairs.",
    ),
    index_set(
        "V == {(p, l) for p in P for l in T if N[p, k_op[l]] > 0 if len(S[l]) + len(S[l + 1]) > 2}",
        "moves",
        "The moves to the next operation whose way depends on the routing.",
    ),
    index_set(
        "E == {(p, l) for p in P for l in L if (p, l) in V or (p, l - 1) in V}",
        "ends",
        "The operations at their ends.",
    ),
    index_set(
        "U[l] == {(n, n2) for n in S[l] for n2 in S[l + 1] if m[n] == m[n2]} for l in T",
        "staying",
        "The options of an operation and the next on one machine.",
    ),
    index_set(
        "R == {(p, i) for p in P for i in M if p > 0 if r[i] > 0}",
        "movable",
        "The machines that cost something to move, in the periods after the first.",
    ),
    variable(
        "0 <= y[p, i, j, a, b] <= 1 for p, i, j in F for a, b in B",
        "pair",
        "1 if machine i stands in place a, and j in b",
    ),
    variable(f"0 <= u[p, n, a] <= 1 {_USES} for a in A", "at", "1 if option n is used in place a"),
    variable(
        "0 <= g[p, l, a, b] <= 1 for p, l in V for a, b in B",
        "go",
        "1 if the batches go from a to b after operation l",
    ),
    variable(
        f"0 <= s[p, l, n, n2, a] <= 1 {_STAYS}",
        "stay",
        "1 if they stay in place a, under options n and n'",
    ),
    variable(
        "0 <= w[p, i, a, b] <= 1 for p, i in R for a in A for b in A",
        "move",
        "1 if machine i goes from a to b as the period begins",
    ),
    term(
        "q[p, i, a, j, b] == (y[p, i, j, a, b] if i < j else y[p, j, i, b, a]) "
        "for p in P for i in M for j in G[p, i] for a, b in B",
        "both",
        "The variable of two machines' places, in either order.",
    ),
    term(
        "Z_forced == sum(sum((f[p, i, j] * h[a, b] + f[p, j, i] * h[b, a]) * y[p, i, j, a, b] "
        "for a, b in B) for p, i, j in F) "
        "+ sum(sum(sum(f[p, i, i] * h[a, a] * e[p, i, a] for a in A) for i in M) for p in P)",
        "forced_handling",
    ),
    term(
        "Z_chosen == sum(sum(N[p, k_op[l]] * h[a, b] * g[p, l, a, b] for a, b in B) "
        "for p, l in V) + sum(sum(sum(N[p, k_op[l]] * h[a, a] * s[p, l, n, n2, a] for a in A) "
        "for n, n2 in U[l]) for p, l in V)",
        "chosen_handling",
    ),
    term("Z_hand == Z_forced + Z_chosen", "handling"),
    term(
        "Z_move == sum(sum(r[i] * d[a, b] * w[p, i, a, b] for a, b in B) for p, i in R)", "moving"
    ),
)
_STAYING = "sum(s[p, l, n, n2, a] for n, n2 in U[l])"
_TIGHT_ROWS = {
    "partner_somewhere": (
        "sum(q[p, i, a, j, b] for b in A if b != a) == e[p, i, a] "
        "for p in P for i in M for j in G[p, i] for a in A"
    ),
    "one_partner_there": (
        "sum(q[p, i, a, j, b] for j in G[p, i]) <= e[p, i, a] "
        "for p in P for i in M if len(G[p, i]) > 1 for a, b in B"
    ),
    "option_somewhere": f"sum(u[p, n, a] for a in A) == o[p, n] {_USES}",
    "option_at_its_machine": f"u[p, n, a] <= e[p, m[n], a] {_USES} for a in A",
    "option_follows_machine": f"e[p, m[n], a] - u[p, n, a] <= 1 - o[p, n] {_USES} for a in A",
    "batches_flow": (
        f"sum(g[p, l, a, b] for b in A if b != a) + {_STAYING} == sum(u[p, n, a] for n in S[l]) "
        "for p, l in V for a in A",
        f"sum(g[p, l, b, a] for b in A if b != a) + {_STAYING} "
        "== sum(u[p, n, a] for n in S[l + 1]) for p, l in V for a in A",
    ),
    "stay_on_one_machine": (
        f"s[p, l, n, n2, a] <= u[p, n, a] {_STAYS}",
        f"s[p, l, n, n2, a] <= u[p, n2, a] {_STAYS}",
    ),
    "machine_flow": (
        "sum(w[p, i, a, b] for b in A) == e[p - 1, i, a] for p, i in R for a in A",
        "sum(w[p, i, b, a] for b in A) == e[p, i, a] for p, i in R for a in A",
    ),
}
_MIRRORS = Fixing(
    "e[0, i_top, a] == 0 for a in A_mirror",
    "(ours) Of layouts that mirror each other, only one is needed.",
)
_VARIANCES = {
    "possibilistic": "(c_high[n] - c_low[n]) ** 2 / 24",
    "printed": "((c_high[n] + c_low[n]) ** 2 / 24 if n in S_fuzzy else 0)",
}


def mathematics(plan: Floorplan, formulation: str) -> Mathematics:
    """The paper's model and its linearisation are the same text."""
    variance = parameter(
        f"Var[n] == {_VARIANCES[plan.variance]} {_OPTIONS}",
        "variance",
        "The variance of an option's fuzzy cost per unit.",
    )
    if formulation == "tight":
        return Mathematics([*_SHARED, variance, *_TIGHT], _SHARED_ROWS | _TIGHT_ROWS, [_MIRRORS])
    return Mathematics([*_SHARED, variance, *_PAPER], _SHARED_ROWS)


_PRINTED = Option(
    "the variance as printed",
    "The variance has the sum of a triangle's ends, as the paper prints it, not their difference.",
    {"variance": "printed"},
    code="variance = printed",
)
GLOSSARY = Glossary(_INDICES, mathematics, {"machines": 3, "products": 3, "seed": 3}, [_PRINTED])
