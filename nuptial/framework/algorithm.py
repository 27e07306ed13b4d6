"""The algorithm interface."""

from collections.abc import Sequence
from typing import ClassVar

from nuptial.framework import registry
from nuptial.framework.bridge.algorithm import PymooFacade
from nuptial.framework.budget import Budget
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.result import Individual
from nuptial.framework.running.assembly import PYMOO_ATTRIBUTES


class Algorithm(Component, PymooFacade):
    """An algorithm, which is also a pymoo algorithm. A subclass implements `start` and `step`.

    Each run works on a copy. Whatever `start` and `step` assign to it is the run's state, which
    checkpoints hold: numbers, text, arrays and individuals, in lists, tuples, sets or dicts.
    `population`, a list of individuals, is what pymoo's callbacks and output see.

    Args:
        encoding: The name of one of the problem's encodings. By default, the one that the parts
            need, or else the problem's preferred one.

    Attributes:
        uses_preferred_encoding: False to default to the problem's first encoding instead.
    """

    uses_preferred_encoding: ClassVar[bool] = True

    encoding: str | None = parameter(None)

    def __post_init__(self) -> None:
        for name in PYMOO_ATTRIBUTES.intersection(self.__dataclass_fields__):
            raise InputError(f"{type(self).__name__}'s parameter {name!r} is pymoo's; rename it")
        if self.encoding is not None:
            registry.check_encoding(self.encoding)
        PymooFacade.__init__(self)
        super().__post_init__()

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        """Make the first population of `search`. It should include the `warm` solutions."""
        raise NotImplementedError(f"{type(self).__name__} must implement start(search, warm)")

    def step(self, search: Search) -> bool | None:
        """Do one iteration on `search`. Return True when there is nothing more to try."""
        raise NotImplementedError(f"{type(self).__name__} must implement step(search)")

    def default_budget(self, size: int) -> Budget:
        """Return the limits of a run that is given none, for a problem of this `size`.

        They should count work and not time, so that a seed gives one result.
        """
        return Budget(max_iterations=100)
