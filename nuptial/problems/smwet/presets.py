"""The MBO that is assembled for SMWET."""

from nuptial.algorithms import MBO
from nuptial.framework.registry import register
from nuptial.problems.smwet.problem import SMWET


@register("algorithm", "mbo-v", problem=SMWET)
def mbo_v() -> MBO:
    """MBO on the early/tardy bits, with a constructive start, strong workers and a bandit."""
    return MBO(
        encoding="binary",
        sampling="kin",
        drone_sampling="kin",
        drones=2,
        broods=2,
        mating="all",
        crossover="uniform",
        workers=["core-search", "reseat"],
        worker_choice="bandit",
        replacement="distinct",
    )
