"""The MBOs that are assembled for order books."""

from nuptial.algorithms import MBO
from nuptial.framework.registry import register
from nuptial.problems.orders.annealing import WindowAnnealing
from nuptial.problems.orders.grafting import graft, grafted
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.shop.annealing import StepAnnealing
from nuptial.problems.orders.shop.parts import MeanStarts
from nuptial.problems.orders.shop.tabu import CriticalTabu


@register("algorithm", "mbo-orders", problem=OrderBook)
def mbo_orders() -> MBO:
    """MBO from dispatching rules: it anneals windows of time, and grafts the gains together."""
    return MBO(
        queens=2,
        drones=1,
        broods=2,
        flights=8,
        sampling="kin",
        drone_sampling={"name": "kin", "mutation": None},
        mating="all",
        crossover=graft,
        workers=[WindowAnnealing()],
        replacement=grafted,
    )


@register("algorithm", "mbo-shop", problem=OrderBook)
def mbo_shop() -> MBO:
    """MBO for books with steps or machines that differ: it anneals the means of two plans."""
    return MBO(
        queens=4,
        drones=2,
        broods=1,
        flights=3,
        drone_sampling={"name": "kin", "mutation": None},
        mating="unlike",
        crossover=MeanStarts(),
        workers=[StepAnnealing()],
        replacement="distinct",
    )


@register("algorithm", "mbo-makespan", problem=OrderBook)
def mbo_makespan() -> MBO:
    """The same for a book's makespan, with tabu search on a critical path."""
    return mbo_shop().replace(workers=[CriticalTabu()])
