"""MBO as the paper states it, without Nuptial's calibration."""

from nuptial.algorithms.mbo import MBO, PAPER_WORKERS
from nuptial.framework.registry import register


@register("algorithm", "mbo-literal")
def mbo_literal() -> MBO:
    """The paper read literally: one move is a worker's iteration, and mating goes by raw costs."""
    return MBO(
        workers=[{"name": name, "moves_per_iteration": 1} for name in PAPER_WORKERS],
        mating={"name": "flight", "distance": "raw"},
    )
