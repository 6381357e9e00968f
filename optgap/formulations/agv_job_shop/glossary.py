"""The job shop's models in short symbols, which are the paper's where it has them."""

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
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network

_INDICES = {
    "i": "jobs",
    "o o2": "operations",
    "k": "machines",
    "a b c": "places: the machines and the depot",
    "r q": "trips",
    "v": "vehicles",
    "s": "the two ends of a machine's sequence",
}
_SHARED = (
    index_set("J", "jobs", "the jobs"),
    index_set("O", "operations", "the operations of all jobs, numbered job by job in their order"),
    index_set("O_first", "", "the first operations of the jobs"),
    index_set("O_stay", "", "the operations to which no trip can lead"),
    index_set("W[o] for o in O", "options", "the machines that can do the operation"),
    index_set("K", "", "the machines on which some operation takes time"),
    index_set("E[k] for k in K", "users", "the operations that can take time on the machine"),
    index_set("R", "trips", "the trips that may be needed, numbered job by job in their order"),
    index_set("R_from", "", "the trips that begin at an operation, not at the depot"),
    index_set("R_to", "", "the trips that lead to an operation, not to the depot"),
    index_set("R_0", "instant", "the trips that may take no time"),
    index_set("A[r] for r in R", "origins", "the places where the trip may begin"),
    index_set("B[r] for r in R", "targets", "the places where the trip may end"),
    index_set("V", "vehicles", "the vehicles, but no more of them than trips"),
    parameter("i_op[o] in J for o in O", "", "the operation's job"),
    parameter("i_trip[r] in J for r in R", "", "the trip's job"),
    parameter("o_from[r] in O for r in R_from", "ends", "the operation before the trip"),
    parameter("o_to[r] in O for r in R_to", "ends", "the operation after the trip"),
    parameter("o_last[i] in O for i in J", "", "the job's last operation"),
    parameter("r_last[i] in R for i in J", "", "the job's return to the depot"),
    parameter("P[o, k] >= 0 for o in O for k in W[o]", "time", "the processing time"),
    index_set("Omega", "", "the machines and the depot"),
    parameter("a_depot in Omega", "depot", "the depot"),
    parameter(
        "tau[a, b] >= 0 for a in Omega for b in Omega", "travel", "the driving time from a to b"
    ),
    parameter("D[i] >= 0 for i in J", "due_dates", "the due date"),
    index_set(
        "Q == {(o, o2, k) for k in K for o in E[k] for o2 in E[k] if i_op[o] != i_op[o2]}",
        "conflicts",
        "Two operations of different jobs, and a machine that both may occupy.",
    ),
    index_set(
        "S == {(r, q) for r in R for q in R if i_trip[r] != i_trip[q]}",
        "rivals",
        "Two trips of different jobs.",
    ),
    index_set(
        "L == {(r, q) for r in R for q in R "
        "if r < q or (r, q) in S or (r != q and r in R_0 and q in R_0)}",
        "links",
        "Two trips that a vehicle can take one after the other.",
    ),
    index_set(
        "U[i, k] == {o for o in O if i_op[o] == i if k in W[o]} for i in J for k in Omega",
        "visits",
        "A job's operations that a machine can do.",
    ),
    variable(
        "X[o, k] in {0, 1} for o in O for k in W[o]", "x", "1 if operation o runs on machine k"
    ),
    variable("Z[r, v] in {0, 1} for r in R for v in V", "z", "1 if vehicle v takes trip r"),
    variable("w[r, q] in {0, 1} for r, q in S", "w", "1 if trip r ends before trip q starts"),
    variable("f[r] in {0, 1} for r in R", "opens", "1 if trip r is its vehicle's first"),
    variable(
        "y[r, q] in {0, 1} for r, q in L", "then", "1 if a vehicle takes trip q next after trip r"
    ),
    variable("0 <= rho[r] <= len(R_0) for r in R_0", "turn", "the trip's rank among instant ones"),
    term("p[o] == sum(P[o, k] * X[o, k] for k in W[o]) for o in O", "processing"),
    term("G[o] == C_s[o] + p[o] for o in O", "ready", "When an operation ends."),
    term(
        "u_from[r, a] == (X[o_from[r], a] if r in R_from else 1) for r in R for a in A[r]",
        "is_at",
        "1 if trip r begins at place a.",
    ),
    term(
        "u_to[r, b] == (X[o_to[r], b] if r in R_to else 1) for r in R for b in B[r]",
        "is_at",
        "1 if trip r ends at place b.",
    ),
    term(
        "e[b, q] == sum(tau[b, a] * u_from[q, a] for a in A[q]) for b in Omega for q in R",
        "drive",
        "The empty drive from place b to the pick-up of trip q.",
    ),
)
_SHARED_ROWS = {
    "objective": "C_max",
    "one_machine": "sum(X[o, k] for k in W[o]) == 1 for o in O",
    "no_revisit": (
        "sum(X[o, k] for o in U[i, k]) <= 1 for i in J for k in Omega if len(U[i, k]) > 1"
    ),
    "last_job": "F[i] <= C_max for i in J",
    "one_vehicle": "sum(Z[r, v] for v in V) == N[r] for r in R",
    "one_predecessor": "f[q] + sum(y[r, q] for r in R if (r, q) in L) == N[q] for q in R",
    "one_successor": (
        "sum(y[r, q] for q in R if (r, q) in L) <= N[r] for r in R if any((r, q) in L for q in R)"
    ),
    "fleet_size": "sum(f[r] for r in R) <= len(V)",
    "no_instant_cycle": (
        "rho[q] >= rho[r] + 1 - (len(R_0) + 1) * (1 - y[r, q]) for r in R_0 for q in R_0 if r != q"
    ),
}

