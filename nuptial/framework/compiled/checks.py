"""Machine code that checks each index and each whole-number division, and says which failed.

Numba's own bounds check names no place, and costs two comparisons on top of the wraparound of
negative indices. Here one unsigned comparison stands for all three.
"""

import ctypes
import operator
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.ir import Arg, Assign, FreeVar, Global
from numba.core.ir_utils import get_definition, guard
from numba.np.arrayobj import load_item

from nuptial.framework.compiled.diagnosis import place
from nuptial.framework.compiled.loops import CountingLower, counted_loops
from nuptial.framework.compiled.record import WORD, RecordType
from nuptial.framework.errors import ComponentError

# Containers with one axis, whose length is their size.
_SEQUENCES = (types.List, types.ListType, types.UniTuple, types.NumpyFlatType)
_DIVISIONS = (operator.floordiv, operator.mod)
_NAMELESS = "an array"
_SHORT = 100  # assignments in Numba's form of a function; about ten lines

UNCHECKED_READS = ".unchecked"  # ends the name of a function whose reads are not checked

_failure = threading.local()


@ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)
def _note_failure(index: int, size: int) -> None:
    _failure.numbers = {"index": index, "size": size}


# Cached machine code finds it by this name.
binding.add_symbol("nuptial_note_failure", ctypes.cast(_note_failure, ctypes.c_void_p).value)


class OutOfRange(ComponentError, IndexError):
    """A kernel used an index that its array does not have."""

    def __init__(self, message: str, template: str = "") -> None:
        # A kernel raises only constants, so it hands over the numbers just before.
        super().__init__(message + (template and template.format_map(_failure.numbers)))


class DivisionByZero(ComponentError, ZeroDivisionError):
    """A kernel divided a whole number by zero, which has no infinity to give."""


class _Axis(NamedTuple):
    name: str
    size: ir.Value
    cleared: ir.Value = cgutils.false_bit  # whether a check before the loop has passed


