"""Fewer calls of a costly function, by remembering its values and by asking for many at once."""

import functools
import hashlib
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import ComponentError
from nuptial.framework.model import Model

# The default capacity. A value takes about 200 bytes, whatever the size of a solution.
REMEMBERED = 500_000


class Memo:
    """A cost or a violation function that keeps the last `capacity` values that were used."""

    def __init__(self, function: Callable[..., Any], capacity: int) -> None:
        functools.update_wrapper(self, function, ["__name__"], [])
        self.function, self.capacity = function, capacity
        self.known: OrderedDict[bytes, Any] = OrderedDict()
        self.ahead: dict[bytes, float] = {}

    def __call__(self, x: Solution, *data: Any) -> Any:
        key = _key(x)
        if key in self.known:
            self.known.move_to_end(key)
            return self.known[key]
        self.known[key] = value = self.ahead[key] if key in self.ahead else self.function(x, *data)
        if len(self.known) > self.capacity:
            self.known.popitem(last=False)
        return value

    def fetch(self, costs: Callable[..., Any], solutions: Sequence[Solution], *data: Any) -> None:
        """Get the values for the next calls from one call of the batch function `costs`."""
        wanted = {key: x for x in solutions if (key := _key(x)) not in self.known}
        values: Any = np.asarray(costs(np.array(list(wanted.values())), *data) if wanted else [])
        if values.shape[:1] != (len(wanted),):  # else it may have a column for each objective
            values = values.ravel()
        if len(values) != len(wanted):
            raise ComponentError(
                f"the batch cost function gave {len(values)} numbers for {len(wanted)} solutions"
            )
        self.ahead = dict(zip(wanted, values, strict=True))


def _key(x: Solution) -> bytes:
    return hashlib.blake2b(x.tobytes(), digest_size=16).digest()


def memoised(model: Model, capacity: int) -> Model:
    """Return `model` with a `Memo` for its cost, if it is to remember or takes batches."""
    if capacity and model.violation:
        model = replace(model, violation=Memo(model.violation, capacity))
    return replace(model, cost=Memo(model.cost, capacity)) if capacity or model.costs else model
