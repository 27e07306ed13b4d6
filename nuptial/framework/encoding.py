"""What an encoding is: its valid solutions, how to sample them, its moves and its operators."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from nuptial.files.times.arrays import refuse_times
from nuptial.framework import registry
from nuptial.framework.engine.moves import LONG, LOWEST, OWN, SEPARATOR, STRETCH, Solution, slot
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.named.layout import Layout, Variable
from nuptial.framework.validation import number

MOST_VALUES = 100_000_000  # in one solution, which then takes 800 MB
Size = int | tuple[int, ...]  # a number of values, or their shape
NOTATIONS = ("values", "order", "set", "lists")


@dataclass(frozen=True)
class MoveKind:
    """A way to change a solution. Each function may be plain Python or a `kernel`.

    When the encoding has `data`, each takes that as its last argument.

    Attributes:
        kinds: A kind from `nuptial.moves`, or several; or one of your own, from -8 to -15.
        draw: `draw(search, x, reach)` gives a random move for `x`, or `(SWAP, 0, 0)` if there is
            none. `reach` is the share of the whole range that it may span. The default draws
            positions.
        allows: `allows(x, move)`, for a move that is in range but might spoil `x`.
        make: `make(x, move)` changes `x`, for a kind of your own.
        finest: The least `reach` that makes a difference, or 1 if `reach` makes none. The default
            is that of neighbouring positions.
    """

    kinds: int | tuple[int, ...]
    _: KW_ONLY
    draw: Callable[..., tuple[int, int, Any]] | None = None
    allows: Callable[..., bool] | None = None
    make: Callable[..., object] | None = None
    finest: float | None = None

    def __post_init__(self) -> None:
        for kind in self._codes:
            number("a move's kind", kind, low=LOWEST + 1, whole=True)
            if kind <= OWN and not (self.draw and self.allows and self.make):
                raise InputError(f"the move kind {kind} is your own: give draw, allows and make")

    @property
    def _codes(self) -> tuple[int, ...]:
        return self.kinds if isinstance(self.kinds, tuple) else (self.kinds,)


class Encoding:
    """What solutions look like: flat arrays of `size` numbers from `low` to `high`.

    A subclass sets `name` and `moves`. If not every such array is a solution, it also implements
    `broken_rule` and `random`.

    Attributes:
        name: What `register`, algorithms and `Problem.model` call it.
        dtype: `numpy.int64`, or `numpy.float64` for reals.
        moves: Its kinds of move, by name.
        usual: The names of those that a model has unless it lists its own. None is all.
        crossovers: Registered crossovers that suit it. The first is the default.
        holds_items: Whether the values are items that each appear once, as in a permutation, so
            that the search chooses their positions.
        notation: How users write a solution. "values": one for each item. In the others `x` holds
            the items 0 to `high`, which users name or count from 1: an "order", a "set", or
            "lists" that have each item once and -1 between two.
        valid: A kernel `valid(x)` that says quickly whether an array is a solution. Without one,
            each solution is checked in Python.
        data: Numbers and arrays for its functions. Each run has a copy.
    """

    name: ClassVar[str]
    dtype: ClassVar[type] = np.int64
    moves: Mapping[str, MoveKind]
    usual: Sequence[str] | None = None
    crossovers: Sequence[str] = ("relink",)
    holds_items: ClassVar[bool] = False
    notation: ClassVar[str] = "values"
    valid: ClassVar[Callable[..., bool] | None] = None
    data: Mapping[str, Any] = {}

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "broken_rule" in vars(cls) and "valid" not in vars(cls):
            cls.valid = None  # an inherited one knows nothing of the new rule
        registry.encoding_classes.append(cls)

    def __init__(self, size: Size, low: Any, high: Any) -> None:
        if isinstance(size, tuple):
            lay_out(self, size)
            low, high = _broadcast("low", low, size), _broadcast("high", high, size)
            size = math.prod(size)
        self.size: int = number("size", size, low=1, high=MOST_VALUES, whole=True)
        self.low, self.high = self._bound("low", low), self._bound("high", high)
        if (crossed := np.flatnonzero(self.low > self.high)).size:
            k = crossed[0]
            raise InputError(f"low is {self.low[k]} at position {k}, above high, {self.high[k]}")
        if self.notation not in NOTATIONS:
            raise unknown("notation", self.notation, NOTATIONS, f" of {type(self).__name__}")
        least = SEPARATOR if self.notation == "lists" else 0
        if self.notation != "values" and (self.dtype is not np.int64 or self.low.min() < least):
            raise InputError(f"the notation {self.notation!r} needs whole numbers from {least} up")

    def _bound(self, label: str, given: Any) -> Solution:
        refuse_times(label, given)
        values = _flat([given] if np.isscalar(given) else given)
        if values is None or not np.isscalar(given) and len(values) != self.size:
            raise InputError(f"{label} must be a number, or a list of {self.size} numbers")
        limit = 2**52 if self.dtype is np.int64 else 1e300
        if (wild := values[~(np.abs(values.astype(float)) <= limit)]).size:
            raise InputError(f"{label} has {wild[0]}; bounds must be finite, within ±{limit:g}")
        if fault := self._fraction(values):
            raise InputError(f"{label}: {fault}")
        return np.broadcast_to(values.astype(self.dtype), self.size)

    def random(self, rng: np.random.Generator) -> Solution:
        """Return a uniformly random solution, drawn with the NumPy generator `rng`."""
        if self.dtype is np.float64:
            return rng.uniform(self.low, self.high)
        return rng.integers(self.low, self.high + 1)

    def broken_rule(self, x: Solution) -> str | None:
        """Return why `x`, of the right length and within bounds, is no solution; None if it is."""
        return None

    def keys(self, x: Solution, rng: np.random.Generator) -> Solution:
        """Return reals from 0 to 1 that `from_keys` turns into `x`. Only "de" needs these two."""
        return (x - self.low + rng.uniform(0.01, 0.99, self.size)) / (self.high - self.low + 1)

    def from_keys(self, keys: Solution) -> Solution:
        """Return the solution for `keys`, which may be any reals from 0 to 1."""
        steps = (keys * (self.high - self.low + 1)).astype(np.int64)
        return np.minimum(self.low + steps, self.high)

    def fault(self, solution: Any) -> str | None:
        """Return why `solution` is not valid, or None when it is."""
        try:
            solution = flattened(self, solution)
        except InputError as error:
            return str(error)
        if (x := _flat(solution)) is None:
            return f"it is not a flat list of numbers, but a {type(solution).__name__}"
        if len(x) != self.size:
            return f"it has {len(x)} values, not {self.size}"
        if fault := self._fraction(x):
            return fault
        if (outside := np.flatnonzero(~((x >= self.low) & (x <= self.high)))).size:
            k = outside[0]
            named = (each for each in layout_of(self) or () if k < each.positions.stop)
            place = next((f"in {each.name}, " * bool(each.name) for each in named), "")
            return f"{place}{x[k]:.15g} is not between {self.low[k]:.15g} and {self.high[k]:.15g}"
        return self.broken_rule(x.astype(self.dtype))

    def checked(self, solution: Any, what: str = "the solution") -> Solution:
        """Return a copy of `solution` as an array, or raise an `InputError` about `what`."""
        if fault := self.fault(solution):
            raise InputError(f"{what} is not a valid {self.name} solution: {fault}")
        return np.array(flattened(self, solution), dtype=self.dtype)

    def _fraction(self, x: Solution) -> str | None:
        if self.dtype is np.int64 and x.dtype.kind == "f":
            if (broken := x[~np.isfinite(x) | (x != np.floor(x))]).size:
                return f"{broken[0]} is not a whole number"
        return None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of size {self.size}>"


def layout_of(space: Encoding) -> Layout | None:
    """Return the names and shapes of an encoding's variables; None if users see the flat array."""
    return vars(space).get("_variable_layout")


