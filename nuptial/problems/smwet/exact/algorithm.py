"""The algorithms that prove: a heuristic's best schedule, then the proof."""

from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import UNLIMITED, Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.problems.smwet.exact.attempt import attempt, scaled
from nuptial.problems.smwet.problem import SMWET

_HEURISTIC = "mbo-v"
# These three thresholds were chosen by hand.
_FULL_SLICES = 200_000  # with more jobs than this, slices grow, so the proof gets fewer
_FEW_JOBS = 20  # proved sooner than the heuristic would run, let alone compile
_NEAR = 1e-6  # a gap that is not worth a search, unless the run has a limit to fill
_TOO_SOON = "not proved: the run ended before the proof began"
_NOT_WHOLE = "not proved: some times or penalties have too many digits to scale exactly; round them"


@register("algorithm", "exact", problem=SMWET)
class Exact(Algorithm):
    """Branch and bound on a Lagrangian bound: it finds the optimum and proves it.

    With no limit it runs until it has the proof. Under a limit the heuristic gets half at most,
    and each slice of the proof's work counts as one evaluation. Without a proof, the result's
    message says why. Data that cannot be scaled to whole numbers get the heuristic alone.

    Args:
        heuristic: The algorithm that finds the first schedule. Up to 20 jobs, the default runs
            only if the proof fails or evaluations are limited.
        evaluations: The most that the heuristic may spend before the proof begins.
        megabytes: The most memory that the proof's tables and open nodes may take.
    """

    has_generations = False

    heuristic: Any = part("algorithm", _HEURISTIC)
    evaluations: int = parameter(30_000, low=1)
    megabytes: float = parameter(256.0, low=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._is_usual = self.heuristic == _HEURISTIC

    def default_budget(self, size: int) -> Budget:
        return Budget()

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        whole = scaled(search).whole
        search.prove(None, _TOO_SOON if whole else _NOT_WHOLE)
        few = whole and self._is_usual and search.size <= _FEW_JOBS
        if at_once := few and search.remaining()[0] is None:
            search.individual(search.space.random(search.rng))
            self.step(search)
        if not (at_once and search.done()):
            self._run_heuristic(search, warm)
        self.population = [search.best]

    def _run_heuristic(self, search: Search, warm: Sequence[Individual]) -> None:
        evaluations, seconds = search.remaining()
        if scaled(search).whole:
            half = (evaluations + 1) // 2 if evaluations else self.evaluations
            evaluations, seconds = min(self.evaluations, half), seconds and seconds / 2
        usual = self.heuristic.default_budget(search.size)
        with search.within(evaluations, seconds), search.within(usual.max_evaluations):
            self.heuristic.start(search, warm)
            for _ in range(UNLIMITED if usual.max_iterations is None else usual.max_iterations):
                if search.done() or self.heuristic.step(search):
                    break

    def step(self, search: Search) -> bool:
        if scaled(search).whole:
            attempt(search, self.megabytes)
        self.population = [search.best]
        return True


@register("algorithm", "proof-first", problem=SMWET)
class ProofFirst(Exact):
    """The proof of "exact" with bounded work; where that fails, the heuristic searches on.

    Args:
        slices: The most work for the proof. A slice takes a millisecond or two.
    """

    slices: int = parameter(4000, low=0)

    def default_budget(self, size: int) -> Budget:
        flights = self.heuristic.default_budget(size).max_iterations
        return Budget(None if flights is None else 2 + flights)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.tried = self.searching = False
        super().start(search, warm)

    def step(self, search: Search) -> bool:
        finished = False
        if not self.tried:
            self.tried, (evaluations, seconds) = True, search.remaining()
            slices = self.slices * _FULL_SLICES // max(search.size, _FULL_SLICES)
            with search.within(slices, seconds and 0.75 * seconds):
                super().step(search)
            near = search.best.cost - search.lower_bound <= _NEAR * search.best.cost
            finished = near and evaluations is None and seconds is None
        elif not self.searching:  # afresh, as the first run may have ended among its founders
            self.heuristic.start(search, [search.best])
            self.searching = True
        else:
            finished = bool(self.heuristic.step(search))
        self.population = [search.best]
        return finished
