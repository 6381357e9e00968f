"""The decorators of compiled kernels, with a disk cache that notices all edits."""

import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable
from numpy.typing import NDArray
from platformdirs import user_cache_dir

from optgap.heuristics.linking import EntryCompiler, HelperCompiler, InlineCompiler
from optgap.heuristics.references import by_reference

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = Path(__file__).parent
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _QuickCache(FunctionCache):
    """Loads a kernel without first setting up the compiler, which takes most of a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with suppress(Exception):  # on any trouble, numba's own way decides
            if (found := self._load_overload(sig, target_context)) is not None:
                return found
        return super().load_overload(sig, target_context)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, and cache it on disk with all that it calls.

    Kernels allocate nothing and run without numba's runtime. Counting references would otherwise
    cost more than the work itself when named tuples of arrays pass between small functions.
    """
    if numba.config.DISABLE_JIT:
        return function
    body = kernel(function)

    def gate(*arguments: Any) -> Any:
        return body(*by_reference(arguments))

    gate.__qualname__ = f"{function.__module__}.{function.__name__}"
    compiled = numba.njit(**_OPTIONS, nogil=True, pipeline_class=EntryCompiler)(gate)
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent)
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        compiled._cache = _QuickCache(gate)
    numba.config.CACHE_DIR = users_setting
    return cast(Function, compiled)


def is_cached(compiled: Any) -> bool:
    """Whether an `entry` will be loaded from disk, and need not be compiled."""
    index = getattr(getattr(compiled._cache, "_cache_file", None), "_index_path", None)
    return index is not None and Path(index).exists()


def kernel(function: Function) -> Function:
    """Compile a function for other kernels only: a way in from Python is slow to compile."""
    return cast(Function, register_jitable(**_OPTIONS, pipeline_class=HelperCompiler)(function))


def inline(function: Function) -> Function:
    """A `kernel` small and hot enough to be merged into its callers."""
    return cast(Function, register_jitable(**_OPTIONS, pipeline_class=InlineCompiler)(function))


def vectorised(function: Function) -> Function:
    """An `inline` kernel whose sums may be taken in any order, and that never meets a NaN."""
    relaxed = {"reassoc", "nnan", "nsz"}
    return cast(
        Function,
        register_jitable(**_OPTIONS, pipeline_class=InlineCompiler, fastmath=relaxed)(function),
    )


@cache
def _cache_folder(package: Path) -> str:
    """A folder named after all the sources that a kernel may call: numba watches only its own."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted({*package.glob("*.py"), *_SHARED.glob("*.py")}):
        digest.update(source.read_bytes())
    root = os.environ.get("OPTGAP_CACHE_DIR") or numba.config.CACHE_DIR or user_cache_dir("optgap")
    return str(Path(root, "kernels", digest.hexdigest()[:16]))


def ints(*shape: int, fill: int = 0) -> Ints:
    """A new integer array."""
    return np.full(shape, fill, dtype=np.int64)


def floats(*shape: int, fill: float = 0.0) -> Floats:
    """A new real array."""
    return np.full(shape, fill, dtype=np.float64)


def scalars(**initial: float) -> Any:
    """Named numbers that a kernel can change: `state.name`, real or whole as `initial` is."""
    fields = [(n, np.float64 if isinstance(v, float) else np.int64) for n, v in initial.items()]
    return np.rec.array([tuple(initial.values())], dtype=fields)[0]


@inline
def index(position: int) -> int:
    """A position known not to be negative: numba then leaves out its test for wrapping around."""
    return np.uint32(position)  # type: ignore[return-value]


@inline
def larger(a: float, b: float) -> float:
    """`max` as one instruction, for numbers that are no NaN."""
    return a if a > b else b


@inline
def smaller(a: float, b: float) -> float:
    """`min` as one instruction, for numbers that are no NaN."""
    return a if a < b else b


@inline
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """`target[:] = source` for contiguous arrays, without the temporary that numba would make."""
    into, out_of = target.flat, source.flat
    for i in range(source.size):
        into[i] = out_of[i]


@kernel
def sort_by(order: Ints, key: Floats) -> None:
    """Sort the indices in `order` by their keys, in place (Shell's method); ties by index."""
    gap = 1
    while gap < len(order) // 3:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, len(order)):
            item, at = order[i], i
            while at >= gap and (key[order[at - gap]], order[at - gap]) > (key[item], item):
                order[at] = order[at - gap]
                at -= gap
            order[at] = item
        gap //= 3