_PAPER = (
    parameter(
        "H >= 0", "horizon", "the big-M: the time to do all tasks in a row, each in its slowest way"
    ),
    index_set(
        "L_same == {(r, q) for r in R_to for q in R_from if o_to[r] == o_from[q]}",
        "",
        "The trip to an operation and the trip from it.",
    ),
    variable(
        "Y[o, o2, k] in {0, 1} for o, o2, k in Q",
        "y",
        "1 if operation o precedes operation o' on machine k",
    ),
    variable("0 <= C_s[o] <= H for o in O", "start", "when the operation starts"),
    variable("0 <= t_s[r] <= H for r in R", "depart", "when the trip starts"),
    variable("C_max >= 0", "makespan", "when the last job ends"),
    variable("d_minus[i] >= 0 for i in J", "early", "the job's earliness"),
    variable("d_plus[i] >= 0 for i in J", "late", "the job's tardiness"),
    term(
        "N[r] == sum(both(u_from[r, a], u_to[r, b]) for a in A[r] for b in B[r] if a != b) "
        "for r in R",
        "needed",
    ),
    term(
        "t[r] == sum(tau[a, b] * both(u_from[r, a], u_to[r, b]) for a in A[r] for b in B[r] "
        "if a != b) for r in R",
        "driving",
    ),
    term(
        "e_next[r, q] == sum(tau[b, a] * both(u_to[r, b], u_from[q, a]) for b in B[r] "
        "for a in A[q] if a == b or (r, q) not in L_same) for r, q in L",
        "empty",
        "The empty drive from the drop-off of trip r to the pick-up of trip q.",
    ),
)
_PAPER_ROWS = {
    "due_date": "F[i] + d_minus[i] - d_plus[i] == D[i] for i in J",
    "one_order": "Y[o, o2, k] + Y[o2, o, k] == both(X[o, k], X[o2, k]) for o, o2, k in Q if o < o2",
    "machine_free": "C_s[o] + P[o, k] <= C_s[o2] + 2 * H * (1 - Y[o, o2, k]) for o, o2, k in Q",
    "one_trip_order": (
        "w[r, q] + w[q, r] == sum(both(Z[r, v], Z[q, v]) for v in V) for r, q in S if r < q"
    ),
    "vehicle_free": "t_s[r] + t[r] <= t_s[q] + 2 * H * (1 - w[r, q]) for r, q in S",
    "from_depot": "e[a_depot, q] <= t_s[q] + H * (1 - f[q]) for q in R",
    "empty_drive": "t_s[r] + t[r] + e_next[r, q] <= t_s[q] + 2 * H * (1 - y[r, q]) for r, q in L",
}

