"""General components. Use them by their registered names; `nuptial list` shows them all."""

from nuptial.operators import (  # noqa: F401
    bit_crossover,
    choice,
    descent,
    mating,
    mutation,
    permutation_crossover,
    replacement,
    sampling,
    selection,
    tabu,
    two_way,
    walks,
)

__all__: list[str] = []
