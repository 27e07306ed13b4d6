"""Where a kernel's LLVM code is kept, with less work than Numba spends on it."""

from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding
from numba.core.caching import CompileResultCacheImpl
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import compile_result

# The forms of a kernel: for Python to call, for calls by address, and for merging into callers.
WRAPPED, BARE, DRAFT = "wrapped", "bare", "draft"


class Library(JITCodeLibrary):
    """Optimised machine code."""

    counts_references = True
    unoptimised = ""  # the name of a function whose speed does not matter

    def add_ir_module(self, module: Any) -> None:
        if function := module.globals.get(self.unoptimised):
            function.attributes.add("noinline")
            function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        if not self.counts_references and not isinstance(self, Draft):
            return  # this first round only prepares for the removal of counts
        if numba.version_info.short >= (0, 62):
            # From that version on, Numba builds an optimiser even for each bare declaration.
            defined = [f for f in module.functions if not f.is_declaration]
            module = SimpleNamespace(functions=defined)
        super()._optimize_functions(module)

    def _optimize_final_module(self) -> None:
        if self.counts_references or numba.version_info.short < (0, 62):
            super()._optimize_final_module()
        else:  # again without the round that prepares
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)


class Draft(Library):
    """Code that is only merged into callers, and so is optimised and assembled only there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class DraftStore(CompileResultCacheImpl):
    """Turns a compiled draft into what the cache pickles, and back."""

    def reduce(self, compiled: Any) -> tuple[Any, ...]:
        compiled.fndesc.typemap = compiled.fndesc.calltypes = None
        return compiled.fndesc, compiled.signature, compiled.library._final_module.as_bitcode()

    def rebuild(self, context: Any, reduced: tuple[Any, ...]) -> Any:
        described, signature, bitcode = reduced
        draft = Draft(context.codegen(), described.qualname)
        draft._final_module = binding.parse_bitcode(bitcode)
        draft._finalize_final_module()
        return compile_result(fndesc=described, signature=signature, library=draft)
