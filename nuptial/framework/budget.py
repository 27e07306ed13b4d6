"""Limits on a run. Whichever is reached first ends it."""

from dataclasses import dataclass

from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

UNLIMITED = 2**62  # more than any run makes, and safe to add to in 64 bits


@dataclass(frozen=True)
class Budget:
    """The limits of a run. None is no limit.

    Attributes:
        max_iterations: The most steps of the algorithm.
        max_evaluations: The most solutions and moves whose cost may be computed.
        time_limit: Seconds, not counting compilation.
        target: A cost that is good enough.
        patience: The most evaluations in a row that may pass without an improvement.
    """

    max_iterations: int | None = None
    max_evaluations: int | None = None
    time_limit: float | None = None
    target: float | None = None
    patience: int | None = None

    def __post_init__(self) -> None:
        for name, low, whole in (
            ("max_iterations", 0, True),
            ("max_evaluations", 1, True),
            ("time_limit", None, False),
            ("patience", 1, True),
            ("target", None, False),
        ):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(name, value, low, whole=whole))
        if self.time_limit is not None and self.time_limit <= 0:
            raise InputError(f"time_limit is {self.time_limit}; it must be above 0")
