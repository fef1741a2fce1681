"""Numba makes machine code for each function again inside every caller. Here only the outermost function gets any."""

from typing import Any

from numba import config, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import lower_builtin, type_callable

from simulator.solvers.compiling.bits import bit_length
from simulator.solvers.compiling.subscripts import check_subscripts


class _NothingLoaded:
    """Stands in for the code generator, which would write to the machine code that was never made."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _ForLinking(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NothingLoaded(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Linked(JITCodeLibrary):
    def finalize(self) -> None:
        """Link every function that is called, however indirectly, once."""
        linked = self._linking_libraries
        for library in linked:  # which grows on the way
            if isinstance(library, _ForLinking):
                linked += [each for each in library._linking_libraries if each not in linked]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Loops are too short to gain from vectors."""
        usual = config.OPT, config.LOOP_VECTORIZE  # type: ignore[attr-defined]
        config.OPT, config.LOOP_VECTORIZE = 2, 0  # type: ignore[attr-defined]
        try:
            super()._optimize_final_module()
        finally:
            config.OPT, config.LOOP_VECTORIZE = usual  # type: ignore[attr-defined]


class InnerCompiler(Compiler):
    library = _ForLinking

    def compile_extra(self, function: Any) -> Any:
        check_subscripts(function)
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class OuterCompiler(InnerCompiler):
    library = _Linked  # type: ignore[assignment]


@type_callable(bit_length)
def _type_bit_length(context: Any) -> Any:
    return lambda word: types.int64 if word == types.int64 else None


@lower_builtin(bit_length, types.int64)
def _bit_length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    zeros = builder.ctlz(values[0], context.get_constant(types.boolean, False))
    return builder.sub(context.get_constant(types.int64, 64), zeros)
