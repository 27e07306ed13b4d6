"""Calling a large built-in kernel where it is, rather than copying it into the caller.

Numba links each callee into its caller, and optimises and assembles it there once more. That is
most of the time that a worker takes to compile. Here the caller asks Python for the callee's
address at its first call, so cached code depends on no symbol of another file.
"""

import copy
import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.imputils import user_function

# Smaller ones may gain from being inlined.
LARGE_INSTRUCTIONS = 150


def call_in_place(kernel: Any, compiled: Any) -> None:
    """Change how other kernels call one compiled form of `kernel`, which pickles by name."""
    described, library = compiled.fndesc, compiled.library
    stub = copy.copy(described)
    stub.mangled_name = f"stub.{described.mangled_name}"

    @functools.cache
    def is_large() -> bool:
        function = library._get_module_for_linking().get_function(described.llvm_func_name)
        size = sum(1 for block in function.blocks for _ in block.instructions)
        return size > LARGE_INSTRUCTIONS

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not is_large():
            context.add_linking_libs([library])
            return user_function(described, ())(context, builder, signature, args)
        if not (function := context.declare_function(builder.module, stub)).blocks:
            _forward(
                context, function, functools.partial(_address, kernel, compiled.signature.args)
            )
        return user_function(stub, ())(context, builder, signature, args)

    kernel.targetctx.remove_user_function(compiled.entry_point)
    kernel.targetctx._defns[compiled.entry_point].append(lower, described.argtypes)


def _address(kernel: Any, kinds: tuple[Any, ...]) -> int:
    kernel.compile(kinds)
    compiled = kernel.overloads[kinds]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _forward(context: Any, stub: ir.Function, find: Callable[[], int]) -> None:
    """Make `stub` pass its arguments to the function whose address `find` gives."""
    stub.linkage = "internal"
    known = cgutils.add_global_variable(stub.module, cgutils.voidptr_t, f"{stub.name}.address")
    known.linkage, known.initializer = "internal", cgutils.voidptr_t(None)
    builder = ir.IRBuilder(stub.append_basic_block())
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(known))):
        python = context.get_python_api(builder)
        lock = python.gil_ensure()

        def checked(value: Any) -> Any:
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, value)):
                python.gil_release(lock)
                context.call_conv.return_exc(builder)
            return value

        finder = checked(python.unserialize(python.serialize_object(find)))
        address = checked(python.call_function_objargs(finder, ()))
        builder.store(python.long_as_voidptr(address), known)
        python.decref(address)
        python.decref(finder)
        python.gil_release(lock)
    builder.ret(builder.call(builder.bitcast(builder.load(known), stub.type), stub.args))
