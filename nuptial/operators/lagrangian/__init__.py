"""Annealing that is guided by the Lagrangian relaxation of a model's linear terms."""

from nuptial.operators.lagrangian import worker  # noqa: F401
