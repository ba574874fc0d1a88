"""Makes each `entry` one piece of machine code, with private copies of the functions that it calls.

Left to itself, numba optimises each function and makes machine code of it, and does both again
within each caller. That doubles the wait. It also lets cached code share functions by their names,
which only the process that compiled them keeps apart. This module needs numba's private names.
"""

import copy
import functools
import gc
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, types

# numba's passes for what our code never has: array expressions, closures and `with` blocks.
_IDLE_PASSES = "nopython_rewrites", "inline_closure_likes", "inline_overloads", "with_lifting"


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
            if function.linkage == binding.Linkage.linkonce_odr:  # as all are that were linked in
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()


class InnerCompiler(compiler.Compiler):
    """numba's own pipeline, but for the library that it fills and the passes that it skips."""

    library_class: Any = _InnerLibrary
    level = 1  # of optimisation: this only tidies up, since its entry is optimised as a whole
    unrolls = False  # most of our loops are short, so that would only make more code to wait for

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [one for one in pipeline.passes if one[0].name() not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        tuned = copy.copy(self.state.targetctx.codegen())
        tuned._pass_builder = functools.partial(_pass_builder, tuned._tm, self.level, self.unrolls)
        library = self.library_class(tuned, function.__qualname__)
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
    level = 3


class UnrollingCompiler(EntryCompiler):
    unrolls = True


def _pass_builder(machine: Any, level: int, unrolls: bool, **settings: Any) -> Any:
    """Stand in for numba's own, whose `settings` ask for less in a first, cheap pass."""
    options = binding.create_pipeline_tuning_options(min(level, settings.get("opt", level)))
    options.loop_vectorization = settings.get("loop_vectorize", True)
    options.loop_unrolling = unrolls
    options.loop_interleaving = options.slp_vectorization = False
    return binding.create_pass_builder(machine, options)


def widen_arguments(dispatcher: Any) -> Any:
    """Have a function compiled once for all signed integers, not for each width and constant."""
    template = dispatcher.get_call_template

    def widen(kind: Any) -> Any:
        plain = kind.literal_type if isinstance(kind, types.Literal) else kind
        return types.int64 if getattr(plain, "signed", False) else plain

    dispatcher.get_call_template = lambda args, kwargs: template(tuple(map(widen, args)), kwargs)
    return dispatcher
