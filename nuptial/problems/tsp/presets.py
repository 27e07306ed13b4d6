"""The MBO that is assembled for the travelling salesman problem."""

from nuptial.algorithms import MBO
from nuptial.framework.registry import register
from nuptial.problems.tsp.partition import partition
from nuptial.problems.tsp.problem import TSP
from nuptial.problems.tsp.three_opt import ThreeOpt


@register("algorithm", "mbo-tsp", problem=TSP)
def mbo_tsp() -> MBO:
    """MBO from nearest-neighbour tours, with partition crossover and iterated 3-opt."""
    return MBO(
        queens=8,
        drones=2,
        broods=1,
        flights=40,
        sampling="kin",
        drone_sampling={"name": "kin", "mutation": None},
        mating="all",
        crossover=partition,
        mutation="block",
        workers=[ThreeOpt()],
        replacement="distinct",
    )
