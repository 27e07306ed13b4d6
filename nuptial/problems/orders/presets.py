"""The MBO that is assembled for order books."""

from nuptial.algorithms import MBO
from nuptial.framework.registry import register
from nuptial.problems.orders.annealing import WindowAnnealing
from nuptial.problems.orders.grafting import graft, grafted
from nuptial.problems.orders.problem import OrderBook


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
