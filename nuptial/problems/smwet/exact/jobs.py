"""An instance in exact integers, with the best schedule known for it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

EARLY, TARDY, FREE = 0, 1, 2
NO_JOB = -1


class Instance(NamedTuple):
    """Whole-number data: int64 where no sum formed from them can overflow, else Python integers."""

    times: np.ndarray
    weights: np.ndarray  # the earliness and tardiness penalties, indexed by side
    due_date: int

    @classmethod
    def of(cls, times: np.ndarray, weights: np.ndarray, due_date: int) -> "Instance":
        """Return the instance of int64 arrays. A due date beyond the total time is cut to it."""
        if (times.sum(dtype=float) + 1) * (weights.sum(dtype=float) + 1) >= 2.0**58:
            times, weights = times.astype(object), weights.astype(object)
        return cls(times, weights, min(due_date, int(times.sum())))

    def lateness(self, sequence: np.ndarray) -> np.ndarray:
        """Return each position's end minus the due date, at the cheapest start."""
        lateness = np.cumsum(self.times[sequence]) - self.due_date
        earliness, tardiness = self.weights[:, sequence]
        # Delay pays while the early jobs' penalties outweigh those of the rest.
        pivot = int(np.searchsorted(np.cumsum(earliness + tardiness), tardiness.sum()))
        return lateness - min(lateness[pivot], 0) if len(sequence) else lateness

    def cost(self, sequence: np.ndarray) -> int:
        """Return the cost of a sequence at its cheapest start."""
        lateness = self.lateness(sequence)
        earliness, tardiness = self.weights[:, sequence]
        return int(np.maximum(-earliness * lateness, tardiness * lateness).sum())


class Jobs:
    """The jobs that matter to the proof, with common factors divided out.

    A job that costs nothing when tardy goes last and is left out.

    Attributes:
        orders: For each side, the jobs from the due date outwards: falling penalty over time.
        best: The best sequence known, with its `cost`.
        bound: No schedule costs less.
        unit: What one unit of `cost` and `bound` is worth in the given instance.
        improved: Called when `best` has changed.
    """

    def __init__(self, given: Instance, sequence: np.ndarray) -> None:
        matters = given.weights[TARDY] > 0
        self._names, self._last = np.flatnonzero(matters), np.flatnonzero(~matters)
        times, weights = given.times[matters], given.weights[:, matters]
        due_date = min(given.due_date, int(times.sum()))
        time_unit = math.gcd(int(np.gcd.reduce(times, initial=0)), due_date) or 1
        penalty_unit = int(np.gcd.reduce(weights.ravel(), initial=0)) or 1
        self._own = Instance(times // time_unit, weights // penalty_unit, due_date // time_unit)
        self.times, self.weights, self.due_date = self._own
        self.unit = time_unit * penalty_unit
        self.orders: list[np.ndarray] = []
        self.best = (np.cumsum(matters) - 1)[sequence[matters[sequence]]]
        self.cost, self.bound = self._own.cost(self.best), 0
        self.improved: Callable[[], object] = lambda: None

    def sort(self, check: Callable[[], object]) -> None:
        """Fill `orders`, comparing ratios exactly."""
        longest = int(self.times.max())
        for weights in self.weights:
            check()
            if longest * int(weights.max()) < 2**52:  # distinct ratios are distinct floats
                ratios = weights.astype(float) / self.times.astype(float)
            else:
                ratios = weights.astype(object) * longest**2 // self.times.astype(object)
            self.orders.append(np.argsort(-ratios, kind="stable"))

    def sequence(self) -> np.ndarray:
        """Return the best sequence, in the given instance's numbering."""
        return np.concatenate([self._names[self.best], self._last])

    def best_sides(self) -> np.ndarray:
        """Return each job's side in the best schedule; a straddling job counts as tardy."""
        sides = np.empty(len(self.best), np.int8)
        sides[self.best] = self._own.lateness(self.best) > 0
        return sides

    def offer(self, sides: np.ndarray, straddler: int) -> None:
        """Keep the schedule with these sides and this job between them, if it is the best yet."""
        early, tardy = (
            order[(sides[order] == side) & (order != straddler)]
            for side, order in enumerate(self.orders)
        )
        middle = np.array([] if straddler == NO_JOB else [straddler], np.int64)
        sequence = np.concatenate([early[::-1], middle, tardy])
        cost = self._own.cost(sequence)
        if cost < self.cost:
            self.best, self.cost = sequence, cost
            self.improved()

    def raise_bound(self, bound: int) -> None:
        """Record that no schedule that beats the best one costs less than `bound`."""
        self.bound = max(self.bound, min(bound, self.cost))

    def joining_costs(
        self, side: int, members: np.ndarray, check: Callable[[], object]
    ) -> tuple[np.ndarray, int]:
        """Return what each job adds to a side that holds the other `members`, and their cost."""
        check()
        order = self.orders[side]
        times, weights, inside = self.times[order], self.weights[side][order], members[order]
        held_times, held_weights = times * inside, weights * inside
        own = weights * (np.cumsum(held_times) - held_times + side * times)
        costs = np.empty_like(times)
        costs[order] = own + times * (held_weights.sum() - np.cumsum(held_weights))
        return costs, int(own[inside].sum())
