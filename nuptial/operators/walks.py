"""Workers that walk by random moves. They differ in what they accept."""

from typing import ClassVar

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.component import parameter
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.operators.annealing import anneal
from nuptial.operators.neighbourhood import Mover

CALIBRATION_MOVES = 24  # enough for a rough quartile, and little beside a call's own moves


@inline_kernel
def _propose(search: Search, setting: tuple[int, float]) -> tuple[Move, float]:
    return search.random_move(setting[0]), setting[1]


@inline_kernel
def _make(search: Search, move: Move, rise: float, setting: tuple[int, float]) -> None:
    search.apply(move)


@kernel
def walk(search: Search, kind: int, moves: int, level: float, metropolis: bool) -> None:
    """Try random moves of a kind, making each whose rise in cost is within `level`.

    With `metropolis`, `level` is a temperature.
    """
    anneal(search, moves, metropolis, _propose, _make, (kind, level))


@kernel
def cool(
    search: Search,
    kind: int,
    moves: int,
    stage: int,
    level: float,
    cooling: float,
    metropolis: bool,
    stabilised: bool,
) -> None:
    """Walk for `moves` moves, multiplying `level` by `cooling` after every `stage` of them.

    If `stabilised`, a stage that ends higher than it began goes back to the best solution so far.
    """
    for made in range(0, moves, stage):
        if search.done():
            return
        before = search.cost
        walk(search, kind, min(stage, moves - made), level, metropolis)
        if stabilised and search.cost > before:
            search.restore()
        level *= cooling


@kernel
def kick(search: Search, kind: int, moves: int) -> None:
    """Make random moves, whatever they cost."""
    for _ in range(moves):
        search.apply(search.random_move(kind))


@kernel
def iterate(search: Search, kind: int, rounds: int, moves: int, kicks: int) -> None:
    """Climb; then kick and climb again, each time from the best solution so far."""
    for round_ in range(rounds):
        if search.done():
            return
        before = search.cost
        if round_:
            kick(search, kind, kicks)
        walk(search, kind, moves, 0.0, False)
        if search.cost > before:
            search.restore()


def typical_change(search: Search, kind: int) -> float:
    """Return the lower quartile of how much a few random moves change the cost."""
    prices = [search.price(search.random_move(kind)) for _ in range(CALIBRATION_MOVES)]
    changes = sorted(c for price in prices if 0 < (c := abs(price - search.cost)) < np.inf)
    return changes[len(changes) // 4] if changes else 0.0


class Walker(Mover):
    """A worker whose effort is a number of iterations, each of several moves.

    Args:
        iterations: How many iterations one call makes.
        moves_per_iteration: By default a tenth of the size, and at least 20. The paper's literal
            reading is 1.
    """

    iterations: int = parameter(50, low=1, tune=(10, 400), log=True)
    moves_per_iteration: int | None = parameter(None, low=1)

    def moves(self, size: int) -> int:
        """Return the moves of one iteration on a problem of this `size`."""
        return self.moves_per_iteration or max(20, size // 10)


@register("worker", "hill-climbing")
class HillClimbing(Walker):
    """Makes each random move that costs no more."""

    def __call__(self, search: Search) -> None:
        walk(search, self._kind(search), self.iterations * self.moves(search.size), 0.0, False)


@register("worker", "annealing")
class Annealing(Walker):
    """Simulated annealing: makes a worse move with a chance that falls as it cools.

    Args:
        temperature: The first temperature.
        cooling: What multiplies it after each stage.
        stage: The iterations at each temperature.
        relative: Whether `temperature` is in units of a typical move's change, not of cost.
    """

    _metropolis: ClassVar[bool] = True
    _stabilised: ClassVar[bool] = False

    iterations: int = parameter(200, low=1, tune=(25, 800), log=True)
    temperature: float = parameter(0.9, low=0, tune=(0.01, 100), log=True)
    cooling: float = parameter(0.8, low=0, high=1, tune=(0.6, 0.95))
    stage: int = parameter(8, low=1)
    relative: bool = parameter(False, tune=[False, True])

    def __call__(self, search: Search) -> None:
        kind = self._kind(search)
        level = self.temperature * (typical_change(search, kind) if self.relative else 1.0)
        moves = self.moves(search.size)
        total, stage = self.iterations * moves, self.stage * moves
        cool(search, kind, total, stage, level, self.cooling, self._metropolis, self._stabilised)


@register("worker", "threshold")
class Threshold(Annealing):
    """Threshold accepting: makes each move whose rise is within a falling `temperature`."""

    _metropolis: ClassVar[bool] = False

    relative: bool = parameter(True)


class StabilisedThreshold(Threshold):
    """Threshold accepting that goes back to its best solution after a stage that lost ground."""

    _stabilised: ClassVar[bool] = True


@register("worker", "iterated-search")
class IteratedSearch(Walker):
    """Iterated local search: kicks, climbs and keeps the better; on SMWET, by early/tardy swaps.

    Args:
        kicks: The random moves that begin each iteration.
    """

    move: str = parameter("guided")
    iterations: int = parameter(40, low=1, tune=(5, 200), log=True)
    kicks: int = parameter(1, low=1, tune=(1, 4))

    def __call__(self, search: Search) -> None:
        iterate(search, self._kind(search), self.iterations, self.moves(search.size), self.kicks)
