"""The hints of a model's terms, put together: what is near, and what can be priced by list."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy

from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import IntegerTable, Table
from nuptial.terms import inputs
from nuptial.terms.inputs import between
from nuptial.terms.term import TermModel, Use

NEIGHBOURS = 128  # under time windows, an item's best place may be next to the hundredth


class Hints:
    """What the terms of a model say to guide a search. What takes time is found when it is asked.

    Attributes:
        by_list: Whether some term is a sum over lists, and none needs the whole for a place.
        distance_in_cost: Whether a term of the cost says what is near.
        linear: The answer of `linear_part`, once it has been asked.
    """

    def __init__(self, uses: list[Use], models: list[TermModel], items: int) -> None:
        of_lists = [isinstance(model.parts, str) for model in models]
        others = [model for model, own in zip(models, of_lists, strict=True) if not own]
        self.by_list = any(of_lists) and all(model.price_insertion for model in others)
        pairs = zip(uses, models, strict=True)  # those of the cost come first
        self._near = next((pair for pair in pairs if pair[1].distance is not None), None)
        self.distance_in_cost = bool(self._near and not self._near[0].sum)
        self.linear: list[Any] = []
        self._items = items

    @functools.cached_property
    def neighbours(self) -> IntegerTable:
        """The nearest others of each item, by the first term that says what is near."""
        if not self._near:
            return np.zeros((self._items, 0), np.int32)
        return _nearest_others(np.asarray(self._near[1].distance, float), self._items)

    @functools.cached_property
    def spacing(self) -> float:
        """The mean cost of going to an item's five nearest, or 0 if no term of the cost says."""
        if not (self._near and self.distance_in_cost and self.neighbours.size):
            return 0.0
        use, model = self._near
        table = np.ascontiguousarray(model.distance, float)
        return abs(use.scale) * _mean_distance(table, self.neighbours)


def check_hints(model: TermModel, items: int) -> None:
    """Refuse hints that do not fit so many items."""
    if model.distance is not None and len(inputs.distances("distance", model.distance)) < items:
        inputs.check_length("distance", len(model.distance), items, "items", "rows")
    if model.difficulty is not None:
        difficulty = inputs.reals("difficulty", model.difficulty, 1, infinite=True)
        inputs.check_length("difficulty", len(difficulty), items, "items")
    if model.ties is not None:
        inputs.check_below("ties", inputs.index_pairs(model.ties), items)


def sharing_distances(models: list[TermModel]) -> Iterator[Mapping[str, Any]]:
    """Yield each model's data, with one table for equal distances, so that one fills the cache."""
    first: Any = next((model.distance for model in models if model.distance is not None), None)
    all_built_in = all(is_built_in(m.value) for m in models if m.distance is not None)
    for model in models:
        own = model.distance
        same = own is not first and all_built_in and np.array_equal(own, first)
        yield {k: first if same and v is own else v for k, v in model.data.items()}


def _nearest_others(table: Table, items: int) -> IntegerTable:
    """Return the nearest others of each of the first `items` places, in what `distances` gave."""
    count = min(NEIGHBOURS, items - 1)
    if table.shape[0] != table.shape[1]:
        near = (
            scipy.spatial.KDTree(table[:items])
            .query(table[:items], count + 1)[1]
            .reshape(items, -1)
        )
        others = np.argsort(near == np.arange(items)[:, None], axis=1, kind="stable")
        return np.take_along_axis(near, others[:, :count], axis=1).astype(np.int32)
    result = np.zeros((items, count), np.int32)
    for item in range(items * bool(count)):
        apart = np.minimum(table[item, :items], table[:items, item])
        apart[item] = np.inf
        near = np.flatnonzero(apart <= np.partition(apart, count - 1)[count - 1])
        result[item] = near[np.argsort(apart[near], kind="stable")[:count]]
    return result


@kernel
def _mean_distance(table: Table, neighbours: IntegerTable) -> float:
    """Return the mean distance to the five nearest."""
    total, count = 0.0, min(5, neighbours.shape[1])
    for item in range(len(neighbours)):
        for rank in range(count):
            other = neighbours[item, rank]
            total += abs(min(between(table, item, other), between(table, other, item)))
    return total / (count * len(neighbours))
