"""Compiles a kernel's helpers as far as LLVM's IR, and leaves the rest to the kernel.

numba optimises every function and turns it into machine code, and does both again inside each of
its callers. Python never calls a helper, so once, in the `entry`, is enough.
"""

import gc
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types import Type

_SHORT_BLOCKS = 25


class _Library(JITCodeLibrary):
    """Leaves out numba's passes on single functions, which serve its reference counting."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Unoptimised(_Library):
    """One helper's IR, and the libraries that it calls."""

    @property
    def codegen(self) -> Any:
        """Without machine code there is no environment to set, and kernels use none."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def finalize(self) -> None:
        # Not yet unrolled and vectorised, a long helper looks small enough to merge into its
        # caller, where its loops then run short of registers.
        for function in self._final_module.functions:
            long = sum(1 for _ in function.blocks) > _SHORT_BLOCKS
            if long and b"alwaysinline" not in b" ".join(function.attributes):
                function.add_function_attribute("noinline")
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _get_module_for_linking(self) -> Any:
        whole = self._final_module.clone()
        for library in list(self._called({self})):
            own = isinstance(library, _Unoptimised)
            part = library._final_module if own else library._get_module_for_linking()
            whole.link_in(part, preserve=True)
        for function in whole.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        return whole

    def _called(self, seen: set[Any]) -> Iterator[Any]:
        """Each library that is reached, after one that calls it."""
        for library in self._linking_libraries:
            if library not in seen:
                seen.add(library)
                yield library
                if isinstance(library, _Unoptimised):
                    yield from library._called(seen)


class EntryCompiler(Compiler):
    """numba's compiler, without the garbage collector, and typing each operation only once."""

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        typing, collecting = self.state.typingctx, gc.isenabled()
        resolve, known = typing.resolve_function_type, dict[Any, Any]()

        def remembered(callee: Any, arguments: Any, keywords: Any) -> Any:
            key = callee, *arguments
            if keywords or not all(isinstance(argument, Type) for argument in arguments):
                return resolve(callee, arguments, keywords)
            if known.get(key) is None:
                known[key] = resolve(callee, arguments, keywords)
            return known[key]

        typing.resolve_function_type = remembered
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            vars(typing).pop("resolve_function_type", None)
            if collecting:
                gc.enable()


class HelperCompiler(Compiler):
    """numba's compiler, writing into an `_Unoptimised` library."""

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _Unoptimised(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class InlineCompiler(HelperCompiler):
    """As an option, `forceinline` would pass to all callees, and have each compiled twice."""

    def define_pipelines(self) -> Any:
        self.state.flags.forceinline = True
        return super().define_pipelines()
