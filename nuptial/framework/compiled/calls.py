"""Calls out of a compiled worker: to a problem's kernel by address, and to Python."""

import os
import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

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


@intrinsic
def call_python(typing: Any, address: Any) -> Any:
    """Call the Python function `() -> float` at `address`; its exceptions pass through."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        pointer = builder.inttoptr if isinstance(address, types.Integer) else builder.bitcast
        answer = python.call_function_objargs(pointer(args[0], python.pyobj), ())
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        value = python.float_as_double(answer)
        python.decref(answer)
        python.gil_release(lock)
        return value

    return types.float64(address), generate


@intrinsic
def nanoseconds(typing: Any) -> Any:
    """Read a monotonic clock without the interpreter. Return 0 where the system has none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, small = ir.IntType(64), ir.IntType(32)
        if not hasattr(time, "CLOCK_MONOTONIC"):
            return word(0)
        reading = cgutils.alloca_once(builder, ir.ArrayType(word, 2))
        prototype = ir.FunctionType(small, [small, reading.type])
        read = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
        builder.call(read, [small(time.CLOCK_MONOTONIC), reading])
        seconds, rest = cgutils.unpack_tuple(builder, builder.load(reading), 2)
        return builder.add(builder.mul(seconds, word(10**9)), rest)

    return types.int64(), generate


@intrinsic
def give_way(typing: Any) -> Any:
    """Let any other thread that is ready have this core."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if hasattr(os, "sched_yield"):
            prototype = ir.FunctionType(ir.IntType(32), [])
            builder.call(
                cgutils.get_or_insert_function(builder.module, prototype, "sched_yield"), []
            )
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def to_word(typing: Any, value: Any) -> Any:
    """Return a number as hooks pass it: a whole one as it is, and a real one as its 64 bits."""
    kind = types.float64 if isinstance(value, types.Float) else types.int64
    return types.int64(kind), _same_bits


@intrinsic
def from_word(typing: Any, word: Any, like: Any) -> Any:
    """Undo `to_word`, for a number of the type that the array `like` holds."""
    return like.dtype(types.int64, like), _same_bits


def _same_bits(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def pointer_of(typing: Any, record: Any) -> Any:
    """Return the address of a record, as a hook's word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(args[0], ir.IntType(64))

    return types.int64(record), generate


def store_numbers(target: Any, values: Any) -> bool:
    """Copy a tuple, a list or an array of numbers into `target`. Return whether it had as many."""
    raise NotImplementedError("only kernels can call this")


@overload(store_numbers, strict=False)
def _store_numbers(target: Any, values: Any) -> Any:
    if isinstance(values, types.Number):
        return lambda target, values: False
    if isinstance(values, types.BaseTuple):  # whose numbers may be of several types
        return lambda target, values: _store_each(target, _as_floats(values))
    return lambda target, values: _store_each(target, values)


@register_jitable
def _store_each(target: Any, values: Any) -> bool:
    for k in range(min(len(target), len(values))):
        target[k] = values[k]
    return len(target) == len(values)


@intrinsic
def _as_floats(typing: Any, values: Any) -> Any:
    floats = types.UniTuple(types.float64, len(values))
    return floats(values), lambda context, builder, _, args: context.make_tuple(
        builder,
        floats,
        [
            context.cast(builder, value, kind, types.float64)
            for value, kind in zip(cgutils.unpack_tuple(builder, args[0]), values, strict=True)
        ],
    )


@intrinsic
def unless_empty(typing: Any, data: Any) -> Any:
    """Return `(data,)`, or `()` for a record with no fields, which functions do not take."""
    packed = types.Tuple([data] if data.fields else [])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_tuple(builder, packed, args[: len(packed)])

    return packed(data), generate