def set_layout(space: Encoding, layout: Layout) -> None:
    """Have users see the solutions of an encoding in this layout."""
    vars(space)["_variable_layout"] = layout


def lay_out(space: Encoding, size: Size, options: tuple[Any, ...] | None = None) -> None:
    """Have users see an encoding's solutions in the shape `size`, and as these options if any."""
    axes = size if isinstance(size, tuple) else (size,)
    shape = tuple(number("each axis of size", each, 1, MOST_VALUES, whole=True) for each in axes)
    set_layout(space, Layout([Variable("", 0, shape, space.dtype, options)]))


def shown(space: Encoding, x: Solution) -> Any:
    """Return a flat solution as users see it."""
    return layout.shown(x) if (layout := layout_of(space)) else x


def flattened(space: Encoding, solution: Any) -> Any:
    """Return a solution that may be in the users' form as a flat one, which is not yet checked."""
    return layout.flattened(solution) if (layout := layout_of(space)) else solution


def _broadcast(label: str, bound: Any, shape: tuple[int, ...]) -> Any:
    """Return a bound for each position of an array of this shape."""
    refuse_times(label, bound)
    try:
        return np.broadcast_to(bound, shape).ravel()
    except ValueError:
        raise InputError(f"{label} must be a number, or fit an array of shape {shape}") from None


