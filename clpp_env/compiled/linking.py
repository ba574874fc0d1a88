"""Makes each `entry` one piece of machine code, with private copies of the functions that it calls.

Left to itself, numba optimises each function and makes machine code of it, and does both again
within each caller. That doubles the wait. It also lets cached code share functions by their names,
which only the process that compiled them keeps apart. This module needs numba's private names; if
they have moved, `jit` does without it.
"""

import copy
import gc
from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler


class _InnerLibrary(codegen.JITCodeLibrary):
    """A function's LLVM module, which is kept for its callers and never becomes machine code."""

    @property
    def codegen(self) -> Any:
        own = copy.copy(self._codegen)
        own.set_env = lambda name, environment: None  # it would write into that machine code
        return own

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _EntryLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:  # as all are that were linked in
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class InnerCompiler(compiler.Compiler):
    """numba's own pipeline, but for the library that it fills."""

    library_class: Any = _InnerLibrary

    def compile_extra(self, function: Any) -> Any:
        library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        was_collecting = gc.isenabled()
        gc.disable()  # collecting the compiler's many small objects would take a fifth of the time
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class EntryCompiler(InnerCompiler):
    library_class = _EntryLibrary
