"""Components that set themselves up during a run. "mbo-auto" is made of them."""

from nuptial.operators.learning import colony, worker  # noqa: F401
