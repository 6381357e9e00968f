"""A matrix as the file through which CBC and SCIP read it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optgap.problems.grains import Vector
from optgap.solvers.matrix import SPARSE, Matrix

Texts = NDArray[np.bytes_]


def mps_bytes(matrix: Matrix) -> bytes:
    """Free MPS at full precision, with the columns `x0`, `x1` and so on, and without the sets.

    The offset is left out, as readers differ on its sign. A range is two rows, for the same reason.
    """
    low, high = matrix.row_lower, matrix.row_upper
    row, is_upper = np.nonzero(np.stack([low > -math.inf, (high < math.inf) & (low != high)], 1))
    kinds = np.where(is_upper, b"L", np.where(low[row] == high[row], b"E", b"G"))
    names = np.char.add(kinds, _numerals(row))
    limits = np.where(is_upper, high[row], low[row])
    stated = matrix.rows if np.array_equal(row, np.arange(len(low))) else matrix.rows[row].tocsc()
    if not len(row):
        kinds, names, limits = np.array([b"L"]), np.array([b"L"]), np.zeros(1)
        stated = SPARSE((1, len(matrix.cost)))
    columns = np.char.add(b"x", _numerals(np.arange(len(matrix.cost))))
    return b"".join(
        [
            b"NAME optgap FREE\nROWS\n N cost\n",
            _text(_lines(b" ", kinds, b" ", names)),
            b"COLUMNS\n",
            _columns(matrix, stated, columns, names),
            b"RHS\n",
            _text(_lines(b" b ", names, _numbers(limits))),
            b"BOUNDS\n",
            _bounds(matrix, columns),
            b"ENDATA\n",
        ]
    )


def _columns(matrix: Matrix, stated: Any, columns: Texts, rows: Texts) -> bytes:
    """Each column's entries and then its cost, with markers around each run of integers."""
    ends = stated.indptr[1:]
    lines = _lines(
        b" ",
        np.repeat(columns, np.diff(stated.indptr) + 1),
        b" ",
        np.append(rows, b"cost")[np.insert(stated.indices, ends, len(rows))],
        _numbers(np.insert(stated.data, ends, matrix.cost)),
    )
    changes = np.flatnonzero(np.diff(matrix.integer, prepend=False, append=False))
    parts = np.split(lines, stated.indptr[changes] + changes)
    return b"".join(
        b" m 'MARKER' 'INTORG'\n%b m 'MARKER' 'INTEND'\n" % _text(part) if k % 2 else _text(part)
        for k, part in enumerate(parts)
    )


def _bounds(matrix: Matrix, columns: Texts) -> bytes:
    limits = np.stack([matrix.lower, matrix.upper], 1)
    kinds = np.where(np.isinf(limits), [b" MI b ", b" PL b "], [b" LO b ", b" UP b "])
    return _text(_lines(kinds.ravel(), np.repeat(columns, 2), _numbers(limits.ravel())))


def _numerals(numbers: Any) -> Texts:
    return numbers.astype(f"S{len(str(numbers.max(initial=0)))}")


def _numbers(values: Vector) -> Texts:
    """Each after a space, and nothing for infinity. A value that repeats is printed once."""
    distinct = np.unique(values)
    printed = [f" {value!r}" if math.isfinite(value) else "" for value in distinct.tolist()]
    return np.array(printed, dtype=bytes)[np.searchsorted(distinct, values)]


def _lines(*fields: bytes | Texts) -> NDArray[np.void]:
    """The fields side by side, each padded with zero bytes."""
    parts = np.broadcast_arrays(*(np.asarray(field) for field in (*fields, b"\n")))
    return np.rec.fromarrays(parts).view(np.ndarray)


def _text(lines: NDArray[np.void]) -> bytes:
    return lines.tobytes().translate(None, b"\0")