def move_names(space: Encoding, names: Sequence[str] | None) -> tuple[str, ...]:
    """Return `names` if the encoding has such moves; for None, its usual ones."""
    chosen = (names,) if isinstance(names, str) else tuple(names or space.usual or space.moves)
    for name in chosen:
        if name not in space.moves:
            raise unknown("move", name, space.moves, f" for the {space.name} encoding")
    return chosen


def kinds_of(space: Encoding, names: Iterable[str]) -> list[int]:
    """Return the kinds that the moves of these names have."""
    return [kind for name in names for kind in space.moves[name]._codes]


def move_slots(space: Encoding) -> dict[str, list[int]]:
    """Return the slots of each named move. A stretch has that of the long blocks."""
    names: dict[int, str] = {}
    for name in space.moves:
        for kind in kinds_of(space, [name]):
            names.setdefault(slot(LONG if kind == STRETCH else kind), name)
    return {name: [k for k in names if names[k] == name] for name in space.moves}


def table_rows(space: Encoding) -> int:
    """Return the rows of a table that values can index, -1 the last; 0 if it would be too big."""
    if "_table_rows" not in vars(space):
        items = int(space.high.max()) + 1
        fits = (
            space.dtype is np.int64 and space.low.min() >= SEPARATOR and items <= 100 * space.size
        )
        vars(space)["_table_rows"] = max(space.size, items) + 1 if fits else 0
    return vars(space)["_table_rows"]


# An encoding registers its own form of the next four where it knows a better one.
@functools.singledispatch
def value_counts(space: Encoding) -> Solution | None:
    """Return how often each value stands in every solution, or None if that is not fixed."""
    return None


@functools.singledispatch
def real_positions(space: Encoding) -> Solution:
    """Return the positions that may take any real value between two bounds that differ."""
    return np.zeros(0, np.int64)


@functools.singledispatch
def random_solutions(space: Encoding, rng: np.random.Generator, rows: Solution) -> None:
    """Fill a table with what `random` gives, for an encoding that is built in."""
    for row in rows:
        row[:] = space.random(rng)


@functools.singledispatch
def first_solution(space: Encoding) -> Solution:
    """Return some solution, at which a search stands until it is given one."""
    return space.checked(space.random(np.random.default_rng(0)), "a random solution")


def _flat(given: Any) -> Solution | None:
    try:
        values = np.asarray(given)
    except ValueError:
        return None
    return values if values.ndim == 1 and values.dtype.kind in "biuf" else None


def encoding_named(name: str, size: int) -> Encoding:
    """Return one of the encodings that a size alone describes."""
    known = registry.encodings()
    registry.check_encoding(name)
    if name not in registry.FIRST_ENCODINGS:
        raise InputError(
            f"the {name} encoding needs more than a size: give an object, as in "
            f"encoding={known[name].__name__}(...)"
        )
    return _kept(known[name], size) if size <= 10_000 else known[name](size)


@functools.lru_cache(32)
def _kept(kind: Callable[[int], Encoding], size: int) -> Encoding:
    """Return a shared encoding, since making one each time shows in a plan of brief runs."""
    return kind(size)
