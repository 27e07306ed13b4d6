"""How compiled code calls a built-in kernel.

Numba compiles each callee in full, then optimises and assembles it once more in every caller. Here
a small kernel is only drafted, and merged into its callers. A large one is called where it is: the
caller asks Python for its address at the first call, so cached code depends on no symbol of another
file, and a kernel that no run reaches is never compiled.
"""

import dis
import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.funcdesc import ExternalFunctionDescriptor
from numba.core.imputils import user_function

# A function of fewer bytecodes, about ten lines, may gain from being merged into its callers.
LARGE_BYTECODES = 80
_RESULTS = {None: types.none, bool: types.boolean, int: types.int64, float: types.float64}


def is_large(function: Callable[..., Any]) -> bool:
    """Return whether a function is long, has a `for` loop or takes in a `generic_kernel`."""
    steps = list(dis.get_instructions(function))
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    generic = any("inline" in getattr(each, "targetoptions", ()) for each in named)
    return generic or len(steps) > LARGE_BYTECODES or any(s.opname == "FOR_ITER" for s in steps)


def declared_result(function: Callable[..., Any]) -> types.Type | None:
    """Return the type that a function returns, if its annotation settles that."""
    return _RESULTS.get(function.__annotations__.get("return", Any))


def merged_call(compiled: Any) -> Callable[..., Any]:
    """Return what generates a call to a draft."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        context.add_linking_libs([compiled.library])
        return user_function(compiled.fndesc, ())(context, builder, signature, args)

    return generate


def distant_call(kernel: Any, kinds: tuple[Any, ...], result: Any) -> Callable[..., Any]:
    """Return what generates a call by address to `kernel`, which pickles by name."""
    name = f"stub.{kernel.__module__}.{kernel.targetctx.mangler(kernel.__name__, kinds)}"
    stub = ExternalFunctionDescriptor(name, result, kinds)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not (function := context.declare_function(builder.module, stub)).blocks:
            _forward(context, function, functools.partial(_address, kernel, kinds, result))
        return user_function(stub, ())(context, builder, signature, args)

    return generate


def _address(kernel: Any, kinds: tuple[Any, ...], result: Any) -> int:
    with global_compiler_lock:  # other threads may be asking too
        compiled = kernel.overloads.get(kinds)  # if Python has called it, that code will do
        if compiled is None or compiled.signature.return_type != result:
            compiled = kernel.callee.compiled_for(kinds)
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
