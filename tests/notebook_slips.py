"""Plausible wrong answers, by lesson: a piece of a right answer, and what a student puts for it."""

SLIPS = {
    "2-job-shop": [
        ("m.Cs[i, j] + P[i, j][k] <=", "m.Cs[i, j] + P[i2, j2][k] <="),
        ("m.ts[i, n] + m.driving", "m.Cs[i, n - 1] + m.processing[i, n - 1] + m.driving"),
        ("m.ts[i, n] + m.driving[i, n]", "m.ts[i, n] + m.driving[0, n]"),
        ("m.ts[i, j] + m.driving[i, j]", "m.ts[i, j] + m.driving[i2, j2]"),
    ],
    "3-line": [
        ("L[j]", "L[0]"),
        ("L[j]", "L[1]"),
        ("m.z[i, j] +", "m.z[i, 0] +"),
        ("== d[k]", ">= 1"),
    ],
    "4-lot-sizing": [
        ("m.I[j, t - 1] if t > 0 else 0", "m.I[j, (t - 1) % 2]"),
        ("== d[j][t]", "== d[t][j]"),
        ("== d[j][t]", ">= d[j][t]"),
        (
            "enters >= sum(m.QCO[s - 1, k, j, t] for k in at[s - 1])",
            "m.QSO[s, 0, j, t] == sum(m.QCO[0, k, j, t] for k in at[0])",
        ),
        ("enters >=", "enters =="),
        ("enters >=", "m.QSO[s, 0, j, t] >="),
        ("m.QCO[s - 1, k, j, t] for k in at[s - 1]", "m.QCO[0, k, j, t] for k in at[0]"),
    ],
    "5-cell-formation": [
        ("return LB, sum", "return None, sum"),
        ("Constraint(cells, periods)", "Constraint(cells, periods[1:])"),
        ("totals(m, k, h)[side] - most * switched_off", "totals(m, k, h)[0]"),
        ("totals(m, k, h)[side] - most * switched_off", "totals(m, k, h)[1]"),
    ],
    "6-cell-layout": [
        ("Constraint(periods, places)", "Constraint(periods[1:], places)"),
        ("for i in machines) <= 1", "for i in machines[1:]) <= 1"),
        ("(len(factors) - 1)", "3"),
    ],
    "7-linearisation": [
        ("trial.u[i] <= trial.x[i]", "trial.u[i] <= trial.x[0]"),
        (">= 3)", ">= 4)"),
    ],
    "9-own-problem": [
        ("range(1, H + 1)", "range(2, H)"),
        ("s + p[j])", "s + p[0])"),
        ("m.C[i] - p[i]", "m.C[i] - p[j]"),
    ],
}
