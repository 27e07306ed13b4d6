"""The *core* of a model: the values of low reduced cost, among which good solutions differ.

The constants were tuned by hand on covering, assignment and knapsack problems.
"""

import numpy as np

from nuptial.framework.compiled.record import Reals, allocate
from nuptial.framework.engine.search import Search
from nuptial.operators.lagrangian import walk as walks
from nuptial.operators.lagrangian.multipliers import reduced_costs
from nuptial.operators.lagrangian.walk import CoreWalk
from nuptial.terms.evaluation.linear import LinearPart

# The least core has so many values for each row that binds, and so many more. Each walk's is larger
# by a random factor, up to the third number.
PER_ROW, BESIDE_ROWS, WIDEST = 1.5, 100, 4.0


class Core:
    """The values of a linear part, ranked by their reduced costs at some multipliers.

    Attributes:
        best: Each position's value of least reduced cost.
        unit: The mean reduced cost in the least core, which is the unit of the temperature.
    """

    def __init__(self, part: LinearPart, multipliers: Reals) -> None:
        costs, table = reduced_costs(part, multipliers), part.table
        self.multipliers, self._values = multipliers, costs.shape[1]
        self.best = costs.argmin(axis=1)
        costs[np.arange(len(costs)), self.best] = np.inf
        shuffled = np.random.default_rng(0).permutation(np.flatnonzero(costs < np.inf))  # for ties
        self._ranked = shuffled[np.argsort(costs.ravel()[shuffled], kind="stable")]
        self._least = int(PER_ROW * np.count_nonzero(multipliers)) + BESIDE_ROWS
        positions, others = np.divmod(self._ranked, self._values)
        first, columns = positions[: self._least], self._ranked[: self._least]
        # Where the relaxation cannot tell values apart, their own costs give the scale.
        own = abs(part.costs.ravel()[columns] - part.costs[first, self.best[first]]).mean()
        self.unit = float(max(costs.ravel()[columns].mean(), 1e-3 * own, 1e-12))
        self._rows = rows = np.zeros((len(multipliers), walks.COLUMNS))
        rows[:, walks.LOW], rows[:, walks.HIGH] = part.low, part.high
        rows[:, walks.PRICE], rows[:, walks.MULTIPLIER] = part.prices, multipliers
        counts, sizes = (np.bincount(table.indices, w, len(rows)) for w in (None, abs(table.data)))
        usual = self.unit * np.maximum(counts, 1) / np.where(sizes, sizes, 1)
        rows[:, walks.EXTRA] = rows[:, walks.USUAL] = usual
        self._shared = {
            "costs": part.costs.ravel(),
            "starts": table.indptr.astype(np.int64),
            "entry_rows": table.indices.astype(np.int64),
            "entries": table.data,
            "covered": np.array(part.covered, np.int64),
            "mixed": not all(part.covered),
            "positions": positions,
            "others": others,
        }

    def new_walk(self, search: Search) -> CoreWalk:
        """Return a walk with a core of random size."""
        walk, values = allocate(CoreWalk), self._values
        for name, value in self._shared.items():
            setattr(walk, name, value)
        walk.values, walk.best, walk.unit, walk.rows = (
            values,
            self.best,
            self.unit,
            self._rows.copy(),
        )
        walk.core = min(int(self._least * WIDEST ** search.random()), len(self._ranked))
        held = np.unique(walk.positions[: walk.core])
        columns = np.append(self._ranked[: walk.core], held * values + self.best[held])
        holders, held_values = np.divmod(search.rng.permutation(columns), values)
        walk.holders = holders[np.argsort(held_values, kind="stable")]
        walk.holder_starts = np.cumsum(np.bincount(held_values + 1, minlength=values + 1))
        walk.straying, walk.stray_index = np.zeros((2, search.size), np.int64)
        return walk