class CheckedLower(CountingLower):
    """Numba's translation to LLVM, with a check before each subscript and division."""

    def pre_lower(self) -> None:
        super().pre_lower()
        self.loops = list(counted_loops(self))
        # Checks make a short function look too long for LLVM to merge into its callers.
        length = sum(len(list(block.find_insts(Assign))) for block in self.blocks.values())
        if length <= _SHORT and "noinline" not in self.function.attributes:
            self.function.attributes.add("alwaysinline")
        # Told that a record is there, LLVM may read its fields ahead of a check, so outside loops.
        for kind, value in zip(self.fndesc.argtypes, self.fnargs, strict=True):
            if isinstance(kind, RecordType) and kind.fields and isinstance(value, ir.Argument):
                value.attributes.dereferenceable, value.attributes.align = 8 * kind.size, 8

    def pre_block(self, block: Any) -> None:
        self.loop = next((each for each in self.loops if id(block) in map(id, each.blocks)), None)
        super().pre_block(block)

    def lower_inst(self, statement: Any) -> None:
        for loop in self.loops:
            if statement is loop.entrance:
                loop.set_flag()
        super().lower_inst(statement)

    def lower_getitem(self, result: Any, expr: Any, target: Any, index: Any, sig: Any) -> Any:
        trusted = has_unchecked_reads(self.func_ir.func_id.func)
        trusted &= isinstance(sig.args[0], types.Array)
        # A row is checked all the same, since it may be written to.
        if not _has_positions(*sig.args[:2]) or trusted and not isinstance(result, types.Array):
            return super().lower_getitem(result, expr, target, index, sig)
        item = self._subscript(operator.getitem, sig, target, index)
        return self.context.cast(self.builder, item, sig.return_type, result)

    def lower_setitem(self, target: Any, index: Any, value: Any, sig: Any) -> Any:
        if not _has_positions(*sig.args[:2]):
            return super().lower_setitem(target, index, value, sig)
        return self._subscript(operator.setitem, sig, target, index, value)

    def lower_binop(self, result: Any, expr: Any, op: Any) -> Any:
        kinds = self.fndesc.calltypes[expr].args
        silent = not self.context.error_model.raise_on_fp_zero_division
        if silent and op in _DIVISIONS and all(isinstance(k, types.Integer) for k in kinds):
            zero = cgutils.is_scalar_zero(self.builder, self._cast_var(expr.rhs, kinds[1]))
            with cgutils.if_unlikely(self.builder, zero):
                self._raise(DivisionByZero, "divides a whole number by zero")
        return super().lower_binop(result, expr, op)

    def _subscript(self, op: Any, sig: Any, *variables: Any) -> ir.Value:
        kinds = list(sig.args)
        values = list(map(self._cast_var, variables, kinds))
        if isinstance(kinds[0], types.Array):
            kinds[1], values[1] = self._indices(kinds[0], values[0], kinds[1], values[1], variables)
        else:
            axis = _Axis(self._name(variables[0]), self._call(len, kinds[:1], values[:1]))
            kinds[1], values[1] = types.intp, self._position(kinds[1], values[1], axis)
        return self._call(op, kinds, values)

    def _call(self, function: Any, kinds: list[Any], values: list[Any]) -> ir.Value:
        typing = self.context.typing_context
        callee = typing.resolve_value_type(function)
        sig = callee.get_call_type(typing, tuple(kinds), {})
        return self.context.get_function(callee, sig)(self.builder, values)

    def _indices(self, array: Any, value: Any, kind: Any, index: Any, variables: Any) -> Any:
        """Return the type and value of a checked index. It is unsigned, so Numba won't wrap it."""
        builder, several = self.builder, isinstance(kind, types.BaseTuple)
        kinds = list(kind) if several else [kind]
        parts = cgutils.unpack_tuple(builder, index, len(kinds)) if several else [index]
        sizes, name = self.shape(array, value), self._name(variables[0])
        for k, number in _axes(kinds, array.ndim):
            axis = _Axis(f"axis {number} of {name}" if array.ndim > 1 else name, sizes[number])
            if self.loop and (variables[0].name, variables[1].name, number) in self.loop.covered:
                axis = axis._replace(cleared=builder.load(self.loop.flag))
            if isinstance(kinds[k], types.Integer):
                kinds[k], parts[k] = types.uintp, self._position(kinds[k], parts[k], axis)
            elif isinstance(kinds[k], types.Array):
                self._index_array(kinds[k], parts[k], axis)
        if not several:
            return kinds[0], parts[0]
        kind = types.BaseTuple.from_types(kinds)
        return kind, self.context.make_tuple(builder, kind, parts)

    def _index_array(self, kind: Any, value: Any, axis: _Axis) -> None:
        builder, shape = self.builder, self.shape(kind, value)
        if kind.dtype == types.boolean:
            with cgutils.if_unlikely(builder, builder.icmp_signed("!=", shape[0], axis.size)):
                self._out_of_range("a mask of length {index} on", shape[0], axis)
            return
        array = self.context.make_array(kind)(self.context, builder, value)
        with cgutils.loop_nest(builder, shape, WORD) as indices:
            pointer = cgutils.get_item_pointer(self.context, builder, kind, array, indices)
            self._position(kind.dtype, load_item(self.context, builder, kind, pointer), axis)

    def shape(self, kind: Any, value: Any) -> list[ir.Value]:
        array = self.context.make_array(kind)(self.context, self.builder, value)
        return cgutils.unpack_tuple(self.builder, array.shape, kind.ndim)

    def _position(self, kind: Any, value: Any, axis: _Axis) -> ir.Value:
        """Return an index as a position from the start. Only a negative one branches."""
        builder = self.builder
        index = self.context.cast(builder, value, kind, types.intp)
        usual = builder.block
        inside = builder.or_(axis.cleared, builder.icmp_unsigned("<", index, axis.size))
        with cgutils.if_unlikely(builder, builder.not_(inside)):
            wrapped = builder.add(index, axis.size)
            outside = builder.icmp_unsigned(">=", wrapped, axis.size)
            outside = builder.or_(outside, builder.icmp_signed(">=", index, WORD(0)))
            with cgutils.if_unlikely(builder, outside if kind.signed else cgutils.true_bit):
                self._out_of_range("index {index} of", index, axis)
            negative = builder.block
        position = builder.phi(WORD)
        position.add_incoming(index, usual)
        position.add_incoming(wrapped, negative)
        return position

    def _out_of_range(self, what: str, index: ir.Value, axis: _Axis) -> None:
        prototype = ir.FunctionType(ir.VoidType(), [WORD, WORD])
        note = cgutils.get_or_insert_function(self.module, prototype, "nuptial_note_failure")
        note.attributes.add("cold")
        self.builder.call(note, [index, axis.size])
        self._raise(OutOfRange, "uses ", f"{what} {axis.name}, whose size is {{size}}")

    def _raise(self, error: type[Exception], message: str, *rest: str) -> None:
        where = place(self.func_ir.func_id.func, self.loc)
        self.return_exception(error, (f"{where} {message}", *rest), self.loc)

    def _name(self, variable: Any) -> str:
        """Return what the source calls a variable, as far as that can be told."""
        name, code = variable.name.partition(".")[0], self.func_ir.func_id.code
        if name in code.co_varnames + code.co_cellvars:
            return name
        source = guard(get_definition, self.func_ir, variable)
        op = getattr(source, "op", "")
        if op in ("getattr", "getitem", "static_getitem"):
            if (owner := self._name(source.value)) != _NAMELESS:
                return f"{owner}.{source.attr}" if op == "getattr" else f"{owner}[...]"
        return source.name if isinstance(source, Arg | Global | FreeVar) else _NAMELESS


def has_unchecked_reads(function: Any) -> bool:
    """Return whether a function is the form of a kernel whose reads are not checked."""
    return bool(function.__qualname__.endswith(UNCHECKED_READS))


def _has_positions(container: types.Type, index: types.Type) -> bool:
    sequence = isinstance(container, _SEQUENCES) and isinstance(index, types.Integer)
    return sequence or isinstance(container, types.Array)


def _axes(kinds: list[Any], count: int) -> Iterator[tuple[int, int]]:
    """Yield the place of each part of an index, and the axis that it is for."""
    used = [k for k, kind in enumerate(kinds) if kind != types.none]
    skipped = 0
    for axis, k in enumerate(used):
        if kinds[k] == types.ellipsis:
            skipped = count - len(used)
        else:
            yield k, axis + skipped
