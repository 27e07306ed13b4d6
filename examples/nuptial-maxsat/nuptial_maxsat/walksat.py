"""A worker after WalkSAT (Selman, Kautz and Cohen, 1994), and an MBO that uses it."""

from typing import Any

from nuptial import Component, Search, kernel, parameter, register
from nuptial.algorithms import MBO
from nuptial.moves import FLIP
from nuptial_maxsat.model import count_clauses, literals_of
from nuptial_maxsat.problem import MaxSAT


@kernel
def walk(search: Search, data: Any, flips: int, noise: float) -> None:
    """Mend random unsatisfied clauses, each by the flip that breaks fewest others.

    If every flip breaks some, a random one is made with chance `noise`. O(the clause's variables'
    uses) a flip.
    """
    for _ in range(flips):
        if data.unsatisfied_count == 0:
            return
        clause = literals_of(data.unsatisfied[search.integer(data.unsatisfied_count)], data)
        if not search.spend(len(clause)):
            return
        chosen, fewest, ties = clause[0], len(data.true_literals) + 1, 0
        for literal in clause:
            broken = count_clauses(literal ^ 1, 1, data)
            if broken < fewest:
                fewest, ties = broken, 0
            if broken == fewest:
                ties += 1
                chosen = literal if search.integer(ties) == 0 else chosen
        if fewest > 0 and search.random() < noise:
            chosen = clause[search.integer(len(clause))]
        search.apply((FLIP, chosen // 2, chosen // 2))


@register("worker", "walksat", problem=MaxSAT)
class WalkSAT(Component):
    """Flips a variable of an unsatisfied clause: the one that breaks least, or a random one.

    Args:
        flips: The flips of one call, for each variable.
        noise: The chance of a random flip, when every flip breaks a clause.
    """

    flips: int = parameter(50, low=1, tune=(5, 500), log=True)
    noise: float = parameter(0.5, low=0, high=1, tune=(0.05, 0.7))

    def __call__(self, search: Search) -> None:
        walk(search, search.data, self.flips * search.size, self.noise)


@register("algorithm", "mbo-maxsat", problem=MaxSAT)
def mbo_maxsat() -> MBO:
    """MBO with two WalkSAT workers: a noisy one to satisfy all, a quiet one to satisfy most."""
    return MBO(
        drones=4,
        broods=2,
        drone_sampling="kin",
        crossover="uniform",
        workers=[WalkSAT(noise=0.5), WalkSAT(noise=0.15)],
        worker_choice="bandit",
        replacement="distinct",
    )
