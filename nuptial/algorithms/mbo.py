"""Marriage in Honey-Bee Optimization."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, ClassVar

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.generations.operators import Operator, cross, mutate, operator_of, run
from nuptial.framework.generations.population import Population, evaluate, put, tabled
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.choice import choose_ahead
from nuptial.operators.learning.colony import Apart, earning, fitting, unlike
from nuptial.operators.learning.schedule import WIDTH, cycle, has_few_calls, has_one_brood
from nuptial.operators.learning.worker import SelfTuning
from nuptial.operators.replacement import ranked
from nuptial.operators.sampling import first_population, sample_into

Flown = tuple[Individual, Sequence[Individual]]  # a queen after her flight, and her mates
PAPER_WORKERS = ("hill-climbing", "annealing", "iterated-search")
CROSSOVERS = ["two-way", "order", "position", "partially-mapped", "cycle", "two-point", "uniform"]


@register("algorithm", "mbo")
class MBO(Algorithm):
    """Marriage in Honey-Bee Optimization, by default as in Palominos et al. (2025).

    Args:
        queens: The size of the population.
        drones: New drones for each queen's flight.
        broods: The children of each queen in each flight.
        flight_width: The least number of calls of workers in a flight; a brood may get several.
            Above 1, the next broods are made while workers still improve the last ones, so that no
            core waits. With None, the `cores` of `solve` decide the width.
        flights: The length of a run that is given no limit.
        patience_factor: A run with no limit also ends after a number of evaluations without an
            improvement. That number is this factor times the square of the problem's size, but at
            least 6,000 and at most 3 million.
        sampling: Where the first queens come from.
        drone_sampling: Where drones come from.
        mating: The flight, which fills a queen's spermatheca.
        crossover: Combines a queen (first) with a drone (second).
        mutation: Changes each brood before a worker gets it. The paper has none.
        workers: The heuristics that improve the first queens and the broods.
        worker_choice: Which worker gets the next brood.
        replacement: Which queens and broods are the next queens.
    """

    uses_preferred_encoding: ClassVar[bool] = False

    queens: int = parameter(4, low=1, tune=(1, 12))
    drones: int = parameter(10, low=1, tune=(2, 20))
    broods: int = parameter(10, low=1, tune=(1, 20))
    flight_width: int | None = parameter(1, low=1)
    flights: int = parameter(20, low=0)
    patience_factor: float | None = parameter(None, low=0)
    sampling: Any = part("sampling", "starts")
    drone_sampling: Any = part("sampling", "random", tune=["random", "kin"])
    mating: Any = part("mating", "flight")
    crossover: Any = part("crossover", "two-way", tune=CROSSOVERS)
    mutation: Any = part("mutation", optional=True)
    workers: Any = part("worker", PAPER_WORKERS, many=True, tune=[*PAPER_WORKERS, "tabu"])
    worker_choice: Any = part("worker-choice", "paper", tune=["paper", "roulette", "bandit"])
    replacement: Any = part("replacement", "best", tune=["best", "distinct"])

    def default_budget(self, size: int) -> Budget:
        patience = cycle(size, self.patience_factor) if self.patience_factor else None
        return Budget(max_iterations=self.flights, patience=patience)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.flight_width = self._width(search)
        found = apart.founders if (apart := self._apart()) else first_population
        founders = found(search, self.sampling, self.queens, warm)
        if self.flight_width == 1:
            self.population = self._nurse(search, founders)
            return
        search.memory[WIDTH] = search.learned["flight width"] = self.flight_width
        self._mothers: list[Individual] = []  # the queens of the broods that are being nursed
        self.population = ranked(self._nurse(search, self._widened(founders)))[: self.queens]

    def step(self, search: Search) -> None:
        if self.flight_width in (None, 1):  # an older checkpoint leaves it None
            queens, broods = self._fly(search)
            self.population = self.replacement(search, queens, self._nurse(search, broods))
        else:
            self._overlapping_step(search)

    def _overlapping_step(self, search: Search) -> None:
        """Hand out the broods of a new flight, and then take in those of the flight before it."""
        # The budget may be spent only because the rest of it is with the earlier broods.
        queens, broods = (self.population, []) if search.done() else self._fly(search)
        mothers, self._mothers, self.population = self._mothers, queens, queens
        broods = self._widened(broods)
        nursed = state_of(search).dispatcher.exchange(search, self._choose(search, broods), broods)
        if nursed:
            known = {mother.x.tobytes() for mother in mothers}
            newer = {key: q for q in queens if (key := q.x.tobytes()) not in known}
            self.population = self.replacement(search, mothers, [*nursed, *newer.values()])

    def _widened(self, broods: list[Individual]) -> list[Individual]:
        """Return the broods, repeated to fill a flight. To breed more would keep cores waiting."""
        count = max(len(broods), self.flight_width or 1)
        return list(itertools.islice(itertools.cycle(broods), count))

    def _width(self, search: Search) -> int:
        """Return the width of a flight, which is 1 unless flights can overlap."""
        dispatcher = state_of(search).dispatcher
        if not (dispatcher and dispatcher.algorithm is self and self._side_by_side(search)):
            if (self.flight_width or 1) > 1:
                state_of(search).warnings["flight_width"] = (
                    "flight_width has no effect: it needs workers with side_by_side = True, and an "
                    "MBO that is the run's own algorithm, on a single objective"
                )
            return 1
        if self._apart() and has_one_brood(search) and not has_few_calls(search):
            return self.flight_width or 1  # more broods would only repeat the steps of CMA-ES
        return self.flight_width or dispatcher.width

    def _apart(self) -> Apart | None:
        """Return the replacement, if it is the one that fits the colony to the budget."""
        own = getattr(self.replacement, "unguarded", None)
        return own if isinstance(own, Apart) and self.workers else None

    def _fly(self, search: Search) -> tuple[list[Individual], list[Individual]]:
        """Return the queens after their mating flights, and their broods."""
        known = tabled(search, self.population)
        flights = [self.mating(search, q, self._drones(search, known)) for q in self.population]
        return [queen for queen, _ in flights], self._broods(search, flights, known)

    def _drones(self, search: Search, queens: Population) -> list[Individual]:
        """Return a fresh swarm for one queen's flight."""
        swarm = queens.spare("drones", self.drones)
        sample_into(search, self.drone_sampling, swarm, queens)
        run(search, _evaluate_new, swarm, queens)
        return swarm.as_list()

    def _broods(self, search: Search, flights: list[Flown], queens: Population) -> list[Individual]:
        """Return the broods of each queen and the mates from her flight."""
        crossover = operator_of(search, "crossover", self.crossover)
        mutation = operator_of(search, "mutation", self.mutation)
        broods = queens.spare("broods", self.broods * len(flights))
        for k, (queen, mates) in enumerate(flights):
            rows = k * self.broods, (k + 1) * self.broods
            run(search, _breed, crossover, mutation, tabled(search, [queen, *mates]), broods, *rows)
        run(search, _evaluate_new, broods, queens)
        return broods.as_list()

    def _workers_now(self, search: Search) -> Sequence[Any]:
        return self.workers

    def _side_by_side(self, search: Search) -> bool:
        """Return whether there are workers, and they can nurse several broods at once."""
        parts = self.worker_choice, *self._workers_now(search)
        return len(parts) > 1 and all(getattr(each, "side_by_side", False) for each in parts)

    def _choose(self, search: Search, broods: list[Individual]) -> list[Any]:
        """Return a worker for each of some broods that are to be nursed side by side."""
        workers = self._workers_now(search)
        tallies = [search.tally(worker) for worker in workers]
        return [workers[k] for k in choose_ahead(search, self.worker_choice, tallies, len(broods))]

    def _nurse(self, search: Search, broods: list[Individual]) -> list[Individual]:
        """Return the broods after the care of their workers, side by side if they can."""
        if self._side_by_side(search):
            return search.improve_all(self._choose(search, broods), broods)
        workers, choice = self._workers_now(search), self.worker_choice
        tallies = [search.tally(worker) for worker in workers]
        return [
            search.improve(workers[choice(search, tallies)], b) if workers else b for b in broods
        ]


