"""The MBO that is assembled for the flow shop."""

from nuptial.algorithms import MBO
from nuptial.framework.registry import register
from nuptial.problems.flowshop.greedy import DestructConstruct, IteratedGreedy
from nuptial.problems.flowshop.problem import FlowShop


@register("algorithm", "mbo-flowshop", problem=FlowShop)
def mbo_flowshop() -> MBO:
    """MBO from the NEH sequence, with iterated greedy as its worker."""
    return MBO(
        drones=2,
        broods=1,
        flights=15,
        sampling="kin",
        drone_sampling={"name": "kin", "mutation": None},
        mating="all",
        crossover="segment",
        mutation=DestructConstruct(),
        workers=[IteratedGreedy()],
        replacement="distinct",
    )
