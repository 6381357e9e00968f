"""Calls by address, so that one compiled search serves every cost function.

numba compiles a kernel anew for each jitted function that it is given. The searches are given two
whole numbers: the address of a C function `void f(void *)`, and the address of its argument.
"""

import ctypes
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from optgap.heuristics.jit import Ints, ints

Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
"""Makes such a C function of a Python one."""


def address_of(callback: Any) -> int:
    """Where a `Callback` is, for as long as it is kept."""
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


@intrinsic
def _call(_: Any, function: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        target = builder.inttoptr(values[0], shape.as_pointer())
        builder.call(target, [builder.inttoptr(values[1], cgutils.voidptr_t)])
        return context.get_dummy_value()

    return types.none(function, argument), generate


def _interpreted_call(function: int, argument: int) -> None:
    Callback(int(function))(int(argument))


call = _interpreted_call if numba.config.DISABLE_JIT else _call
"""`call(function, argument)` in a kernel, with both as addresses."""


def pack(values: tuple[Any, ...]) -> Ints:
    """A tuple in numba's own layout. It points into the values, which must outlive it."""
    context = cpu_target.target_context
    size = context.get_abi_sizeof(context.get_value_type(numba.typeof(values)))
    packed = ints(size // np.dtype(np.int64).itemsize + 1)
    _pack(values, packed.ctypes.data)
    return packed


def unpacker(tuple_type: Any) -> Any:
    """For compiled code: a function from the address of a packed tuple to the tuple."""

    @intrinsic
    def unpack(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pointer = builder.bitcast(values[0], context.get_value_type(tuple_type).as_pointer())
            unpacked = builder.load(pointer)
            context.nrt.incref(builder, tuple_type, unpacked)
            return unpacked

        return tuple_type(address), generate

    return unpack


@numba.njit
def _pack(values: tuple[Any, ...], address: int) -> None:
    _store(values, address)


@intrinsic
def _store(_: Any, packed: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kept = _lasting(context, builder, packed, values[0])
        builder.store(kept, builder.inttoptr(values[1], kept.type.as_pointer()))
        return context.get_dummy_value()

    return types.none(packed, address), generate


def _lasting(context: Any, builder: Any, value_type: Any, value: Any) -> Any:
    """The value, made to outlast the call. Python owns the arrays: they count no references."""
    if isinstance(value_type, types.BaseTuple):
        for i, item_type in enumerate(value_type):
            item = _lasting(context, builder, item_type, builder.extract_value(value, i))
            value = builder.insert_value(value, item, i)
        return value
    if isinstance(value_type, types.Array):
        array = context.make_array(value_type)(context, builder, value)
        array.meminfo = cgutils.get_null_value(array.meminfo.type)
        return array._getvalue()
    context.nrt.incref(builder, value_type, value)
    return value
