"""Marriage in Honey-Bee Optimization."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.choice import choose_ahead
from nuptial.operators.learning.colony import Apart, earning, fitting, unlike
from nuptial.operators.learning.schedule import cycle
from nuptial.operators.learning.worker import SelfTuning
from nuptial.operators.sampling import first_population

PAPER_WORKERS = ("hill-climbing", "annealing", "iterated-search")
CROSSOVERS = ["two-way", "order", "position", "partially-mapped", "cycle", "two-point", "uniform"]


@register("algorithm", "mbo")
class MBO(Algorithm):
    """Marriage in Honey-Bee Optimization, by default as in Palominos et al. (2025).

    Args:
        queens: The size of the population.
        drones: New drones for each queen's flight.
        broods: The children of each queen in each flight.
        flights: The length of a run that is given no limit.
        patience_factor: Such a run also ends after this many evaluations without a gain, times the
            square of the size, within 6,000 to 3 million.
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
        founders = first_population(search, self.sampling, self.queens, warm)
        self.population = self._nurse(search, founders)

    def step(self, search: Search) -> None:
        flights = [
            self.mating(search, queen, self._new_drones(search)) for queen in self.population
        ]
        children = (
            self._breed(search, queen, spermatheca)
            for queen, spermatheca in flights
            for _ in range(self.broods)
        )
        broods = self._nurse(search, self._priced(search, children))
        self.population = self.replacement(search, [queen for queen, _ in flights], broods)

    def _new_drones(self, search: Search) -> list[Individual]:
        """Return a fresh swarm for one queen's flight."""
        swarm = self.drone_sampling(search, self.drones, self.population)
        return self._priced(search, swarm)

    def _priced(self, search: Search, solutions: Iterable[Solution]) -> list[Individual]:
        """Return each solution with its cost, which for the copy of a queen is known."""
        queens = {queen.x.tobytes(): queen for queen in self.population}
        known = [(x, queens.get(x.tobytes())) for x in solutions]
        new = search.individuals(x for x, queen in known if queen is None)
        return [queen or next(new) for _, queen in known]

    def _breed(self, search: Search, queen: Individual, mates: Sequence[Individual]) -> Solution:
        """Return a brood of the queen and a random mate; of the queen alone if she found none."""
        x = queen.x
        if mates:
            x = self.crossover(search, x, mates[search.integer(len(mates))].x)
        return self.mutation(search, x) if self.mutation else x

    def _workers_now(self, search: Search) -> Sequence[Any]:
        return self.workers

    def _nurse(self, search: Search, broods: list[Individual]) -> list[Individual]:
        """Return the broods after the care of their workers, side by side if they can."""
        workers, choice = self._workers_now(search), self.worker_choice
        if not workers:
            return broods
        tallies = [search.tally(worker) for worker in workers]
        if not all(getattr(each, "side_by_side", False) for each in (choice, *workers)):
            return [search.improve(workers[choice(search, tallies)], brood) for brood in broods]
        chosen = choose_ahead(search, choice, tallies, len(broods))
        return search.improve_all([workers[index] for index in chosen], broods)


@register("algorithm", "mbo-auto")
def mbo_auto() -> MBO:
    """MBO that sets itself up as it runs. The default for a problem that names no other."""
    return MBO(
        drones=2,
        broods=1,
        flights=200,
        patience_factor=200,
        sampling="kin",
        drone_sampling={"name": "kin", "mutation": None},
        mating=unlike,
        crossover=fitting,
        workers=[SelfTuning(), SelfTuning(heat=0.25)],
        worker_choice=earning,
        replacement=Apart(),
    )
