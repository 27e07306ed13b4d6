"""Remove and reinsert: the worker, its removal and insertion rules, a sampling and a crossover."""

from nuptial.operators.reinsertion import rules, worker  # noqa: F401