@kernel
def _breed(
    search: Search,
    crossover: Operator,
    mutation: Operator,
    parents: Population,
    broods: Population,
    start: int,
    stop: int,
) -> None:
    """Fill some rows of `broods` from the first parent and a random other, if there is one."""
    for row in range(start, stop):
        x, mates = parents.x[0], len(parents.costs) - 1
        if mates:
            x = cross(search, crossover, x, parents.x[1 + search.integer(mates)])
        put(broods, row, mutate(search, mutation, x) if mutation.code else x, math.nan)


@kernel
def _evaluate_new(search: Search, members: Population, queens: Population) -> None:
    """Give each member its cost, which for the copy of a queen is known."""
    for row in range(len(members.costs)):
        members.costs[row] = math.nan
        for queen in range(len(queens.costs)):
            same = 0
            while same < search.size and members.x[row, same] == queens.x[queen, same]:
                same += 1
            if same == search.size:
                members.costs[row] = queens.costs[queen]
    evaluate(search, members)


@register("algorithm", "mbo-auto")
def mbo_auto() -> MBO:
    """MBO that sets itself up as it runs. The default for a problem that names no other."""
    return MBO(
        drones=2,
        broods=1,
        flights=200,
        flight_width=None,
        patience_factor=200,
        sampling="kin",
        drone_sampling={"name": "kin", "mutation": None},
        mating=unlike,
        crossover=fitting,
        workers=[SelfTuning(), SelfTuning(heat=0.25)],
        worker_choice=earning,
        replacement=Apart(),
    )
