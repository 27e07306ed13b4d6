"""The memory of a run, as kernels see it, and how they get its methods."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import models, overload_method, register_model

from nuptial.framework.compiled.record import RecordType

_WHOLE, _REAL, _VECTOR = types.int64, types.float64, types.int64[::1]


class SearchType(RecordType):
    """The one Numba type of every `Search`, whatever its problem."""


register_model(SearchType)(models.OpaqueModel)

SEARCH = SearchType(
    (
        ("x", _VECTOR.copy(readonly=True)),
        ("cost", _REAL),
        ("size", _WHOLE),
        ("binary", _WHOLE),
        ("evaluations", _WHOLE),
        ("_x", _VECTOR),  # the memory of `x`, writable
        ("_trial", _VECTOR),  # what the cost hook reads
        ("_marks", types.uint8[::1]),
        ("_random", _WHOLE),
        ("_kinds", _VECTOR),  # the problem's usual moves
        ("_priced", _WHOLE),  # a bit for each kind that the problem prices
        # The move priced last, so that applying it costs no second evaluation.
        ("_kind", _WHOLE),
        ("_i", _WHOLE),
        ("_j", _WHOLE),
        ("_price", _REAL),
        # The move on its way to or from a hook.
        ("_message", _VECTOR),
        # The best of this worker's call, and of the run. Both are copied as late as possible:
        # `_x_is_kept` and `_kept_is_best` say that the copy is still owed.
        ("_kept", _VECTOR),
        ("_kept_cost", _REAL),
        ("_x_is_kept", _WHOLE),
        ("_best", _VECTOR),
        ("_best_cost", _REAL),
        ("_kept_is_best", _WHOLE),
        ("_found", _WHOLE),  # whether there is a best at all
        # Every reason to stop lowers `_limit`, so that inner loops make one comparison.
        ("_limit", _WHOLE),
        ("_target", _REAL),
        ("_refusals", _WHOLE),
        ("_ticks", _WHOLE),  # work left before Python looks at the clock
        ("_seconds", _REAL),  # at the last look
        ("_trace", types.float64[:, ::1]),
        ("_points", _WHOLE),
        ("_next_point", _REAL),
        # Addresses: of the Python object, the problem's data and its hooks (0 for none).
        ("_python", _WHOLE),
        ("_data", _WHOLE),
        ("_cost_hook", _WHOLE),
        ("_price_hook", _WHOLE),
        ("_prepare_hook", _WHOLE),
        ("_update_hook", _WHOLE),
        ("_propose_hook", _WHOLE),
    ),
    label="Search",
)


def method(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let compiled code call the kernel `function(search, ...)` as `search.function(...)`."""

    def forward(search: Any, *args: Any) -> Any:
        return function(search, *args)

    overload_method(SearchType, function.__name__, strict=False, jit_options={"forceinline": True})(
        lambda search, *args: forward
    )
    return function
