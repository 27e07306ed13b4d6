"""What a term is, and sums of terms."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, ClassVar, NamedTuple

from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import Move
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number


@dataclass(frozen=True, kw_only=True)
class TermModel:
    """The functions and the data of a term in one run. Only `value` is needed.

    Each function may be plain Python or a `kernel`. When there is `data`, all but `explain` take it
    as their last argument. A term is a function of the whole solution `x`, or a sum over `parts`.
    In a sum, `value` and `prepare` take `(values, k)` in place of `x`: part k and what it holds.

    Attributes:
        value: `value(x)`, the term's value. It must leave alone what `prepare` computed.
        parts: None for the whole solution. "groups" for the lists of `Lists`, the one list of a
            permutation, or the items that have each value in `Integers`. Or a list of scopes, each
            a list of positions.
        price: `price(x, change)`, the change in the term's value that a `Change` would make.
            Without it, `value` is asked about each part that a move touches.
        prepare: `prepare(x)` fills `data` with what `price` needs to know. It is called for a new
            solution, and at each move for the parts that change, as they will be.
        update: `update(x, change)` takes note of a move that is being made, in place of `prepare`.
            As in `price`, `x` is the solution before the move.
        data: Numbers and arrays, scratch space included.
        moves: The names of the kinds of move that suit the term. The default is the usual ones.
        explain: `explain(x, value)` returns sentences that say where a value above 0 comes from.
            In a sum it is `explain(values, value)`, and each sentence follows the part's name.

    The others are hints. They guide the search, and a wrong one cannot falsify a cost.

    Attributes:
        propose: `propose(x, u)` returns a promising move, chosen by the random number `u` in
            [0, 1), or one of the kind `ANY` if it has none. It is asked on whole numbers only.
        price_insertion: `price_insertion(insertion)` estimates the term's change for each place of
            an `Insertion`. Without it, `value` is asked about the best places.
        prepare_insertion: `prepare_insertion(items, k)` fills `data` with what that needs to know
            about group k. It must leave alone what `prepare` computed.
        distance: Which items are near each other: a square table, or their coordinates.
        ties: Pairs (a, b) of items that a rule wants in one list, a ahead of b. They are removed
            and inserted together.
        difficulty: A number for each item, which is high for those that are hard to place.
        linear: `linear()` returns `(A, low, high)` if the term is linear. The sparse table `A` has
            the column `i * values + v` for `x[i] == v`, with values from 0. The term is how far
            the sums of its rows are out of range, or if `low` is None those sums themselves.
    """

    value: Callable[..., float]
    parts: str | Sequence[Sequence[int]] | None = None
    price: Callable[..., float] | None = None
    prepare: Callable[..., object] | None = None
    update: Callable[..., object] | None = None
    data: Mapping[str, Any] = field(default_factory=dict)
    moves: Sequence[str] | None = None
    explain: Callable[..., Iterable[str]] | None = None
    propose: Callable[..., Move] | None = None
    price_insertion: Callable[..., object] | None = None
    prepare_insertion: Callable[..., object] | None = None
    distance: Any = None
    ties: Any = None
    difficulty: Any = None
    linear: Callable[[], tuple[Any, Any, Any] | None] | None = None

    def __post_init__(self) -> None:
        hints = "propose", "price_insertion", "prepare_insertion", "linear"
        for role in ("value", "price", "prepare", "update", "explain", *hints):
            function = getattr(self, role)
            if not callable(function) and (function is not None or role == "value"):
                raise InputError(f"{role} is {function!r}; it must be a function")
        if not isinstance(self.data, Mapping):
            raise InputError("data must be a dict of numbers and arrays, such as {'weights': w}")
        if isinstance(self.parts, str) and self.parts != "groups":
            raise InputError(f"parts is {self.parts!r}; give None, 'groups' or a list of scopes")


class Term:
    """A quantity of a solution that keeps itself up to date. A subclass implements `model`.

    Attributes:
        encodings: The names of the encodings that it works on, or None for all.
    """

    encodings: ClassVar[Sequence[str] | None] = None
    __array_ufunc__ = None  # so that one of NumPy's numbers times a term is a term

    def model(self, space: Encoding) -> TermModel:
        """Return the term for the encoding `space`, with scratch space of its own.

        Raise an `InputError` if the term's data does not fit that encoding.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement model(space)")

    def on(self, *names: str) -> Term:
        """Return this term, made to read only the `Variables` of these `names`.

        Several variables must be bits, integers or reals. The term sees them as one flat array.
        """
        if not names or len(set(names)) < len(names) or not all(isinstance(n, str) for n in names):
            raise InputError(f"{self!r} is put on {names!r}; give each variable's name once")
        total = as_sum(self)
        terms: list[tuple[float, Term]] = [
            (scale, OnVariables(term, names)) for scale, term in total.terms
        ]
        return Sum(terms, total.constant) if isinstance(self, Sum) else terms[0][1]

    def __add__(self, other: Term | float) -> Term:
        if not isinstance(other, Term | Real):
            return NotImplemented
        ours, theirs = as_sum(self), as_sum(other)
        return Sum([*ours.terms, *theirs.terms], ours.constant + theirs.constant)

    def __mul__(self, factor: float) -> Term:
        if not isinstance(factor, Real):
            raise InputError(
                f"{self!r} is multiplied by {factor!r}; a term scales only by a number"
            )
        ours, scale = as_sum(self), number(f"the factor of {self!r}", factor)
        return Sum([(scale * each, term) for each, term in ours.terms], scale * ours.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Term:
        return self * -1

    def __sub__(self, other: Term | float) -> Term:
        return self + -other

    def __rsub__(self, other: float) -> Term:
        return -self + other

    def __truediv__(self, divisor: float) -> Term:
        return self * (1 / number(f"the divisor of {self!r}", divisor))

    def __repr__(self) -> str:
        return type(self).__name__


class Sum(Term):
    """Terms, each with its factor, and a constant."""

    def __init__(self, terms: list[tuple[float, Term]], constant: float) -> None:
        self.terms, self.constant = terms, constant

    def __repr__(self) -> str:
        parts = [f"{scale:g} * " * (scale != 1) + repr(term) for scale, term in self.terms]
        return " + ".join(parts + [f"{self.constant:g}"] * (self.constant != 0 or not parts))


class OnVariables(Term):
    """A term that reads only the variables of some names."""

    def __init__(self, term: Term, names: tuple[str, ...]) -> None:
        self.term, self.names = term, names

    def model(self, space: Encoding) -> TermModel:
        return model_on_variables(space, self)

    def __repr__(self) -> str:
        return f"{self.term!r} on {' and '.join(self.names)}"


@functools.singledispatch
def model_on_variables(space: Encoding, term: OnVariables) -> TermModel:
    """Return the model of such a term. `variables.py` has the one for `Variables`."""
    raise InputError(f"the encoding is {space.name}, and has no named variables; leave out `on`")


class Use(NamedTuple):
    """A term in a problem. `sum` is 0 if it is in the cost, and counts the rules from 1."""

    term: Term
    scale: float
    sum: int
    label: str
    objective: int = 0  # where the cost has several


def as_sum(term: Term | float) -> Sum:
    """Return a term or a number as a `Sum`."""
    if isinstance(term, Term):
        return term if isinstance(term, Sum) else Sum([(1.0, term)], 0.0)
    return Sum([], number("a constant among terms", term))
