"""Where each variable lies in a flat solution, and the way from one form to the other."""

import collections
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError, unknown

VALUES = "Values"


class Variable(NamedTuple):
    """One variable. The only one of an encoding such as `Reals((2, 3), 0, 1)` has no name.

    Attributes:
        start: Its first position in the flat solution.
        options: For a choice, what each of its numbers stands for; otherwise None.
    """

    name: str
    start: int
    shape: tuple[int, ...]
    dtype: type
    options: tuple[Any, ...] | None = None

    @property
    def positions(self) -> slice:
        """Its positions in the flat solution."""
        return slice(self.start, self.start + math.prod(self.shape))

    def shown(self, x: Solution) -> Any:
        """Return its value in `x`; or in a table of solutions, its values along a first axis."""
        values: Any = x[..., self.positions].astype(self.dtype).reshape(x.shape[:-1] + self.shape)
        if self.options is None:
            return values if values.ndim else values.item()
        return option_table(self.options)[values] if values.ndim else self.options[values.item()]

    def flattened(self, value: Any) -> Solution:
        """Return the numbers that a flat solution has for this value."""
        label = self.name or "it"
        if self.options is not None:
            value = self._indices(value, len(self.shape))
        try:
            numbers = np.asarray(value)
        except ValueError:
            numbers = np.array(None)
        if numbers.dtype.kind not in "biuf":
            raise InputError(f"{label} is {value!r:.60}, and not numbers")
        if numbers.shape != self.shape:
            raise InputError(f"{label} has the shape {numbers.shape}, not {self.shape}")
        return numbers.ravel()

    def _indices(self, value: Any, axes: int) -> Any:
        if axes and isinstance(value, Sequence | np.ndarray) and not isinstance(value, str):
            return [self._indices(each, axes - 1) for each in value]
        options = self.options or ()
        same = [k for k, each in enumerate(options) if each is value]
        for k in same or (k for k, each in enumerate(options) if _equal(each, value)):
            return k
        raise InputError(f"{self.name or 'it'} is {value!r:.60}, which is none of its options")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number | np.bool_)


def _equal(one: Any, other: Any) -> bool:
    if np.isscalar(one) and np.isscalar(other):  # far quicker, which a large front needs
        return bool(one == other)
    arrays = isinstance(one, np.ndarray | np.generic) or isinstance(other, np.ndarray | np.generic)
    return np.array_equal(one, other) if arrays else bool(one == other)


def option_table(options: tuple[Any, ...]) -> Solution:
    """Return a choice's options as an array: of numbers if they all are, and else of objects."""
    if all(map(_is_number, options)):
        return np.array(options)
    return np.fromiter(options, object, len(options))


class Layout(tuple[Variable, ...]):
    """The variables of an encoding, in the order in which a flat solution holds them."""

    @property
    def names(self) -> tuple[str, ...]:
        """The variables' names; none if there is a single one without a name."""
        return tuple(each.name for each in self if each.name)

    def named(self, name: Any, place: str = "") -> Variable:
        """Return the variable of this name, or raise an `InputError`."""
        if name not in self.names:
            raise unknown("variable", name, self.names, place)
        return self[self.names.index(name)]

    def shown(self, x: Solution) -> Any:
        """Return a flat solution as users see it, which shares no memory with it."""
        values = [each.shown(x) for each in self]
        return values_class(self.names)(*values) if self.names else values[0]

    def check_alone(self) -> None:
        """Refuse a problem's layout in which a user's solution could be taken for a flat one."""
        first = self[0]
        if not first.name and len(first.shape) == 1 and any(map(_is_number, first.options or ())):
            raise InputError(
                "a list of choices among numbers needs a name, as in Variables(sizes=Choice(...))"
            )

    def labels(self) -> list[str]:
        """Return what tables call each position, such as "plan[3, 2]"."""
        return [
            f"{each.name or 'x'}{list(index) or ''}"
            for each in self
            for index in np.ndindex(each.shape)
        ]

    def values(self, x: Solution) -> list[Any]:
        """Return the value at each position of a flat solution, as users see it."""
        return [value for each in self for value in each.shown(x[None]).ravel().tolist()]

    def options(self) -> dict[int, tuple[Any, ...]]:
        """Return the options at each position that is a choice."""
        return {
            k: each.options for each in self if each.options for k in np.r_[each.positions].tolist()
        }

    def flattened(self, given: Any) -> Any:
        """Return a solution as a flat array. One that is not in the users' form is left alone."""
        if not self.names:
            [only] = self
            flat = isinstance(given, np.ndarray) and given.shape == (only.positions.stop,)
            if only.options is None and only.shape and np.ndim(np.array(given, object)) == 1:
                return given
            return given if flat and given.dtype.kind in "iuf" else only.flattened(given)
        values = by_name(given)
        if values is None:
            return given
        for name in values:
            self.named(name)
        if missing := [name for name in self.names if name not in values]:
            raise InputError(f"it has no {missing[0]!r}")
        return np.concatenate([each.flattened(values[each.name]) for each in self])


def by_name(given: Any) -> Mapping[str, Any] | None:
    """Return the values of a dict or a named tuple by their names, and None for anything else."""
    if isinstance(given, tuple) and type(given).__name__.startswith(f"{VALUES} "):
        return dict(zip(type(given).__name__.split()[1:], given, strict=True))
    return given if isinstance(given, Mapping) else None


@functools.cache
def values_class(names: tuple[str, ...]) -> Any:
    """Return the named tuple that holds variables of these names, in Python and in kernels."""
    made: Any = collections.namedtuple(VALUES, names, module=__name__)  # type: ignore[misc]
    # Pickles and cached kernels find a class by its name, from which `__getattr__` makes it again.
    made.__name__ = made.__qualname__ = " ".join([VALUES, *names])
    made.__repr__ = _written  # type: ignore[method-assign,assignment]
    return made


def _written(values: Any) -> str:
    return f"{VALUES}({', '.join(f'{k}={v!r}' for k, v in values._asdict().items())})"


def __getattr__(name: str) -> Any:
    if not name.startswith(f"{VALUES} "):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return values_class(tuple(name.split()[1:]))
