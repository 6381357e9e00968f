"""A user's cost function as a C function that the searches call: compiled if numba can."""

import math
import random
import warnings
from collections.abc import Hashable
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from optgap.errors import MethodError
from optgap.heuristics.baselines.pointers import Callback, address_of, pack, unpacker
from optgap.heuristics.baselines.translation import Translation, as_arrays, reason_of
from optgap.heuristics.jit import Floats, entry
from optgap.problems.encoding import Encoding

FIRST, SECOND, ANSWERED = range(3)
"""The places in an answer. A call that raised leaves `ANSWERED` at 0."""

_compiled: dict[Hashable, tuple[Any, Translation]] = {}
"""By code and types of data: a process compiles a cost once for all instances and runs."""


class Cost:
    """`call(address, argument)` costs `genes`, and writes into `answer`."""

    def __init__(self, encoding: Encoding, genes: NDArray[Any], answer: Floats, pair: bool) -> None:
        self._encoding, self._genes, self._answer, self._pair = encoding, genes, answer, pair
        self.not_compiled: str | None = None
        """numba's reason, if the cost runs as plain Python."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", numba.NumbaWarning)
                self._values = answer, (genes, *_compiled_data(encoding.data))
                self.address = _compile(encoding.cost, numba.typeof(self._values), pair).address
                self._packed = pack(self._values)
            self.argument = self._packed.ctypes.data
        except Exception as error:  # numba refuses code with errors of many classes
            self.not_compiled = reason_of(error)
            self._callback = Callback(self._interpret)
            self.address, self.argument = address_of(self._callback), 0

    def _interpret(self, _: object) -> None:
        value = self._encoding.cost(self._genes.copy(), *self._encoding.data)
        self._answer[:] = *_as_pair(value, self._pair), 1.0


def _as_pair(value: Any, pair: bool) -> tuple[float, float]:
    try:
        if pair and np.ndim(value):
            first, second = value
            return float(first), float(second)
        if not np.ndim(value) and not (pair and math.isfinite(value)):
            return float(value), 0.0
    except (TypeError, ValueError):
        pass
    wanted = "a pair of numbers, one for each objective" if pair else "one number"
    raise MethodError(f"the encoding's cost must return {wanted}, but returned {value!r:.60}")


def _compiled_data(data: tuple[Any, ...]) -> list[Any]:
    converted = [as_arrays(item) for item in data]
    for i, item in enumerate(converted):
        try:
            numba.typeof(item)
        except (ValueError, numba.NumbaError):
            found = f"data[{i}] is a {type(item).__name__}"
            raise TypeError(f"{found}; it takes arrays, numbers and tuples of them") from None
    return converted


def _compile(function: Any, values_type: Any, pair: bool) -> Any:
    if numba.config.DISABLE_JIT:
        raise TypeError("NUMBA_DISABLE_JIT is set")
    translation = Translation(function)
    key = translation.fingerprint, values_type, pair
    if key not in _compiled:
        cost, unpack = translation.function, unpacker(values_type)
        if not hasattr(cost, "py_func"):
            raise TypeError(f"a {type(cost).__name__} is not a plain function")

        def single(address: Any) -> None:
            answer, arguments = unpack(address)
            answer[FIRST] = cost(*arguments)
            answer[ANSWERED] = 1.0

        def double(address: Any) -> None:
            answer, arguments = unpack(address)
            answer[FIRST], answer[SECOND] = cost(*arguments)
            answer[ANSWERED] = 1.0

        shim = numba.cfunc(types.void(types.voidptr))(double if pair else single)
        _compiled[key] = shim, translation
    return _compiled[key][0]


def seed_generators(seed: int) -> None:
    """Seed `random` and `np.random`, both Python's and numba's, for a cost that draws from them."""
    word = int(np.random.SeedSequence(seed).generate_state(1)[0])
    random.seed(word)
    np.random.seed(word)
    _seed_numba(word)


@entry
def _seed_numba(word: int) -> None:
    random.seed(word)
    np.random.seed(word)
