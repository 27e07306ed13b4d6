"""The MBO that is assembled for weighted tardiness."""

from nuptial.algorithms import MBO
from nuptial.framework.registry import register
from nuptial.problems.tardiness.dynasearch import Dynasearch
from nuptial.problems.tardiness.problem import Tardiness


@register("algorithm", "mbo-tardiness", problem=Tardiness)
def mbo_tardiness() -> MBO:
    """MBO from dispatching rules, with iterated dynasearch as its worker."""
    return MBO(
        queens=6,
        drones=2,
        broods=1,
        flights=60,
        drone_sampling="kin",
        mating="all",
        crossover="position",
        workers=[Dynasearch()],
        replacement="distinct",
    )
