"""A combinator: algorithms one after another, under one budget."""

from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import part
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import InputError
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.framework.validation import number


@register("algorithm", "chain")
class Chain(Algorithm):
    """Algorithms in turn, each warm-started with the best solution and the last population.

    The stages share out the run's evaluations and seconds. In a run with neither limit, each
    stage has its own default budget. An iteration is one iteration of a stage.

    Args:
        stages: The algorithms.
        shares: A weight for each; equal by default. What a stage leaves goes to the later ones.
    """

    stages: Any = part("algorithm", ("ga", "sa"), many=True, positional=True)
    shares: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.stages:
            raise InputError("a Chain needs at least one stage")
        if self.shares is not None:
            if not isinstance(self.shares, list | tuple) or len(self.shares) != len(self.stages):
                raise InputError(f"Chain's shares is {self.shares!r}; give one for each stage")
            self.shares = [number("Chain's share", share, low=1e-9) for share in self.shares]

    def default_budget(self, size: int) -> Budget:
        return Budget()  # the last stage ends the run

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = list(warm)
        self._enter(search, 0)

    def step(self, search: Search) -> bool:
        if not self.stage_over:
            self._advance_stage(search, self._stage(self.index).step)
            self.steps += 1
        elif not self._is_last(search):
            if all(member.cost > search.best.cost for member in self.population):
                self.population = [search.best, *self.population]
            self._enter(search, self.index + 1)
        self.stage_over |= self.most_steps is not None and self.steps >= self.most_steps
        if patience := getattr(self, "stage_patience", None):  # older checkpoints have none
            last_gain = max(state_of(search).trace.last_gain(), self.first_evaluation)
            self.stage_over |= search.evaluations >= last_gain + patience
        return self.stage_over and self._is_last(search)

    def _stage(self, index: int) -> Any:
        return self.stages[index]

    def _is_last(self, search: Search) -> bool:
        return self.index + 1 == len(self.stages)

    def _share(self, search: Search, index: int) -> float:
        """Return a stage's share of what is left of the budget."""
        shares = self.shares or [1.0] * len(self.stages)
        return shares[index] / sum(shares[index:])

    def _begin(self, search: Search, stage: Any) -> None:
        stage.start(search, self.population)

    def _enter(self, search: Search, index: int) -> None:
        """Give a stage its budget, and start it."""
        stage, share = self._stage(index), self._share(search, index)
        evaluations, seconds = search.remaining()
        budget = Budget() if evaluations or seconds else stage.default_budget(search.size)
        evaluations = int(evaluations * share) if evaluations else budget.max_evaluations
        self.index, self.steps, self.most_steps = index, 0, budget.max_iterations
        self.stage_patience, self.first_evaluation = budget.patience, search.evaluations
        self.last_evaluation = None if evaluations is None else search.evaluations + evaluations
        self.seconds_after = None if seconds is None else seconds * (1 - share)
        self._advance_stage(search, lambda search: self._begin(search, stage))

    def _advance_stage(self, search: Search, action: Any) -> None:
        """Let the stage act within its budget; it is over unless it then wants to go on."""
        last, seconds = self.last_evaluation, search.remaining()[1]
        evaluations = None if last is None else last - search.evaluations
        allowed = None if seconds is None else seconds - (self.seconds_after or 0.0)
        self.stage_over = True
        with search.within(evaluations, allowed):
            self.stage_over = bool(action(search)) or search.done()
        self.population = getattr(self._stage(self.index), "population", self.population)