_TIGHT = (
    index_set("Q_out", "", "an operation and a machine on which its job cannot end by the horizon"),
    parameter(
        "H_disp >= 0", "horizon", "the horizon: the makespan of a schedule found by dispatching"
    ),
    parameter("Delta >= 0", "step", "the largest step of which all times are multiples"),
    parameter(
        "h[o, k] >= 0 for o in O for k in W[o]",
        "head",
        "the head: the least time before o can start on k; 0 if it never can",
    ),
    parameter(
        "g[o, k] >= 0 for o in O for k in W[o]",
        "tail",
        "the tail: the least time that the job needs after o on k; 0 if it cannot go on",
    ),
    parameter(
        "h_op[o] >= 0 for o in O", "earliest", "the operation's earliest start on any machine"
    ),
    parameter("g_op[o] >= 0 for o in O", "", "the least time from its start to its job's end"),
    parameter("h_trip[r] >= 0 for r in R", "trip_head", "the trip's earliest start"),
    parameter(
        "g_trip[r] >= 0 for r in R", "trip_tail", "the least time from its arrival to its job's end"
    ),
    parameter("T >= 0", "longest_job", "the least time that the longest job needs alone"),
    index_set(
        "Q_pair == {(o, o2) for o, o2, k in Q if o < o2}",
        "pairs",
        "Two operations that may share a machine.",
    ),
    parameter(
        "C_late[o] == max(h_op[o], H_disp - g_op[o]) for o in O",
        "latest",
        "An operation's latest start.",
    ),
    parameter(
        "t_late[r] == max(h_trip[r], H_disp - g_trip[r]) for r in R", "", "A trip's latest start."
    ),
    parameter(
        "mu == min(T, min(h_trip[r] for r in R) + min(g_trip[r] for r in R))",
        "margin",
        "The time before the first trip and after the last.",
    ),
    parameter(
        "M_op[o, o2, k] == max(0, C_late[o] + P[o, k] - h_op[o2]) for o, o2, k in Q",
        "big",
        "The big-M of two operations.",
    ),
    parameter(
        "delta[r, q] == H_disp - g_trip[r] - h_trip[q] for r in R for q in R",
        "overrun",
        "The most by which trip r can end after trip q starts.",
    ),
    parameter(
        "e_max[b, q] == max(tau[b, a] for a in A[q]) for b in Omega for q in R",
        "longest",
        "The longest drive from place b to the pick-up of trip q.",
    ),
    parameter(
        "e_min[b, q] == min(tau[b, a] for a in A[q] for c in B[q] if a != c) "
        "for b in Omega for q in R",
        "shortest",
        "The shortest drive from place b to the pick-up of trip q, if that trip is needed.",
    ),
    parameter(
        "nu[q, b, c] == max(0, max(tau[b, a] - tau[c, a] for a in A[q])) "
        "for q in R for b in Omega for c in Omega",
        "nearer",
        "The most by which place c is nearer than place b to the pick-up of trip q.",
    ),
    parameter(
        "M_depot[q] == max(0, e_max[a_depot, q] - h_trip[q]) for q in R",
        "",
        "The big-M of a drive from the depot.",
    ),
    parameter(
        "M_drive[r, q, b] == max(0, delta[r, q] + e_max[b, q]) for r in R for q in R for b in B[r]",
        "big",
        "The big-M of a drive between two trips.",
    ),
    variable(
        "Y[o, o2] in {0, 1} for o, o2 in Q_pair",
        "y",
        "1 if operation o precedes operation o' on a machine that they share",
    ),
    variable("h_op[o] <= C_s[o] <= C_late[o] for o in O", "start", "when the operation starts"),
    variable("h_trip[r] <= t_s[r] <= t_late[r] for r in R", "depart", "when the trip starts"),
    variable("0 <= C_max <= H_disp", "makespan", "when the last job ends"),
    variable("n in NATURALS", "steps", "the makespan in time steps"),
    variable(
        "0 <= x[r, a, b] <= 1 for r in R for a in A[r] for b in B[r]",
        "leg",
        "1 if the job of trip r goes from a to b",
    ),
    variable("0 <= m[k] <= 1 for k in K", "used", "1 if the machine has any work"),
    variable(
        "0 <= z[o, k, s] <= 1 for k in K for o in E[k] for s in {'first', 'last'}",
        "edge",
        "1 if o is the first, or the last, operation on k",
    ),
    term("N[r] == sum(x[r, a, b] for a in A[r] for b in B[r] if a != b) for r in R", "needed"),
    term(
        "t[r] == sum(tau[a, b] * x[r, a, b] for a in A[r] for b in B[r] if a != b) for r in R",
        "driving",
    ),
)
_TIGHT_ROWS = {
    "leg_leaves": "sum(x[r, a, b] for b in B[r]) == u_from[r, a] for r in R for a in A[r]",
    "leg_arrives": "sum(x[r, a, b] for a in A[r]) == u_to[r, b] for r in R for b in B[r]",
    "machine_used": "X[o, k] <= m[k] for k in K for o in E[k]",
    "has_edge": "sum(z[o, k, s] for o in E[k]) == m[k] for k in K for s in {'first', 'last'}",
    "edge_is_there": "z[o, k, s] <= X[o, k] for k in K for o in E[k] for s in {'first', 'last'}",
    "machine_load": (
        "C_max >= sum(h[o, k] * z[o, k, 'first'] + P[o, k] * X[o, k] + g[o, k] "
        "* z[o, k, 'last'] for o in E[k]) for k in K"
    ),
    "fleet_load": "sum(t[r] for r in R) <= len(V) * (C_max - mu)",
    "whole_steps": "C_max == Delta * n",
    "machine_free": (
        "C_s[o] + P[o, k] <= C_s[o2] + M_op[o, o2, k] * (3 - Y[o, o2] - X[o, k] - X[o2, k]) "
        "for o, o2, k in Q if o < o2",
        "C_s[o] + P[o, k] <= C_s[o2] + M_op[o, o2, k] * (2 + Y[o2, o] - X[o, k] - X[o2, k]) "
        "for o, o2, k in Q if o > o2",
    ),
    "some_trip_order": (
        "w[r, q] + w[q, r] >= Z[r, v] + Z[q, v] - 1 for r, q in S if r < q for v in V"
    ),
    "one_trip_order": "w[r, q] + w[q, r] <= 1 for r, q in S if r < q",
    "vehicles_in_order": (
        "Z[r, v] <= sum(Z[q, v - 1] for q in R if q < r) for r in R for v in V if v > 0"
    ),
    "vehicle_free": "t_s[r] + t[r] <= t_s[q] + max(0, delta[r, q]) * (1 - w[r, q]) for r, q in S",
    "any_from_depot": "e[a_depot, q] <= t_s[q] + M_depot[q] * (1 - N[q]) for q in R",
    "vehicle_arrives": (
        "t_s[r] + t[r] + e[b, q] - sum(nu[q, b, c] * u_to[r, c] for c in B[r]) <= t_s[q] "
        "+ M_drive[r, q, b] * (1 - w[r, q]) for r, q in S for b in B[r]"
    ),
    "from_depot": "e[a_depot, q] <= t_s[q] + M_depot[q] * (1 - f[q]) for q in R",
    "empty_drive": (
        "t_s[r] + t[r] + e[b, q] - e_max[b, q] * (1 - u_to[r, b]) <= t_s[q] + M_drive[r, q, b] "
        "* (1 - y[r, q]) for r, q in L for b in B[r]"
    ),
    "route_load": (
        "sum(max(h_trip[q], e_min[a_depot, q]) * f[q] for q in R) "
        "+ sum(t[r] + g_trip[r] * N[r] for r in R) "
        "+ sum((min(e_min[b, q] for b in B[r]) - g_trip[r]) * y[r, q] for r, q in L) <= len(V) "
        "* C_max"
    ),
}
_HOPELESS = Fixing("X[o, k] == 0 for o, k in Q_out", "(ours) Hopeless machines are ruled out.")
_WITHOUT_RETURN = {"completion": "(2) When a job ends."}
_WITHOUT_TRIPS = _WITHOUT_RETURN | {
    "problem": "flexible job shop",
    "operation_after_trip": "(5) An operation starts after the one before it in its job has ended.",
    "job_length": "(ours) A job's operations fit into the makespan.",
}


