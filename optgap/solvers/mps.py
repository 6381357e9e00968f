"""A matrix as the file through which CBC and SCIP read it."""

import math

from optgap.solvers.matrix import Matrix


def mps_text(matrix: Matrix) -> str:
    """Free MPS at full precision, with the columns `x0`, `x1` and so on, and without the sets.

    The offset is left out, as readers differ on its sign. A range is two rows, for the same reason.
    """
    kinds: list[list[tuple[str, str, float]]] = []
    for i, (low, high) in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
        sides = [("E", low)] if low == high else [("G", low), ("L", high)]
        kinds.append([(k, f"{k}{i}", float(limit)) for k, limit in sides if math.isfinite(limit)])
    rows = [row for sides in kinds for row in sides] or [("L", "L", 0.0)]
    lines = ["NAME optgap FREE", "ROWS", " N cost", *(f" {k} {name}" for k, name, _ in rows)]
    lines.append("COLUMNS")
    starts, places, data = (
        a.tolist() for a in (matrix.rows.indptr, matrix.rows.indices, matrix.rows.data)
    )
    for j, cost in enumerate(matrix.cost.tolist()):
        entries = [
            f" x{j} {name} {data[k]!r}"
            for k in range(starts[j], starts[j + 1])
            for _, name, _ in kinds[places[k]]
        ]
        entries.append(f" x{j} cost {cost!r}")
        if matrix.integer[j]:
            entries = [" m 'MARKER' 'INTORG'", *entries, " m 'MARKER' 'INTEND'"]
        lines += entries
    lines += ["RHS", *(f" b {name} {limit!r}" for _, name, limit in rows), "BOUNDS"]
    for j, (low, high) in enumerate(zip(matrix.lower.tolist(), matrix.upper.tolist(), strict=True)):
        lines.append(f" MI b x{j}" if low == -math.inf else f" LO b x{j} {low!r}")
        lines.append(f" PL b x{j}" if high == math.inf else f" UP b x{j} {high!r}")
    return "\n".join([*lines, "ENDATA", ""])
