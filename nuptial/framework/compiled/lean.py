"""The work that Numba and LLVM can be spared on built-in kernels, whose code is plain."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import errors, ir
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering, NopythonRewrites

from nuptial.framework.compiled.loops import CountingLower

# Operations whose result is a part of their operands, or a tuple of them.
_VIEWS = frozenset(
    "build_tuple cast exhaust_iter getattr getiter iternext pair_first pair_second phi".split()
)
_PLAIN = types.Number, types.Boolean, types.Array
_resolve = types.Function.get_call_type
_resolved: dict[tuple[Any, ...], tuple[Any, Any]] = {}


class _NoColours:
    """A scheme without colours. Numba would query the terminal for each error that it discards."""

    def __getattr__(self, part: str) -> type[str]:
        return str


def _resolve_once(function: Any, context: Any, args: Any, kws: Any) -> Any:
    """Return a call's signature from a cache. Numba would try every meaning of `+` at each use."""
    if kws or not all(isinstance(kind, _PLAIN) for kind in args):
        return _resolve(function, context, args, kws)
    key = function, context, *args
    if key not in _resolved:
        signature = _resolve(function, context, args, kws)
        _resolved[key] = signature, function.get_impl_key(signature)
    signature, function._impl_keys[signature.args] = _resolved[key]
    return signature


@contextlib.contextmanager
def shortcuts() -> Iterator[None]:
    """Remember what operations mean, and put off collecting garbage. Needs the compiler's lock."""
    resolve, collects = types.Function.get_call_type, gc.isenabled()
    types.Function.get_call_type = _resolve_once
    colours = errors.termcolor()
    vars(errors)["_termcolor_inst"] = _NoColours()
    gc.disable()
    try:
        yield
    finally:
        types.Function.get_call_type = resolve
        vars(errors)["_termcolor_inst"] = colours
        if collects:
            gc.enable()


def _only_borrows(state: Any) -> bool:
    """Return whether a typed function neither makes nor returns anything that has to be freed.

    If so it need not count references, which makes much of a kernel's code.
    """

    def is_counted(kind: types.Type) -> bool:
        model = state.targetctx.data_model_manager[kind]
        return any(each.has_nrt_meminfo() for each in (model, *model.traverse_models()))

    def borrows(step: Any) -> bool:
        if isinstance(step, ir.SetItem | ir.StaticSetItem):  # an array may be copied on the way
            return not is_counted(state.typemap[step.value.name])
        if not isinstance(step, ir.Assign) or not isinstance(step.value, ir.Expr):
            return not isinstance(step, ir.DynamicRaise)
        kind, value = state.typemap[step.target.name], step.value
        if not is_counted(kind):
            return True
        if value.op == "static_getitem":
            return isinstance(value.index, int)
        if value.op == "getitem":
            return isinstance(state.typemap[value.index.name], types.Integer)
        return value.op in _VIEWS

    steps = (step for block in state.func_ir.blocks.values() for step in block.body)
    return not is_counted(state.return_type) and all(map(borrows, steps))


class _LeanLower(CountingLower):
    """Reads and writes an item of an array without first copying the array's fields to memory."""

    def lower_expr(self, result: types.Type, expr: ir.Expr) -> Any:
        if expr.op == "getitem" and (item := self._item(expr.value, expr.index)):
            dtype = self.typeof(expr.value.name).dtype
            return self.context.cast(self.builder, self.builder.load(item), dtype, result)
        return super().lower_expr(result, expr)

    def lower_setitem(self, target: ir.Var, index: ir.Var, value: ir.Var, signature: Any) -> Any:
        if not (item := self._item(target, index)):
            return super().lower_setitem(target, index, value, signature)
        return self.builder.store(self._cast_var(value, self.typeof(target.name).dtype), item)

    def _item(self, array: ir.Var, index: ir.Var) -> Any:
        """Return the address of one number of a contiguous array; None for any other indexing."""
        kind, indexed_by, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        is_tuple = isinstance(indexed_by, types.BaseTuple)
        axes = list(indexed_by) if is_tuple else [indexed_by]
        if type(kind) is not types.Array or kind.layout != "C" or kind.ndim != len(axes):
            return None
        if not isinstance(kind.dtype, types.Integer | types.Float) or not kind.aligned:
            return None
        if not all(isinstance(axis, types.Integer) for axis in axes):
            return None
        fields, indices = self.loadvar(array.name), self.loadvar(index.name)
        position = self.context.data_model_manager[kind].get_field_position
        offset, wraps = None, "forward_indices" not in self.func_ir.func_id.func.__globals__
        for k, axis in enumerate(axes):
            step = builder.extract_value(indices, k) if is_tuple else indices
            step = self.context.cast(builder, step, axis, types.intp)
            extent = builder.extract_value(fields, [position("shape"), k])
            if axis.signed and wraps:
                backwards = builder.icmp_signed("<", step, step.type(0))
                step = builder.select(backwards, builder.add(step, extent), step)
            offset = builder.add(builder.mul(offset, extent), step) if k else step
        return builder.gep(builder.extract_value(fields, position("data")), [offset])

    def create_cpython_wrapper(self, release_gil: bool = False) -> None:
        # Python takes microseconds to type a named tuple, so optimised unpacking would not show.
        kinds = self.fndesc.argtypes
        if any(isinstance(kind, types.BaseNamedTuple) for kind in kinds):
            self.library.unoptimised = self.fndesc.llvm_cpython_wrapper_name
        super().create_cpython_wrapper(release_gil)


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanRewrites(NopythonRewrites):
    """Looks for array expressions to fuse only where there may be some."""

    _name = "nuptial_lean_rewrites"

    def run_pass(self, state: Any) -> bool:
        return not _only_borrows(state) and super().run_pass(state)


@register_pass(mutates_CFG=False, analysis_only=False)
class LeanLowering(NativeLowering):
    """Numba's lowering pass, without reference counts for a function that only borrows."""

    _name = "nuptial_lean_lowering"
    lowering_class = _LeanLower

    def run_pass(self, state: Any) -> bool:
        if _only_borrows(state):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
            vars(state.targetctx).pop("nrt", None)  # cached by the context that it copies
            state.library.counts_references = False
            for block in state.func_ir.blocks.values():
                block.body = [step for step in block.body if not isinstance(step, ir.Del)]
        state.type_annotation = ""  # slow to write to the cache, and it keeps much alive
        return super().run_pass(state)
