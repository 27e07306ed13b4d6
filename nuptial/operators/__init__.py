"""General components. Use them by their registered names; `nuptial list` shows them all."""

from nuptial.operators import (  # noqa: F401
    choice,
    descent,
    lagrangian,
    learning,
    mating,
    mutation,
    order_crossover,
    reinsertion,
    relink,
    replacement,
    sampling,
    selection,
    tabu,
    two_way,
    vector_crossover,
    walks,
)

__all__: list[str] = []
