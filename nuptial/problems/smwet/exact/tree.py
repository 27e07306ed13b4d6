"""Branch and bound over a core."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nuptial.problems.smwet.exact import residual
from nuptial.problems.smwet.exact.jobs import EARLY, FREE, NO_JOB, TARDY
from nuptial.problems.smwet.exact.reduction import Reduction
from nuptial.problems.smwet.exact.relaxation import Relaxation
from nuptial.problems.smwet.exact.residual import Residual

# Both numbers were chosen by hand.
_MOST_OPEN = 20_000  # nodes; more would be slow to free at a time limit
_LONG = 3  # a job this many times the median is placed before the straddler is chosen


class Node(NamedTuple):
    """A set of schedules. It owns `sides` and `span`, and shares its other arrays."""

    bound: float
    sides: np.ndarray  # as in `Tangent`
    straddles: np.ndarray  # the jobs of which one, or none, may yet be chosen as the straddler
    straddler: int
    span: np.ndarray  # the least and most of the straddler's time before the due date
    rates: np.ndarray


class Tree:
    """Best-first search, turning depth-first while the open nodes fill their share of memory."""

    def __init__(self, known: Reduction, memory: float) -> None:
        self.known, self.core = known, known.core
        self.relaxation = Relaxation(known, 0.9 * memory)
        self.most_open = min(_MOST_OPEN, 0.1 * memory / (10 * len(known.sides) + 1000))
        self.no_straddlers = np.zeros_like(known.straddles)

    def search(self, most_nodes: float = math.inf) -> None:
        """Run until no schedule of the core can beat the best one, or for so many nodes."""
        known, ages = self.known, itertools.count(0, -1)
        root = Node(0.0, known.sides, known.straddles, NO_JOB, np.zeros(2), known.rates)
        heap = [(root.bound, next(ages), root)]
        while heap and heap[0][0] <= known.cutoff:
            known.raise_bound(heap[0][0])
            stack = [heapq.heappop(heap)[-1]]
            while stack:
                if (most_nodes := most_nodes - 1) < 0:
                    return
                for child in self._explore(stack.pop()):
                    if len(heap) < self.most_open:
                        heapq.heappush(heap, (child.bound, next(ages), child))
                    else:
                        stack.append(child)
        known.raise_bound(math.inf)

    def _explore(self, node: Node) -> Iterator[Node]:
        """Raise the node's bound and fix its jobs; yield it again if that paid, else split it."""
        known = self.known
        known.check()
        sides = np.where(node.straddles, np.int8(FREE), node.sides)
        rest = residual.collapse(self.core, sides, node.straddler, node.span)
        count = rest.orders.shape[1]
        if rest.room < 0 or node.bound > known.cutoff:
            return
        if count == 0:
            if rest.cost * (1 - 1e-9) <= known.cutoff:  # floats only screen; `offer` decides
                known.offer(sides, node.straddler)
            return
        rates = node.rates.copy()
        first, bound = self.relaxation.ascend(rest, sides, rates)
        if bound > known.cutoff:
            return
        node = node._replace(bound=max(node.bound, bound), rates=rates)
        forced, astride = self.relaxation.forced(rest, rates, node.straddles)
        if node.straddles.any():
            # `forced` says nothing of a job as the straddler, so such a job stays an item.
            for side in (EARLY, TARDY):
                node.sides[(forced[side] > known.cutoff) & (sides == FREE)] = 1 - side
            node = node._replace(straddles=node.straddles & (astride <= known.cutoff))
            fixed = count - int(np.count_nonzero(node.straddles | (node.sides == FREE)))
        else:
            fixed = residual.tighten(self.core, rest, forced, known.cutoff, node.sides, node.span)
        if fixed < 0:
            return
        # Splitting by straddler makes many nodes, so before it even a small rise is worth more.
        worth = 0.07 if node.straddles.any() else 0.25
        if 4 * fixed >= count or bound - first > worth * (known.cutoff + 1 - first):
            yield node
        else:
            yield from self._split(node, rest, forced, astride)

    def _split(
        self, node: Node, rest: Residual, forced: np.ndarray, astride: np.ndarray
    ) -> Iterator[Node]:
        """Branch on the item with most time in doubt, or else on which job straddles."""
        items = rest.orders[EARLY]
        items = items[(node.sides[items] == FREE) | node.straddles[items]]
        if not len(items):
            yield node
            return
        times, mean = rest.times[items], self.relaxation.mean[:, items]
        early = (mean[EARLY] + 1 - mean[TARDY]) / 2
        job = int(items[np.argmax(times * (early * (1 - early) + 1e-3))])
        if job == node.straddler:
            low, high = node.span
            middle = low + (high - low) // 2
            for span in ((low, middle), (middle + 1, high)):
                yield node._replace(sides=node.sides.copy(), span=np.array(span))
        elif not node.straddles.any() or rest.times[job] >= _LONG * np.median(times):
            yield from self._by_side(node, job, forced, astride)
        else:
            yield node._replace(sides=node.sides.copy(), straddles=self.no_straddlers)
            for job in np.flatnonzero(node.straddles).tolist():
                yield from self._astride(node, job, astride)

    def _by_side(
        self, node: Node, job: int, forced: np.ndarray, astride: np.ndarray
    ) -> Iterator[Node]:
        """Yield the children with the job astride the due date, early and tardy."""
        straddles = node.straddles
        if straddles[job]:
            yield from self._astride(node, job, astride)
            straddles = straddles.copy()
            straddles[job] = False
        for side in (EARLY, TARDY):
            sides = node.sides.copy()
            if residual.place(self.core, sides, job, side):
                bound = max(node.bound, forced[side, job])
                yield Node(bound, sides, straddles, node.straddler, node.span.copy(), node.rates)

    def _astride(self, node: Node, job: int, astride: np.ndarray) -> Iterator[Node]:
        """Yield the child in which the job is the straddler, unless it is empty."""
        self.known.check()
        sides, span = node.sides.copy(), np.array([1.0, self.core.times[job] - 1])
        sides[job] = FREE
        if residual.place(self.core, sides, job, FREE):
            yield Node(
                max(node.bound, astride[job]), sides, self.no_straddlers, job, span, node.rates
            )
