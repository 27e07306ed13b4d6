"""Checks of the data that terms are given, and the forms in which their kernels read it.

Each form has fixed types, so that a term's kernels are compiled once for all data.
"""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from nuptial.files.times.arrays import as_array, refuse_times
from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel
from nuptial.framework.compiled.record import Data, Integers, Reals, Table
from nuptial.framework.encoding import Encoding
from nuptial.framework.errors import InputError

ROUNDING = 1e-11  # of the largest number: what thousands of sums of fractions may be off by
MOST_GROUPS = 10_000_000  # each takes some memory, and some time in every full evaluation


@contextlib.contextmanager
def naming(term: object) -> Iterator[None]:
    """Begin the message of each `InputError` in a block with the name of a term."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{term}: {error}") from None


def reals(name: str, given: Any, *axes: int, infinite: bool = False) -> Reals:
    """Return a copy as floats, if it has one of these numbers of axes and no NaN."""
    if scipy.sparse.issparse(given):
        raise InputError(f"{name} is sparse, but every entry counts here; give its .toarray()")
    refuse_times(name, given)
    if hasattr(given, "iloc") and any(_is_shuffled(list(axis)) for axis in given.axes):
        message = f"{name} is read by position, but its labels are in another order"
        warnings.warn(f"{message}; sort it, or give its .to_numpy()", stacklevel=4)
    try:
        raw = as_array(given)
        if raw.dtype.kind not in "biuf" or np.ma.is_masked(raw):
            raise ValueError
    except ValueError:
        raise InputError(f"{name} must be numbers, in rows of one length") from None
    values = np.array(raw, np.float64, order="C")
    if values.ndim not in axes:
        wanted = " or ".join(("one number", "a list of numbers", "a table")[k] for k in axes)
        raise InputError(f"{name} must be {wanted}, but its shape is {values.shape}")
    if (bad := np.isnan(values) if infinite else ~np.isfinite(values)).any():
        place = np.unravel_index(bad.argmax(), bad.shape)
        raise _not_finite(name, place, values[place])
    return values


def _is_shuffled(labels: list[object]) -> bool:
    return labels != list(range(len(labels))) and set(labels) == set(range(len(labels)))


def _not_finite(name: str, place: Any, value: float) -> InputError:
    where = f"[{', '.join(map(str, place))}]" * bool(place)
    advice = "; to forbid something, use a large number or a rule" * bool(np.isinf(value))
    return InputError(f"{name}{where} is {'NaN' if np.isnan(value) else value}{advice}")


def matrix(name: str, given: Any) -> "scipy.sparse.csr_array":
    """Return a table, dense or sparse, as a sparse one of floats with no entry twice."""
    if not scipy.sparse.issparse(given):
        return scipy.sparse.csr_array(reals(name, given, 2))
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a table of numbers, but is {given!r}")
    table = scipy.sparse.coo_array(given, dtype=np.float64)
    if (bad := ~np.isfinite(table.data)).any():
        k = bad.argmax()
        raise _not_finite(name, (table.row[k], table.col[k]), table.data[k])
    return table.tocsr()


def rows_of(table: Any, prefix: str = "") -> dict[str, Any]:
    """Return a sparse table's `starts`, `columns` and `entries`, sorted within each row."""
    rows = scipy.sparse.csr_array(table, dtype=np.float64)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    arrays = rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data
    return {prefix + k: v for k, v in zip(("starts", "columns", "entries"), arrays, strict=True)}


@inline_kernel
def entry(data: Data, row: int, column: int) -> float:
    """Return an entry of the table that `rows_of` put in `data`. O(log of the row's length)."""
    low, high = data.starts[row], data.starts[row + 1]
    while low < high:
        middle = (low + high) // 2
        if data.columns[middle] == column:
            return data.entries[middle]
        low, high = (middle + 1, high) if data.columns[middle] < column else (low, middle)
    return 0.0


