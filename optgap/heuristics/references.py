"""Lets kernels pass named tuples to each other as one pointer.

numba passes a tuple by value, which for a dozen arrays is a hundred arguments. That makes calls
slow and compilation several times slower. An `entry` kernel therefore keeps its tuples on its own
stack and hands references down; kernels read their fields as usual and never see the difference.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    """The numba type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"&{target}")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"Reference_{self.target.instance_class.__name__}", ()


def _referenced(value_type: Any) -> Any:
    return Reference(value_type) if isinstance(value_type, types.BaseNamedTuple) else value_type


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        pointee = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, pointee.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.target.fields
        return _referenced(reference.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(reference.target[index], types.BaseNamedTuple):
        return address
    if not isinstance(address.type.pointee, ir.Aggregate):
        return _read(builder, address)
    return builder.call(_reader(builder.module, address.type), [address])


def _reader(module: Any, pointer: Any) -> Any:
    """`_read` as a function that LLVM inlines: building its instructions each time is slow."""
    name = f"optgap.read.{pointer.pointee}"
    if name not in module.globals:
        function = ir.Function(module, ir.FunctionType(pointer.pointee, [pointer]), name)
        function.linkage = "linkonce_odr"
        function.attributes.add("alwaysinline")
        builder = ir.IRBuilder(function.append_basic_block())
        builder.ret(_read(builder, function.args[0]))
    return module.globals[name]


def _read(builder: Any, address: Any) -> Any:
    """Load a field piece by piece, each marked as never changing so that loops need not reload."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for i in range(len(kind.elements)):
        piece = _read(builder, cgutils.gep_inbounds(builder, address, 0, i))
        value = builder.insert_value(value, piece, i)
    return value


@intrinsic
def by_reference(_: Any, arguments: Any) -> Any:
    """A tuple of arguments, with each named tuple replaced by a reference to a copy of it."""
    result = types.Tuple([_referenced(argument) for argument in arguments])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = cgutils.unpack_tuple(builder, values[0])
        for i, argument in enumerate(result):
            if isinstance(argument, Reference):
                slot = cgutils.alloca_once_value(builder, passed[i])
                # An empty barrier: no read of the copy may be moved ahead of its writing.
                shape = ir.FunctionType(slot.type, [slot.type])
                passed[i] = builder.asm(shape, "", "=r,0,~{memory}", [slot], side_effect=True)
        return context.make_tuple(builder, result, passed)

    return result(arguments), generate
