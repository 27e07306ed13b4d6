"""Defines footings. A footing gives every method the same encoding and the same starts.

A footing belongs to the instances, which offer nothing else. So it reaches every stage of a chain
and every nested worker, and the store keeps its runs apart from those of another.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem
from nuptial.operators.sampling import random
from nuptial.problems.smwet import SMWET, benchmark
from nuptial.problems.smwet.models.sequence import shortest_and_longest_first

# Enough to fill a population, which "kin" would otherwise fill with near copies of the first.
RANDOM_STARTS = 200


class Footing(NamedTuple):
    """Describes a footing. A method that asks for no starts gets the `first_starts` first ones."""

    name: str
    encoding: str
    first_starts: int
    meaning: str


FOOTINGS = {
    "paper": Footing("paper", "permutation", 2, "job sequences and swaps; SPT, LPT, random starts"),
    "bits": Footing("bits", "binary", 1, "early/tardy bits; random starts"),
}


class Footed(SMWET):
    """This is a benchmark instance with only the encoding and the starts of a footing."""

    def __init__(self, instance: str, footing: Footing, name: str | None = None) -> None:
        parsed = benchmark.parse_name(instance)
        assert parsed
        n, k, h = parsed
        processing, earliness, tardiness = benchmark.generate(n, k)
        super().__init__(processing, earliness, tardiness, h=h)
        Problem.__init__(self, n, footing.encoding, name=name or instance)

    def model(self, encoding: str) -> Model:
        if encoding not in self.encodings:
            raise InputError(f"this footing has no {encoding} model")
        return dataclasses.replace(super().model(encoding), starts=_starts)


def _starts(search: Search) -> Iterator[Solution]:
    if not search.binary:
        yield from shortest_and_longest_first(search)
    yield from random(search, RANDOM_STARTS, ())
