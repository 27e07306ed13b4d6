"""Remove and reinsert: the worker, its removal and insertion rules, a sampling and a crossover."""

from nuptial.operators.reinsertion import offspring, rules, worker  # noqa: F401