def mathematics(shop: JobShop, formulation: str) -> Mathematics:
    """The order within a job depends on which trips there are."""
    trips, tight = bool(Network(shop).trips), formulation == "tight"
    end = "t_s[r_last[i]] + t[r_last[i]]" if trips and shop.return_to_depot else "G[o_last[i]]"
    driving = " + sum(t[r] for r in R if i_trip[r] == i)" * trips
    timing = {
        "trip_after_operation": [
            "t_s[r] >= G[o_from[r]] for r in R_from",
            *["t_s[r] >= 0 for r in R if r not in R_from"] * shop.start_at_depot,
        ],
        "operation_after_trip": [
            *["C_s[o_to[r]] >= t_s[r] + t[r] for r in R_to"] * trips,
            f"C_s[o] >= G[o - 1] for o in {'O_stay' if trips else 'O'} if o not in O_first",
            *["C_s[o] >= 0 for o in O_first"] * (not (trips and shop.start_at_depot)),
        ],
        "job_length": f"sum(p[o] for o in O if i_op[o] == i){driving} <= C_max for i in J",
    }
    wording = {} if shop.return_to_depot else _WITHOUT_RETURN
    if not trips:
        wording = _WITHOUT_TRIPS | ({"formulation": "time windows and load cuts"} if tight else {})
    return Mathematics(
        [*_SHARED, *(_TIGHT if tight else _PAPER), term(f"F[i] == {end} for i in J", "completion")],
        {**_SHARED_ROWS, **timing, **(_TIGHT_ROWS if tight else _PAPER_ROWS)},
        [_HOPELESS] * tight,
        wording,
    )


