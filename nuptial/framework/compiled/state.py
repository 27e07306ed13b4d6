"""The memory of a run, as kernels see it, and how they get its methods."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, models, register_model

from nuptial.framework.compiled.record import RecordType

_WHOLE, _REAL, _WORDS = types.int64, types.float64, types.int64[::1]


class SearchType(RecordType):
    """The Numba type of a `Search`, whatever its problem: one for whole numbers, one for reals."""


register_model(SearchType)(models.OpaqueModel)


def _search_type(label: str, vector: types.Array) -> SearchType:
    fields = (
        ("x", vector.copy(readonly=True)),
        ("cost", _REAL),
        ("violation", _REAL),
        ("size", _WHOLE),
        ("binary", _WHOLE),
        ("evaluations", _WHOLE),
        ("_x", vector),  # the memory of `x`, writable
        ("_trial", vector),  # what the cost hook reads
        ("_low", vector),  # empty unless a move sets values
        ("_high", vector),
        ("_random", _WHOLE),
        ("_kinds", _WORDS),  # the problem's usual moves
        # A bit for each kind of move that...
        ("_lawful", _WHOLE),  # the encoding has
        ("_free", _WHOLE),  # it allows between any positions
        ("_drawn", _WHOLE),  # it draws by itself
        ("_updated", _WHOLE),  # the model's `update` knows
        ("_priced", _WHOLE),  # its `price` knows
        ("_doubted", _WHOLE),  # is to be compared with full costs when next priced
        ("_quick", _WHOLE),  # needs `price` and nothing else
        # The move priced last, so that applying it costs no second evaluation.
        ("_kind", _WHOLE),
        ("_i", _WHOLE),
        ("_j", vector.dtype),
        ("_price", _REAL),
        ("_next_objective", _REAL),
        ("_next_violation", _REAL),
        # `cost` is the objective plus the weight times the violation.
        ("_constrained", _WHOLE),
        ("_objective", _REAL),
        ("_weight", _REAL),
        ("_penalty", types.float64[::1]),  # what the weight is adapted from
        # The largest of each since they were last computed in full: rounding scales with them.
        ("_peak", _REAL),
        ("_peak_violation", _REAL),
        # Of the solution evaluated last.
        ("_standing", _REAL),
        ("_last_objective", _REAL),
        ("_last_violation", _REAL),
        # The best of this worker's call, and of the run, by standing. Both are copied as late as
        # possible: `_x_is_kept` and `_kept_is_best` say that the copy is still owed.
        ("_kept", vector),
        ("_kept_cost", _REAL),
        ("_x_is_kept", _WHOLE),
        ("_best", vector),
        ("_best_cost", _REAL),
        ("_kept_is_best", _WHOLE),
        ("_found", _WHOLE),  # whether there is a best at all
        # Every reason to stop lowers `_limit`, so that inner loops make one comparison.
        ("_limit", _WHOLE),  # the lower of the next two
        ("_most", _WHOLE),  # what the budget allows
        ("_stall", _WHOLE),  # the evaluation of the last gain, plus the patience
        ("_patience", _WHOLE),
        ("_target", _REAL),
        ("_refusals", _WHOLE),
        ("_ticks", _WHOLE),  # work left before Python looks at the clock
        ("_stride", _WHOLE),  # what `_ticks` starts from
        ("_quiet", _WHOLE),  # the nanoseconds from one call of Python to the next, at least
        ("_next_poll", _WHOLE),
        ("_seconds", _REAL),  # at the last look
        ("_trace", types.float64[:, ::1]),
        ("_points", _WHOLE),
        ("_next_point", _REAL),
        # For each role, the address of its hook (0 for none) and that of the hook's data.
        ("_hooks", _WORDS),
        ("_message", _WORDS),  # the move on its way to or from a hook
        ("_on_trial", _WHOLE),  # whether an encoding's hook gets `_trial` in place of `_x`
        ("_poller", _WHOLE),  # the address of the Python function that looks at the clock
    )
    return SearchType(fields, label)


SEARCH = _search_type("Search", _WORDS)
REAL_SEARCH = _search_type("RealSearch", types.float64[::1])


def method(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let compiled code call the kernel `function(search, ...)` as `search.function(...)`."""
    name, callee = function.__name__, types.Dispatcher(function)

    class Call(AbstractTemplate):
        key = SearchType, name

        def generic(self, args: Any, kws: Any) -> Any:
            signature = callee.get_call_type(self.context, (self.this, *args), kws)
            return signature and signature.as_method()

    @infer_getattr
    class Method(AttributeTemplate):
        key, _attr = SearchType, name

        def generic_resolve(self, search: SearchType, attribute: str) -> Any:
            return types.BoundFunction(Call, search) if attribute == name else None

    @lower_builtin(Call.key, SearchType, types.VarArg(types.Any))
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_function(callee, signature)(builder, args)

    return function
