"""Sources of new solutions."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.component import Component, part
from nuptial.framework.encoding import random_solutions
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.population import Population
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.interfaces import Mutation, Sampling


@register("sampling", "random")
def random(search: Search, count: int, population: Sequence[Individual]) -> Iterator[Solution]:
    """Uniformly random solutions."""
    for _ in range(count):
        yield search.space.random(search.rng)


def _starts(search: Search, count: int) -> Iterator[Solution]:
    return itertools.islice(search.model.starts(search) if search.model.starts else (), count)


@register("sampling", "starts")
def starts(search: Search, count: int, population: Sequence[Individual]) -> Iterator[Solution]:
    """The problem's starting solutions, then random ones; for an SMWET sequence, SPT and LPT."""
    yield from _starts(search, count)
    yield from random(search, count, population)


@register("sampling", "kin")
class Kin(Component):
    """Mutated copies of the population; at first, the problem's starts and mutated copies of them.

    With neither a population nor starts, the solutions are random.

    Args:
        mutation: What sets each copy apart; None for exact copies.
    """

    mutation: Mutation | None = part(
        "mutation", {"name": "moves", "count": 4, "up_to": True}, optional=True
    )

    def __call__(
        self, search: Search, count: int, population: Sequence[Individual]
    ) -> Iterator[Solution]:
        models = [member.x for member in population]
        if not models:
            for start in _starts(search, count):
                models.append(np.array(start, dtype=search.x.dtype))
                yield start
        if not models:
            yield from random(search, count, population)
        for _ in range(count if models else 0):
            model = models[search.integer(len(models))]
            yield self.mutation(search, model) if self.mutation else model


def sample_into(search: Search, sampling: Any, table: Population, population: Population) -> None:
    """Fill a table with samples, which are yet to be evaluated."""
    space = search.space
    table.costs.fill(np.nan)
    uniform = getattr(sampling, "unguarded", None) is random and is_built_in(type(space))
    if uniform and not search.model.pinned:  # nothing to check, so they can come all at once
        random_solutions(space, search.rng, table.x)
    else:
        for row, x in zip(
            table.x, sampling(search, len(table.x), population.members()), strict=True
        ):
            row[:] = x


def first_population(
    search: Search, sampling: Sampling, count: int, warm: Sequence[Individual]
) -> list[Individual]:
    """The best `count` warm solutions, and samples for the places that they leave."""
    kept = sorted(warm, key=lambda member: member.cost)[:count]
    if len(kept) == count:
        return kept
    return [*kept, *search.individuals(sampling(search, count - len(kept), kept))]