def indices(name: str, given: Any, *axes: int) -> Integers:
    """Return a copy as whole numbers, if none is below 0."""
    if np.asarray(values := reals(name, given, *axes)).size and np.asarray(given).dtype == bool:
        raise InputError(f"{name} holds True and False; give numbers, as np.flatnonzero does")
    if (bad := values[(values < 0) | (values != np.floor(values)) | (values > 2**52)]).size:
        raise InputError(f"{name} has {bad[0]:g}; give whole numbers that count from 0")
    return values.astype(np.int64)


def index_pairs(given: Any) -> Integers:
    """Return pairs of different items as a table of two columns."""
    listed = given if hasattr(given, "__array__") or not hasattr(given, "__iter__") else list(given)
    pairs = indices("pairs", listed, 1, 2)
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError(f"pairs must be as [(0, 1), (2, 5)], but their shape is {pairs.shape}")
    if (same := np.flatnonzero(np.diff(pairs := pairs.reshape(-1, 2)) == 0)).size:
        raise InputError(f"pairs[{same[0]}] has item {pairs[same[0], 0]} twice")
    return pairs


def check_below(name: str, values: Integers, count: int, what: str = "items") -> None:
    """Refuse an index that is out of range for `count` things."""
    if values.size and values.max() >= count:
        raise InputError(f"{name} has {values.max()}, but the {what} are 0 to {count - 1}")


def check_length(name: str, length: int, count: int, what: str, unit: str = "values") -> None:
    """Refuse an array that does not have one value, row or column for each of `count` things."""
    if length != count:
        raise InputError(f"{name} has {length:,} {unit}, but there are {count:,} {what}")


def one_for_each(name: str, values: Reals, count: int, what: str) -> Reals:
    """Return one number or `count` numbers as `count` numbers."""
    check_length(name, len(values) if values.ndim else count, count, what)
    return np.array(np.broadcast_to(values, count))


def checked_scopes(scopes: Any, size: int | None = None) -> list[Integers]:
    """Return scopes as arrays, if their positions are below `size`."""
    if not hasattr(scopes, "__iter__") or isinstance(scopes, str | dict):
        raise InputError(f"scopes is {scopes!r}; give lists of positions, as [[0, 1], [1, 2]]")
    arrays = [indices(f"scopes[{k}]", scope, 1) for k, scope in enumerate(scopes)]
    for k, scope in enumerate(arrays if size else ()):
        check_below(f"scopes[{k}]", scope, size or 0, "positions")
    return arrays


def item_count(space: Encoding) -> int:
    """Return how many items a solution has. In `Lists` that is less than its length."""
    return getattr(space, "items", space.size)


def group_count(space: Encoding) -> int:
    """Return how many lists or values there are. Values from 0 up are the groups' numbers."""
    if space.name in ("lists", "permutation"):
        return getattr(space, "count", 1)
    if space.dtype is not np.int64 or space.low.min() < 0 or space.high.max() >= MOST_GROUPS:
        span = f"{space.low.min():g} to {space.high.max():g}"
        raise InputError(f"the values are {span}, but groups are from 0 to {MOST_GROUPS:,} at most")
    return int(space.high.max()) + 1


def distances(name: str, given: Any) -> Table:
    """Return a square table of distances, or the two or three coordinates of each place."""
    values = reals(name, given, 2)
    if values.shape[1] not in (len(values), 2, 3):
        wanted = "a square table, or a row of 2 or 3 coordinates for each place"
        raise InputError(f"{name} must be {wanted}, but its shape is {values.shape}")
    return values


@inline_kernel
def between(table: Table, a: int, b: int) -> float:
    """Return the distance from place `a` to `b`, in what `distances` gave."""
    if table.shape[0] == table.shape[1]:
        return table[a, b]
    squares = (table[a, 0] - table[b, 0]) ** 2 + (table[a, 1] - table[b, 1]) ** 2
    if table.shape[1] == 3:
        squares += (table[a, 2] - table[b, 2]) ** 2
    return np.sqrt(squares)


def tolerance(*arrays: Reals) -> float:
    """Return the excess that is only rounding, in sums of numbers like these."""
    sizes = np.abs(np.concatenate([np.ravel(each) for each in arrays]))
    sizes = sizes[np.isfinite(sizes)]
    return 0.0 if np.array_equal(sizes, np.floor(sizes)) else ROUNDING * float(sizes.max())
