"""The line's models in short symbols, which are the paper's where it has them."""

from optgap.formulations.glossary import (
    Fixing,
    Glossary,
    Mathematics,
    index_set,
    parameter,
    term,
    variable,
)
from optgap.problems.line_sequencing.model import Line

_INDICES = {
    "i": "positions in the sequence",
    "j": "stations",
    "m": "models",
    "b": "blocks",
    "r": "runs",
    "n": "places within a run",
    "s": "the earliest and the latest start at a station",
}
_SHARED = (
    index_set("I", "units", "the positions in the sequence"),
    index_set("J", "stations", "the stations"),
    index_set("M", "models", "the models that are in demand"),
    parameter("d[m] in NATURALS for m in M", "demand", "the model's units in the sequence"),
    parameter("mu[m, j] >= 0 for m in M for j in J", "mean_time", "the mean processing time"),
    parameter(
        "Var[m, j] >= 0 for m in M for j in J", "variances", "the processing time's variance"
    ),
    parameter(
        "sigma[m, j] == sqrt(Var[m, j]) for m in M for j in J",
        "",
        "The processing time's standard deviation.",
    ),
    parameter("Z >= 0", "z", "the normal quantile of the chance constraint"),
    parameter("L[j] > 0 for j in J", "station_length", "the station's length"),
    parameter("v > 0", "conveyor_speed", "the conveyor's speed"),
    parameter("gamma > 0", "interval", "the time between two launches"),
    parameter("C_U >= 0", "utility_cost", "the cost of a unit of utility work"),
    parameter("C_ID >= 0", "idle_cost", "the cost of a unit of idle time"),
    parameter(
        "t[m, j] == mu[m, j] + Z * sigma[m, j] for m in M for j in J",
        "time",
        "The time that the plan allows a model at a station.",
    ),
    parameter("w[j] == L[j] / v for j in J", "window", "How long a unit is within a station."),
    parameter(
        "z_late[j] == max(0, w[j] - gamma) for j in J", "latest", "The latest start at a station."
    ),
    variable("x[i, m] in {0, 1} for i in I for m in M", "x", "1 if position i holds model m"),
)
_SHARED_ROWS = {
    "one_model_per_position": "sum(x[i, m] for m in M) == 1 for i in I",
    "demand_met": "sum(x[i, m] for i in I) == d[m] for m in M",
}

_PAPER = (
    variable(
        "0 <= z[i, j] <= z_late[j] for i in range(0, len(I) + 1) for j in J",
        "start",
        "how long after its entry work on a unit starts; the extra position is the carry-over",
    ),
    variable("U[i, j] >= 0 for i in I for j in J", "utility", "the work left to a helper"),
    variable("ID[i, j] >= 0 for i in I for j in J", "idle", "the operator's wait after the unit"),
    term("E[i, j] == z[i, j] + T[i, j] - U[i, j] for i in I for j in J", "end"),
)
_PAPER_ROWS = {
    "objective": (
        "C_U * sum(z[len(I), j] + sum(U[i, j] for i in I) for j in J) + C_ID "
        "* sum(sum(ID[i, j] for i in I if i < len(I) - 1) for j in J)"
    ),
    "next_start": "z[i + 1, j] == E[i, j] - gamma + ID[i, j] for i in I for j in J",
    "station_end": "E[i, j] <= w[j] for i in I for j in J",
}