_OPTIONS = (
    Option(
        "no revisits",
        "A job may use a machine only once.",
        {"revisit": False},
        code="revisit = false",
    ),
    Option(
        "start at the depot",
        "The trips include one from the depot to each job's first machine.",
        {"start_at_depot": True},
        code="start_at_depot = true",
    ),
    Option(
        "no return to the depot",
        "The trips do not include a job's return to the depot.",
        {"return_to_depot": False},
        code="return_to_depot = false",
    ),
    Option(
        "due dates",
        "Each job has a due date, which changes no optimum.",
        {"due_dates": [99] * 3},
        code="due_dates",
    ),
    Option("no travel", "There are no trips, which leaves a flexible job shop.", {"travel": None}),
    Option(
        "a vehicle per job",
        "Without empty trips, no trip then has to wait for a vehicle.",
        {"vehicles": 3},
    ),
    Option(
        "no common step",
        "The horizon is more than 10,000 of the steps that divide all times.",
        {"travel": [[1.0001 * abs(a - b) for a in range(6)] for b in range(6)]},
    ),
    Option(
        "empty trips",
        "Vehicles start at the depot, and must drive to each pick-up.",
        {"empty_trips": True},
        code="empty_trips = true",
    ),
    Option(
        "shortcuts",
        "A detour can be quicker than the direct way, or staying in a place takes time.",
        {"travel": [[1] * 6] * 6},
        extends="empty trips",
    ),
    Option(
        "instant trips",
        "Some trips between different places take no time.",
        {"travel": [[0] * 6] * 6},
        extends="shortcuts",
    ),
)
GLOSSARY = Glossary(_INDICES, mathematics, {"operations": 6, "vehicles": 2}, _OPTIONS)
