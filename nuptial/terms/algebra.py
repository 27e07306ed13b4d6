"""Linear and quadratic terms of bits, integers and reals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.term import Term, TermModel

NUMBERS = ("binary", "integers", "reals")
FEW_VALUES = 7  # higher amounts are better searched by steps than value by value


class Linear(Term):
    """The sum `c @ x`.

    Args:
        c: A number for each variable.
    """

    encodings = NUMBERS

    def __init__(self, c: ArrayLike) -> None:
        with inputs.naming(self):
            self.c = inputs.reals("c", c, 1)

    def model(self, space: Encoding) -> TermModel:
        inputs.check_length("c", len(self.c), space.size, "variables")
        return TermModel(
            value=_linear,
            price=_price_linear,
            data={"c": self.c},
            moves=_single(space),
            linear=lambda: _by_value(scipy.sparse.csr_array(self.c[None]), space, None, None),
        )


def _by_value(table: "scipy.sparse.csr_array", space: Encoding, low: Any, high: Any) -> Any:
    """Return a table of the variables as `TermModel.linear` gives it, if their values are few."""
    if space.high.max() > FEW_VALUES:
        return None
    values = scipy.sparse.csr_array(np.arange(space.high.max() + 1.0)[None])
    return scipy.sparse.kron(table, values, "csr"), low, high


def _single(space: Encoding) -> list[str]:
    """Return the name of the move that changes one variable."""
    return ["flip" if space.name == "binary" else "set"]


@kernel
def _linear(x: Solution, data: Data) -> float:
    total = 0.0
    for place in range(len(x)):
        total += data.c[place] * x[place]
    return total


@inline_kernel
def _price_linear(x: Solution, change: Change, data: Data) -> float:
    total = 0.0
    for k in range(change.count):
        place = change.positions[k]
        total += data.c[place] * (change.after[place] - x[place])
    return total


class Quadratic(Term):
    """The sum `x @ Q @ x`.

    Args:
        Q: A square table, which may be one of SciPy's sparse ones.
    """

    encodings = NUMBERS

    def __init__(self, Q: ArrayLike) -> None:
        with inputs.naming(self):
            table = inputs.matrix("Q", Q)
            inputs.check_length("Q", table.shape[1], table.shape[0], "rows", "columns")
        self.diagonal = table.diagonal()
        self.rows = inputs.rows_of(table + table.T - scipy.sparse.diags_array(2 * self.diagonal))

    def model(self, space: Encoding) -> TermModel:
        inputs.check_length("Q", len(self.diagonal), space.size, "variables", "rows")
        # A variable's slope is what the products with the others gain for each unit of it.
        data = {**self.rows, "diagonal": self.diagonal, "slopes": np.zeros(space.size)}
        return TermModel(
            value=_quadratic,
            price=_price_quadratic,
            prepare=_find_slopes,
            update=_update_slopes,
            data=data,
            moves=_single(space),
        )


@inline_kernel
def _slope(x: Solution, data: Data, place: int) -> float:
    total = 0.0
    for at in range(data.starts[place], data.starts[place + 1]):
        total += data.entries[at] * x[data.columns[at]]
    return total


@kernel
def _quadratic(x: Solution, data: Data) -> float:
    total = 0.0
    for place in range(len(x)):
        if x[place]:
            total += x[place] * (data.diagonal[place] * x[place] + _slope(x, data, place) / 2)
    return total


@kernel
def _find_slopes(x: Solution, data: Data) -> None:
    for place in range(len(x)):
        data.slopes[place] = _slope(x, data, place)


@inline_kernel
def _price_quadratic(x: Solution, change: Change, data: Data) -> float:
    """Price a change of one variable, or of two."""
    i, after = change.positions[0], change.after
    step = after[i] - x[i]
    total = step * (data.slopes[i] + data.diagonal[i] * (after[i] + x[i]))
    if change.count == 2:
        j = change.positions[1]
        slope = data.slopes[j] + step * inputs.entry(data, i, j)
        total += (after[j] - x[j]) * (slope + data.diagonal[j] * (after[j] + x[j]))
    return total


@inline_kernel
def _update_slopes(x: Solution, change: Change, data: Data) -> None:
    for k in range(change.count):
        _add_row(
            data,
            data.slopes,
            change.positions[k],
            change.after[change.positions[k]] - x[change.positions[k]],
        )


@inline_kernel
def _add_row(data: Data, sums: Solution, row: int, factor: float) -> None:
    """Add a multiple of a row of the sparse table in `data` to `sums`."""
    for at in range(data.starts[row], data.starts[row + 1]):
        sums[data.columns[at]] += factor * data.entries[at]


class Rows(Term):
    """How far each row of `A @ x` is out of its range, summed.

    Args:
        A: A table with a column for each variable. It may be one of SciPy's sparse ones.
        low: The least value: one number, one for each row, or None.
        high: The greatest value, likewise.
    """

    encodings = NUMBERS

    def __init__(
        self, A: ArrayLike, low: ArrayLike | None = None, high: ArrayLike | None = None
    ) -> None:
        with inputs.naming(self):
            given: Any = A
            is_one_row = not scipy.sparse.issparse(given) and np.ndim(given[:1]) == 1
            table = inputs.matrix("A", [given] if is_one_row else given)
            if low is None and high is None:
                raise InputError("give low, high or both")
            self.low, self.high = (
                inputs.one_for_each(
                    name, inputs.reals(name, each, 0, 1, infinite=True), table.shape[0], "rows in A"
                )
                for name, each in (
                    ("low", -np.inf if low is None else low),
                    ("high", np.inf if high is None else high),
                )
            )
            if (crossed := np.flatnonzero(~(self.high - self.low >= 0))).size:
                k = crossed[0]
                raise InputError(f"row {k} has the empty range {self.low[k]:g} to {self.high[k]:g}")
        self.by_variable = inputs.rows_of(table.T)

    def model(self, space: Encoding) -> TermModel:
        columns = self.by_variable
        inputs.check_length("A", len(columns["starts"]) - 1, space.size, "variables", "columns")
        half = [0.5] * (space.dtype is np.float64)  # then no sum is exact
        slack = inputs.tolerance(columns["entries"], self.low, self.high, np.array(half))
        data = {**columns, "low": self.low, "high": self.high, "slack": slack}
        data |= {name: np.zeros(len(self.low)) for name in ("sums", "scratch")}
        return TermModel(
            value=_outside,
            price=_price_rows,
            prepare=_find_sums,
            update=_update_sums,
            data=data,
            explain=lambda x, _: self._explain(x, slack),
            linear=lambda: _by_value(self._table(), space, self.low, self.high),
        )

    def _table(self) -> "scipy.sparse.csc_array":
        arrays = tuple(self.by_variable[name] for name in ("entries", "columns", "starts"))
        return scipy.sparse.csc_array(arrays, shape=(len(self.low), len(arrays[2]) - 1))

    def _explain(self, x: Solution, slack: float) -> Iterator[str]:
        sums = self._table() @ x
        for row in np.flatnonzero(np.maximum(self.low - sums, sums - self.high) > slack):
            bound = (
                f"below {self.low[row]:g}"
                if sums[row] < self.low[row]
                else f"above {self.high[row]:g}"
            )
            yield f"row {row} is {sums[row]:.6g}, {bound}"


@inline_kernel
def _excess(data: Data, row: int, value: float) -> float:
    excess = max(data.low[row] - value, value - data.high[row])
    return excess if excess > data.slack else 0.0


@inline_kernel
def _multiply(x: Solution, data: Data, sums: Solution) -> None:
    """Add `A @ x` to `sums`."""
    for place in range(len(x)):
        if x[place]:
            _add_row(data, sums, place, x[place])


@kernel
def _outside(x: Solution, data: Data) -> float:
    _multiply(x, data, data.scratch)
    total = 0.0
    for row in range(len(data.scratch)):
        total += _excess(data, row, data.scratch[row])
        data.scratch[row] = 0.0
    return total


@kernel
def _find_sums(x: Solution, data: Data) -> None:
    for row in range(len(data.sums)):
        data.sums[row] = 0.0
    _multiply(x, data, data.sums)


@inline_kernel
def _price_rows(x: Solution, change: Change, data: Data) -> float:
    """Go down the column of each variable that changes. `scratch` has what earlier ones added."""
    total, last = 0.0, change.count - 1
    for k in range(change.count):
        place = change.positions[k]
        step = change.after[place] - x[place]
        for at in range(data.starts[place], data.starts[place + 1]):
            row, added = data.columns[at], step * data.entries[at]
            before = data.sums[row] + data.scratch[row]
            total += _excess(data, row, before + added) - _excess(data, row, before)
            if k < last:
                data.scratch[row] += added
    for k in range(last):
        for at in range(data.starts[change.positions[k]], data.starts[change.positions[k] + 1]):
            data.scratch[data.columns[at]] = 0.0
    return total


@inline_kernel
def _update_sums(x: Solution, change: Change, data: Data) -> None:
    for k in range(change.count):
        place = change.positions[k]
        _add_row(data, data.sums, place, change.after[place] - x[place])
