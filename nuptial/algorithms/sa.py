"""Simulated annealing and threshold accepting."""

from collections.abc import Sequence
from typing import ClassVar

from nuptial.algorithms.local_search import Trajectory, attempt
from nuptial.framework.component import parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.neighbourhood import Mover
from nuptial.operators.walks import Annealing, StabilisedThreshold, Threshold

# The temperatures in a round, and the most moves at each. Chosen by hand.
STAGES = 25
LONGEST_STAGE = 100_000


@register("algorithm", "sa")
class SA(Trajectory, Mover):
    """Simulated annealing, in rounds that each cool from the best solution, ever more slowly.

    The schedule never looks at the budget, so a run is good whenever it is stopped.

    Args:
        move: The moves to draw, as for a worker.
        temperature: Each round's first temperature, in units of a typical move's change.
        cooling: What multiplies it after each of a round's 25 stages.
        growth: How much longer each round is than the last, up to 2.5 million moves.
    """

    walker: ClassVar[type[Annealing]] = Annealing

    rounds: int = parameter(22, low=0)
    move: str = parameter("guided")
    temperature: float = parameter(0.5, low=0, tune=(0.02, 5), log=True)
    cooling: float = parameter(0.82, low=0, high=1, tune=(0.7, 0.95))
    growth: float = parameter(1.4, low=1, tune=(1, 2))

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        super().start(search, warm)
        self.stage_moves = 4.0

    def step(self, search: Search) -> None:
        worker = self.walker(
            move=self.move,
            iterations=STAGES,
            stage=1,
            moves_per_iteration=int(self.stage_moves),
            temperature=self.temperature,
            cooling=self.cooling,
            relative=True,
        )
        attempt(self, search, worker)
        self.stage_moves = min(self.stage_moves * self.growth, LONGEST_STAGE)


@register("algorithm", "ta")
class TA(SA):
    """Threshold accepting: like "sa", but `temperature` is the largest accepted worsening."""

    walker: ClassVar[type[Annealing]] = Threshold

    temperature: float = parameter(1.5, low=0, tune=(0.05, 10), log=True)


@register("algorithm", "ta-s")
class StabilisedTA(TA):
    """Threshold accepting with stabilised search: a stage that loses ground is taken back.

    The next stage, with its lower threshold, then sets out from the round's best solution.
    """

    walker: ClassVar[type[Annealing]] = StabilisedThreshold