_OVERFLOW = "sum(max(0, A[r, j, n, {}] + t[m_run[r, n], j] - w[j]) for n in range(0, N[r]))"
_TIGHT = (
    index_set("B", "blocks", "the blocks, which share all positions but the last among them"),
    index_set("P[b] for b in B", "positions", "the block's positions: up to four in a row"),
    index_set(
        "R", "runs", "the runs: sequences of models, as long as a block, that the demand allows"
    ),
    index_set("F[b] for b in B", "fitting", "the runs that are as long as the block"),
    parameter(
        "k[b, r, i] in M for b in B for r in F[b] for i in P[b]",
        "",
        "the model at position i if block b takes run r",
    ),
    parameter("N[r] in NATURALS for r in R", "", "the run's length"),
    parameter(
        "m_run[r, n] in M for r in R for n in range(0, N[r])", "", "the run's model at place n"
    ),
    parameter(
        "A[r, j, n, s] == (s if n == 0 else "
        "max(0, min(A[r, j, n - 1, s] + t[m_run[r, n - 1], j], w[j]) - gamma)) "
        "for r in R for j in J for n in range(0, N[r] + 1) for s in {0, z_late[j]}",
        "",
        "How long after its entry work starts on the unit at place n, if run r began at s.",
    ),
    parameter(
        f"u[r, j] == {_OVERFLOW.format('0')} for r in R for j in J",
        "sure",
        "A run's utility work from the earliest start.",
    ),
    parameter(
        f"u_plus[r, j] == {_OVERFLOW.format('z_late[j]')} - u[r, j] for r in R for j in J",
        "further",
        "How much more it causes from the latest start.",
    ),
    parameter(
        "a_early[r, j] == A[r, j, N[r], 0] for r in R for j in J",
        "after_early",
        "The next start, if the run began at the earliest.",
    ),
    parameter(
        "a_late[r, j] == A[r, j, N[r], z_late[j]] for r in R for j in J",
        "after_late",
        "The next start, if the run began at the latest.",
    ),
    variable("0 <= y[b, r] <= 1 for b in B for r in F[b]", "run", "1 if block b takes run r"),
    variable(
        "0 <= z[b, j] <= z_late[j] for b in range(0, len(B) + 1) for j in J",
        "start",
        "how long after its entry work on a block's first unit starts; the extra block is the "
        "last unit",
    ),
    variable(
        "U_plus[b, j] >= 0 for b in B for j in J", "extra", "the utility work from a late start"
    ),
    variable("U_last[j] >= 0 for j in J", "left", "the last unit's work left at the end"),
    term(
        "U[b, j] == U_plus[b, j] + sum(u[r, j] * y[b, r] for r in F[b]) for b in B for j in J",
        "utility",
    ),
    term(
        "ID[j] == (len(I) - 1) * gamma + z[len(B), j] + sum(U[b, j] for b in B) "
        "- sum(T[i, j] for i in I if i < len(I) - 1) for j in J",
        "idle",
        "A station's idle time: what its operator's own work leaves of the cycle.",
    ),
)
_TIGHT_ROWS = {
    "objective": (
        "C_U * sum(U_last[j] + sum(U[b, j] for b in B) for j in J) + C_ID * sum(ID[j] for j in J)"
    ),
    "run_matches": (
        "sum(y[b, r] for r in F[b] if k[b, r, i] == m) == x[i, m] "
        "for b in B for i in P[b] for m in M"
    ),
    "from_earliest": (
        "z[b + 1, j] + U_plus[b, j] >= sum(a_early[r, j] * y[b, r] for r in F[b]) "
        "for b in B for j in J"
    ),
    "from_latest": (
        "z[b + 1, j] + U_plus[b, j] "
        ">= sum((a_late[r, j] + u_plus[r, j]) * y[b, r] for r in F[b]) - (z_late[j] - z[b, j]) "
        "for b in B if b > 0 for j in J"
    ),
    "late_overflow": (
        "U_plus[b, j] >= sum(u_plus[r, j] * y[b, r] for r in F[b]) - (z_late[j] - z[b, j]) "
        "for b in B if b > 0 for j in J"
    ),
    "last_unit": "z[len(B), j] + T[len(I) - 1, j] - U_last[j] <= min(w[j], gamma) for j in J",
}
_FIRST = Fixing("z[0, j] == 0 for j in J", "(9) Work on the first unit starts as it enters.")


def mathematics(_: Line, formulation: str) -> Mathematics:
    """The paper's model and its linear form differ in a unit's time alone."""
    tight, time = formulation == "tight", "sum(t[m, j] * x[i, m] for m in M)"
    if formulation == "minlp":
        time = (
            "sum(mu[m, j] * x[i, m] for m in M) + Z "
            "* sqrt(sum(sigma[m, j] ** 2 * x[i, m] for m in M))"
        )
    work = term(
        f"T[i, j] == {time} for i in I for j in J",
        "work",
        "The time of a position's unit at a station.",
    )
    return Mathematics(
        [*_SHARED, work, *(_TIGHT if tight else _PAPER)],
        _SHARED_ROWS | (_TIGHT_ROWS if tight else _PAPER_ROWS),
        [_FIRST],
    )


GLOSSARY = Glossary(_INDICES, mathematics, {"units": 7, "models": 3, "stations": 2})
