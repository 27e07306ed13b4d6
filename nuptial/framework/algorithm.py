"""The algorithm interface."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from nuptial.framework import registry
from nuptial.framework.bridge.algorithm import PYMOO_ATTRIBUTES, PymooFacade
from nuptial.framework.budget import Budget
from nuptial.framework.component import Component, parameter
from nuptial.framework.errors import InputError
from nuptial.framework.result import Individual
from nuptial.framework.running.search import Search
from nuptial.framework.specs import parts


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
        """Make the first population, which should include the `warm` solutions."""
        raise NotImplementedError(f"{type(self).__name__} must implement start(search, warm)")

    def step(self, search: Search) -> bool | None:
        """Do one iteration. Return True when there is nothing more to try."""
        raise NotImplementedError(f"{type(self).__name__} must implement step(search)")

    def default_budget(self, size: int) -> Budget:
        """The limits of a run that is given none. They should count work, not time."""
        return Budget(max_iterations=100)

    def _settle(self) -> None:
        """End the set-up: attributes assigned from now on are state, pymoo's names too."""
        for name in PYMOO_ATTRIBUTES:
            self.__dict__.pop(name, None)
        self._fixed = {*vars(self), "_fixed"}

    def _inner(self) -> Iterator["Algorithm"]:
        for _, declared, given in parts(self):
            if declared.kind == "algorithm" and given is not None:
                yield from given if declared.many else [given]

    def _state(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name not in self._fixed}
        # An algorithm may adapt a parameter, such as a temperature, as it runs.
        numbers = {name: getattr(self, name) for name in self.__dataclass_fields__}
        own |= {name: value for name, value in numbers.items() if isinstance(value, int | float)}
        return {"own": own, "inner": [inner._state() for inner in self._inner()]}

    def _restore(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state["own"])
        for inner, saved in zip(self._inner(), state["inner"], strict=True):
            inner._restore(saved)
