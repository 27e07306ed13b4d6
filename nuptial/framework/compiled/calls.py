"""Calls out of a compiled worker: to a problem's kernel by address, and to Python."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

MOVE = types.UniTuple(types.int64, 3)


@intrinsic
def call_hook(typing: Any, address: Any, search: Any, move: Any, data: Any) -> Any:
    """Call the kernel `(search, move, data) -> float` at `address`; its exceptions pass through."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kinds = (search, MOVE, types.voidptr)
        prototype = context.call_conv.get_function_type(types.float64, kinds)
        hook = builder.inttoptr(args[0], prototype.as_pointer())
        answer = cgutils.alloca_once(builder, ir.DoubleType())
        failure = cgutils.alloca_once(builder, prototype.args[1].pointee)
        pointer = builder.inttoptr(args[3], cgutils.voidptr_t)
        packed = context.get_arg_packer(kinds).as_arguments(builder, (args[1], args[2], pointer))
        code = builder.call(hook, [answer, failure, *packed])
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", code, code.type(0))):
            status = context.call_conv._get_return_status(builder, code, builder.load(failure))
            context.call_conv.return_status_propagate(builder, status)
        return builder.load(answer)

    return types.float64(types.int64, search, MOVE, types.int64), generate


@intrinsic(prefer_literal=True)
def call_python(typing: Any, address: Any, method: Any) -> Any:
    """Call `method() -> float` of the Python object at `address`; its exceptions pass through."""
    if not isinstance(method, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        answer = python.call_method(builder.inttoptr(args[0], python.pyobj), method.literal_value)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        value = python.float_as_double(answer)
        python.decref(answer)
        python.gil_release(lock)
        return value

    return types.float64(types.int64, method), generate


@intrinsic
def unless_empty(typing: Any, data: Any) -> Any:
    """`(data,)`, or `()` for a record with no fields: hooks take data only when there is some."""
    packed = types.Tuple([data] if data.fields else [])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_tuple(builder, packed, args[: len(packed)])

    return packed(data), generate
