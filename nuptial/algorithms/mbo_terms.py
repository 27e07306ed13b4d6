"""The default algorithm of a `TermProblem`."""

import itertools
from collections.abc import Sequence
from typing import Any

from nuptial.algorithms.mbo import MBO, mbo_auto
from nuptial.framework.component import part, settings
from nuptial.framework.engine.search import Search
from nuptial.framework.model import spare_model
from nuptial.framework.partial.solution import obstacle
from nuptial.framework.problem import Problem
from nuptial.framework.registry import register
from nuptial.framework.result import INFEASIBLE, Individual
from nuptial.framework.running.assembly import assemble_part, assemble_parts
from nuptial.operators.lagrangian.worker import Lagrangian, relaxed
from nuptial.operators.learning.schedule import PACE, schedule_of
from nuptial.operators.reinsertion.offspring import built
from nuptial.operators.reinsertion.worker import Reinsertion
from nuptial.operators.replacement import ranked
from nuptial.terms.evaluation.hooks import connection_of
from nuptial.terms.evaluation.linear import linear_part
from nuptial.terms.problem import TermProblem

# The paces of `schedule.py`, tuned by hand. Guided workers gain sooner than blind ones, so their
# broods can be briefer. Reinsertion gains more from one long walk than from a colony of short ones.
LINEAR_PACE, PROPOSAL_PACE, REINSERTION_PACE = (60, 0), (150, 0), (40, 100)


class TermMBO(MBO):
    """MBO whose sampling and workers follow from the hints of the terms, unless they are given.

    Args:
        sampling: Where the first queens come from.
        workers: The heuristics that improve the first queens and the broods.
    """

    has_generations = False

    sampling: Any = part("sampling", optional=True)
    workers: Any = part("worker", many=True, optional=True)

    def check(self, problem: Problem, encoding: str) -> None:
        sampling, workers = _suited_parts(problem, encoding)
        linear = self.workers is None and sampling is relaxed and linear_part(problem)
        self._all_linear = bool(linear and all(linear.covered))
        self.sampling = self.sampling or assemble_part("sampling", sampling, problem, encoding)
        if self.workers is None:
            self.workers = assemble_parts("worker", workers, problem, encoding)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        reinserts = self.workers and isinstance(self.workers[0].unguarded, Reinsertion)
        if reinserts:
            search.memory[PACE] = REINSERTION_PACE
            self.flight_width = self.flight_width or 1  # many short walks do worse than a long one
        elif linear_part(search.problem):
            search.memory[PACE] = LINEAR_PACE
        elif search.model.propose:
            search.memory[PACE] = PROPOSAL_PACE
        super().start(search, warm)
        if reinserts:  # whose first flight is long, and so needs the right number of queens
            founders = itertools.cycle(ranked(self.population))
            self.population = list(itertools.islice(founders, schedule_of(search).queens))

    def _workers_now(self, search: Search) -> Sequence[Any]:
        """Return the workers. In a linear model the others only help to reach feasibility."""
        if self._all_linear:
            if search.best.cost < INFEASIBLE or not search.tally(self.workers[0]).calls:
                return self.workers[:1]
        return self.workers


def _suited_parts(problem: Problem, encoding: str) -> tuple[Any, list[Any]]:
    """Return the sampling and the workers that the terms can guide, the most promising first."""
    auto = mbo_auto()
    if not isinstance(problem, TermProblem):
        return auto.sampling, auto.workers
    model, space, _ = spare_model(problem, encoding)
    connection, linear = connection_of(model), linear_part(problem)
    by_list = connection and connection.hints.by_list and not obstacle(problem, space, model)
    workers = [auto.workers[0], *[Reinsertion()] * bool(by_list), *auto.workers[1:]]
    if linear:
        return relaxed, [Lagrangian(), *workers]
    if connection and by_list:
        return built, [Reinsertion()] if connection.hints.distance_in_cost else workers
    return auto.sampling, workers


@register("algorithm", "mbo-terms")
def mbo_terms() -> MBO:
    """The default for a `TermProblem`: "mbo-auto", with the workers that its terms can guide."""
    return TermMBO(**settings(mbo_auto())).replace(sampling=None, workers=None)
