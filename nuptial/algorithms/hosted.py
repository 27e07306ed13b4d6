"""One of pymoo's algorithms, run by `solve`: it asks, and the search evaluates."""

import copy
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination

from nuptial.framework import specs
from nuptial.framework.algorithm import Algorithm
from nuptial.framework.bridge.operators import encoding_sampled, fit_operators
from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.budget import Budget
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import InputError
from nuptial.framework.result import Individual, ranking_cost

ROUNDING = 1e-9  # of a real's range: scaling there and back may pass a bound by this much


class Hosted(Algorithm):
    """An algorithm of pymoo's under the run's seed and limits, in place of its own.

    Args:
        guest: The algorithm, which is left unchanged.
    """

    uses_preferred_encoding: ClassVar[bool] = False

    guest: Any

    def __post_init__(self) -> None:
        self.label = f"pymoo's {type(self.guest).__name__}"
        if self.guest.problem is not None:
            raise InputError(f"{self.label} is already set up for a problem; give a new one")
        if type(self.guest.evaluator) is not Evaluator:
            raise InputError(f"{self.label} has its own kind of evaluator; run it with minimize")
        self.encoding = self.encoding or encoding_sampled(self.guest)
        super().__post_init__()

    def replace(self, **changes: Any) -> Self:
        for name in sorted(changes.keys() - {"encoding"}):
            raise InputError(
                f"{self.label} takes only an encoding here; give {name!r} where it is made, as in "
                f"{type(self.guest).__name__}({name}=...)"
            )
        return super().replace(**changes)

    def default_budget(self, size: int) -> Budget:
        return Budget(max_evaluations=10_000)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.live = live = copy.deepcopy(self.guest)
        fit_operators(live, search)
        # A function, since copies of the algorithm would copy a partial's search.
        live.evaluator._eval = lambda _, rows, *__, **___: self._evaluate(search, rows)
        problem: Any = getattr(search.problem, "original", search.problem)
        if search.encoding == "reals" and any(fixed := search.space.low == search.space.high):
            problem = copy.copy(problem)  # some algorithms divide by the range; see `_solution`
            problem.xu = problem.xu + fixed * np.maximum(1, abs(problem.xu))
        live.setup(problem, seed=_seed(search), termination=NoTermination(), save_history=False)
        first = live.ask()
        sampling = getattr(getattr(live, "initialization", None), "sampling", None)
        if warm and isinstance(sampling, np.ndarray):  # the user's own, of which none may be lost
            first = Population.merge(Population.new("X", first.get("X")[[0] * len(warm)]), first)
        for member, given in zip(first, warm, strict=False):
            member.X = _like(member.X, given.x, search)
        for member in first:  # values that it came with are not the search's, and may be stale
            member.evaluated = set()
        live.tell(live.evaluator.eval(problem, first))
        self._take_population(search)

    def step(self, search: Search) -> bool:
        live, generation = self.live, self.live.n_iter
        while live.n_iter == generation and not live.termination.force_termination:
            live.next()  # some ask for one solution at a time
        self._take_population(search)
        return live.termination.force_termination

    def _evaluate(self, search: Search, members: Population) -> None:
        problem, value = search.problem, state_of(search).current.trial_value
        rows = [self._solution(search, member.X) for member in members]
        # Under an executor, the problem here has evaluated nothing.
        local = isinstance(problem, ForeignProblem) and search.model.costs == problem.objectives
        for member, x, priced in zip(members, rows, search.individuals(rows), strict=True):
            costs = value.objectives.copy() if problem.n_obj > 1 else np.array([value.objective])
            if local and (known := problem.at_hand(x)):
                # A copy: CMA-ES overwrites the cost of what is infeasible.
                member.set_by_dict(F=known.F.copy(), G=known.G, H=known.H, **known.data)
            else:
                member.F, member.G = costs, np.full(problem.n_ieq_constr, value.violation)
            if priced.x is not x:  # repaired
                member.X = _like(member.X, priced.x, search)
            member.evaluated.update("FGH")

    def _solution(self, search: Search, given: Any) -> Solution:
        space = search.space
        if isinstance(given, dict):  # of a problem with mixed variables
            values = (given[key] for key in search.problem.original.vars)
            given = dict(zip(space.parts, values, strict=True))  # type: ignore[attr-defined]
        elif space.dtype is np.float64:
            slack, within = ROUNDING * (space.high - space.low), given.clip(space.low, space.high)
            given = np.where((abs(given - within) <= slack) | (slack == 0), within, given)
        try:
            return space.checked(given)
        except InputError as error:
            raise InputError(
                f"{self.label} does not keep to the {search.encoding} encoding ({error}); give it "
                "operators that do, such as **nuptial.pymoo_operators(problem)"
            ) from None

    def _take_population(self, search: Search) -> None:
        rank = ranking_cost if search.model.violation else lambda cost, _: cost
        self.population = [
            Individual(self._solution(search, each.X), rank(float(each.F[0]), float(each.cv)))
            for each in self.live.pop
            if "F" in each.evaluated
        ]


def _like(old: Any, x: Solution, search: Search) -> Any:
    """Return a solution in the form of one of the guest's own."""
    return search.problem.for_pymoo(x) if isinstance(old, dict) else x.astype(old.dtype)


def _seed(search: Search) -> int:
    """Return the run's seed, as `minimize` would use it; but CMA-ES takes only 1 to 2**31."""
    seed = search.rng.bit_generator.seed_seq.entropy  # type: ignore[attr-defined]
    return seed if 0 < seed < 2**31 and not search.evaluations else 1 + search.integer(2**31 - 1)


specs.hosts[PymooAlgorithm] = Hosted
