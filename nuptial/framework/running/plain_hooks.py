"""The methods through which compiled workers reach a model's plain Python functions."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Record
from nuptial.framework.engine.moves import Move
from nuptial.framework.errors import ComponentError


class PlainHooks(Record):
    """The part of `Search` that compiled/hooks.py calls by name."""

    def _plain_cost(self) -> float:
        # A copy, because a plain function may keep or change what it is given.
        return self._signed("cost", self.model.cost(self._trial.copy(), *self._arguments))

    def _plain_price(self) -> float:
        return self._signed("price", self.model.price(self.x, self._move(), *self._arguments))

    def _plain_prepare(self) -> float:
        self.model.prepare(self.x, *self._arguments)
        return 0.0

    def _plain_update(self) -> float:
        self.model.update(self.x, self._move(), *self._arguments)
        return 0.0

    def _plain_propose(self) -> float:
        self._message[:] = self.model.propose(self, *self._arguments)
        return 0.0

    def _move(self) -> Move:
        return tuple(self._message.tolist())

    def _signed(self, role: str, value: Any) -> float:
        self._meter.glance(self)
        try:
            return self._sign * float(value.item() if isinstance(value, np.ndarray) else value)
        except (TypeError, ValueError):
            raise ComponentError(
                f"the {role} function of problem {self.problem.name()!r} returned {value!r}; "
                "it must return one number"
            ) from None
