"""Checking a loop's indices once, before it starts.

A check inside a loop is an exit from it, which hinders vectorising. Most indices are the counter
of a `range`, or do not change, so the first and the last pass tell whether all are in range. That
answer goes in one flag, which turns those checks off; LLVM then makes a copy of the loop without
them. When the answer is no, they run as usual, so no error comes early or for a line not reached.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.ir_utils import build_definitions
from numba.core.lowering import Lower

from nuptial.framework.compiled.record import WORD, RecordType

# Gives the code for a number, from that for the loop's counter.
Formula = Callable[[Any], Any]


class CountingLower(Lower):
    """Tells LLVM that the counter of a `range` never overflows.

    From that it sees that one which rises from 0 is never negative, so `x[k]` reads item after
    item, where it would test each index and gather the items.
    """

    def lower_expr(self, result: Any, expr: ir.Expr) -> Any:
        known = len(self.function.blocks)
        value = super().lower_expr(result, expr)
        if _is_count(self, expr):
            for block in self.function.blocks[known:]:
                for step in block.instructions:
                    if step.opname == "add":
                        step.flags = ["nsw"]
        return value


def _is_count(lower: Any, expr: ir.Expr) -> bool:
    return expr.op == "iternext" and lower.typeof(expr.value.name) == types.range_iter64_type


class CountedLoop:
    """An innermost loop over a `range`.

    Attributes:
        entrance: The statement that jumps into it.
        flag: The address of the answer.
        covered: The size and the index of each (array, index, axis) that the flag speaks for.
    """

    def __init__(self, lower: Any, blocks: list[Any], entrance: ir.Jump, step: ir.Expr) -> None:
        self.lower, self.blocks, self.entrance, self.step = lower, blocks, entrance, step
        self.flag = cgutils.alloca_once_value(lower.builder, cgutils.false_bit)
        self.definitions = build_definitions(lower.blocks)
        self.changing = {each.target.name for b in blocks for each in b.find_insts(ir.Assign)}
        self.covered: dict[tuple[str, str, int], tuple[Formula, Formula]] = {}
        for array, index in _subscripts(blocks):
            packed = self.source(index)
            parts = packed.items if getattr(packed, "op", "") == "build_tuple" else [index]
            if all(isinstance(lower.typeof(part.name), types.Integer) for part in parts):
                for axis, part in enumerate(parts):
                    if (size := self.size(array, axis)) and (number := self.number(part)):
                        self.covered[array.name, index.name, axis] = size, number

    def set_flag(self) -> None:
        """Emit the code that tests the covered indices of the first and the last pass."""
        builder, iterator = self.lower.builder, self.step.value.name
        state = self.lower.context.make_helper(
            builder, self.lower.typeof(iterator), self.lower.loadvar(iterator)
        )
        first, steps = builder.load(state.iter), builder.sub(builder.load(state.count), WORD(1))
        last = builder.add(first, builder.mul(steps, state.step))
        safe = cgutils.true_bit
        for size, number in self.covered.values():
            extent = size(None)
            for counter in (first, last):
                safe = builder.and_(safe, builder.icmp_unsigned("<", number(counter), extent))
        builder.store(safe, self.flag)

    def source(self, variable: Any) -> Any:
        """Return a variable that the loop leaves alone, or the one expression for its value."""
        while isinstance(variable, ir.Var) and variable.name in self.changing:
            found = self.definitions[variable.name]
            variable = found[0] if len(found) == 1 else None
        return variable

    def number(self, variable: Any, counting: bool = True) -> Formula | None:
        """Return the formula of an index that is fixed, or the counter plus or minus such a one."""
        lower, source = self.lower, self.source(variable)
        kind, op = lower.typeof(variable.name), getattr(source, "op", "")
        if types.unliteral(kind) != types.int64:
            return None
        if isinstance(kind, types.IntegerLiteral):
            return lambda _: WORD(kind.literal_value)
        if isinstance(source, ir.Var):
            return lambda _: lower._cast_var(source, types.int64)
        if op == "pair_first" and counting and self.source(source.value) is self.step:
            return lambda counter: counter
        if op == "binop" and source.fn in (operator.add, operator.sub):
            combine = lower.builder.add if source.fn is operator.add else lower.builder.sub
            fixed = self.number(source.lhs, counting=False)
            left = fixed or self.number(source.lhs, counting)
            right = self.number(source.rhs, counting and fixed is not None)
            if left and right:
                return lambda counter: combine(left(counter), right(counter))
        return None

    def size(self, variable: Any, axis: int) -> Formula | None:
        """Return the formula for the size of an array that is the same in every pass."""
        lower, source = self.lower, self.source(variable)
        kind = lower.typeof(variable.name)
        if not isinstance(kind, types.Array):
            return None
        if isinstance(source, ir.Global | ir.FreeVar):
            return lambda _: WORD(source.value.shape[axis])
        if isinstance(source, ir.Var):
            return lambda _: lower.shape(kind, lower._cast_var(source, kind))[axis]
        if getattr(source, "op", "") == "getattr" and self.is_record_argument(source.value):
            return lambda _: lower.shape(kind, lower.lower_expr(kind, source))[axis]
        return None

    def is_record_argument(self, variable: Any) -> bool:
        given = all(isinstance(each, ir.Arg) for each in self.definitions[variable.name])
        return given and isinstance(self.lower.typeof(variable.name), RecordType)


def counted_loops(lower: Any) -> Iterator[CountedLoop]:
    """Yield the loops of the function that `lower` is about to translate."""
    if lower.generator_info:  # it may resume in the middle of one
        return
    loops = compute_cfg_from_blocks(lower.blocks).loops()
    for header, loop in loops.items():
        steps = list(lower.blocks[header].find_exprs("iternext"))
        if len(steps) == len(loop.entries) == len(loop.body & loops.keys()) == 1:
            entrance = lower.blocks[min(loop.entries)].terminator
            if _is_count(lower, steps[0]) and isinstance(entrance, ir.Jump):
                blocks = [lower.blocks[label] for label in sorted(loop.body)]
                yield CountedLoop(lower, blocks, entrance, steps[0])


def _subscripts(blocks: list[Any]) -> Iterator[tuple[Any, Any]]:
    for block in blocks:
        yield from ((each.value, each.index) for each in block.find_exprs("getitem"))
        yield from ((each.target, each.index) for each in block.find_insts(ir.SetItem))
