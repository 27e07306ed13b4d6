"""The problem interface: a problem offers a model for each of its encodings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, ClassVar

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from nuptial.framework.answer import Answer
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.compiled.record import Record, as_record
from nuptial.framework.compiled.refresh import refresh
from nuptial.framework.encoding import ENCODINGS, encoding_named
from nuptial.framework.engine.moves import Move, Solution
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.validation import number


@dataclass(frozen=True, kw_only=True)
class Model:
    """A problem in one encoding. Only `cost` is needed; components use whatever else is there.

    Each function may be plain Python or a `kernel`. When there is `data`, the first five take it
    as their last argument, with its keys as attributes. None of them may change `x`.

    Attributes:
        cost: `cost(x)`, the cost of a solution. It must leave alone what `prepare` computed.
        price: `price(x, move)`, the change in cost that a move would make. The move is in range
            and changes `x`; for a swap or a reversal, i < j.
        prepare: `prepare(x)` fills `data` with what `price` needs to know about a new `x`.
        update: `update(x, move)` does so just after a move of any of the encoding's kinds, priced
            or not. The default is `prepare`.
        propose: `propose(search)` draws a promising move for `search.x`.
        data: Numbers and arrays, scratch space included.
        moves: The usual kinds of move, of "swap", "insert", "reverse" and "block", or "flip" and
            "swap" for bits. The default is all of the encoding's.
        priced: The kinds that `price` knows; others are evaluated in full. The default is `moves`.
        starts: `starts(search)` gives good starting solutions, best first.
        lower_bound: A cost that nothing can beat. Reaching it ends the run as optimal. Only a
            problem that minimises may have one.
        encode: Turns a solution in the problem's first encoding into one of this, no worse.
        decode: Turns a solution in this encoding into one of the first, of the same cost.
    """

    cost: Callable[..., float]
    price: Callable[..., float] | None = None
    prepare: Callable[..., object] | None = None
    update: Callable[..., object] | None = None
    propose: Callable[..., Move] | None = None
    data: Mapping[str, Any] = field(default_factory=dict)
    moves: Sequence[str] | None = None
    priced: Sequence[str] | None = None
    starts: Callable[..., Iterable[Any]] | None = None
    lower_bound: float | None = None
    encode: Callable[[Solution], Solution] | None = None
    decode: Callable[[Solution], Solution] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.data, Mapping):
            raise InputError("data must be a dict of numbers and arrays, such as {'weights': w}")
        for role in ("cost", "price", "prepare", "update", "propose", "starts", "encode", "decode"):
            function = getattr(self, role)
            if not callable(function) and (function is not None or role == "cost"):
                raise InputError(f"{role} is {function!r}; it must be a function")


def data_arguments(data: Record) -> tuple[Record, ...]:
    """The last argument of a model's functions, which they take only when there is data."""
    return (data,) if data._numba_type_.fields else ()


def move_names(names: Sequence[str] | None, encoding: str) -> tuple[str, ...]:
    """`names` checked against an encoding's moves; all of those for None."""
    known = ENCODINGS[encoding].moves
    chosen = (names,) if isinstance(names, str) else tuple(names or known)
    for name in chosen:
        if name not in known:
            raise unknown("move", name, known, f" for the {encoding} encoding")
    return chosen


class Problem(PymooProblem):
    """A problem, which is also a pymoo problem. A subclass implements `model`.

    Args:
        size: The length of a solution.
        encodings: "permutation", "binary" or both. Results are reported in the first.
        maximize: Whether a higher cost is better.
        name: What tables call this instance.

    Attributes:
        default_algorithm: What `solve` runs when given no algorithm.
        preferred_encoding: The one that searches best, when it is not the first.
        suffixes: The file endings that `load` gives to `read`; "*" takes what no problem claims.
    """

    default_algorithm: ClassVar[str] = "mbo"
    preferred_encoding: ClassVar[str | None] = None
    suffixes: ClassVar[tuple[str, ...]] = ()
    # Attributes from which the constructor derives others, which would not follow a change.
    _read_only: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        size: int,
        encodings: str | Sequence[str] = "permutation",
        *,
        maximize: bool = False,
        name: str | None = None,
    ) -> None:
        self.size: int = number("size", size, low=1, whole=True)
        listed = [encodings] if isinstance(encodings, str) else encodings
        self.encodings = tuple(encoding_named(each).name for each in listed)
        self.maximize = bool(maximize)
        self._name = name or type(self).__name__
        bits = self.encodings[0] == "binary"
        top = 1 if bits else self.size - 1
        super().__init__(n_var=self.size, xl=0, xu=top, vtype=bool if bits else int)

    def model(self, encoding: str) -> Model:
        """The problem in one of its encodings, with scratch space of its own."""
        raise NotImplementedError(f"{type(self).__name__} must implement model(encoding)")

    @classmethod
    def read(cls, path: str | PathLike[str], *, instance: int | None = None) -> "Problem":
        """The problem in a file, for `load`. `instance` counts from 1.

        Each keyword parameter of an override is also a flag of `nuptial solve` and `evaluate`.
        """
        raise InputError(f"{path}: {cls.__name__} reads no files")

    @classmethod
    def named(cls, name: str) -> "Problem | None":
        """The instance that `load(name)` stands for, or None when the name is not one of ours."""
        return None

    def name(self) -> str:
        """What tables call this instance. A method, as in pymoo."""
        return self._name

    def cost(self, solution: Any) -> float:
        """The cost of a solution in the first encoding."""
        return self._costs([solution], self.encodings[0])[0]

    def present(self, solution: Any) -> Answer:
        """A solution as users see it: a table that prints, saves and plots."""
        return Answer(self, solution)

    def _checked_model(self, encoding: str) -> Model:
        model = self.model(encoding)
        if not isinstance(model, Model):
            raise InputError(f"{type(self).__name__}.model gave {model!r}, not a nuptial.Model")
        return model

    def _forget_models(self) -> None:
        self.__dict__.pop("_models", None)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._read_only and name in self.__dict__:
            raise AttributeError(f"{name} cannot be changed; make a new {type(self).__name__}")
        self._forget_models()
        super().__setattr__(name, value)

    def _costs(self, solutions: Iterable[Any], encoding: str) -> list[float]:
        models = self.__dict__.setdefault("_models", {})
        if encoding not in models:
            model = self._checked_model(encoding)
            models[encoding] = model.cost, data_arguments(as_record(model.data))
        cost, data = models[encoding]
        if is_compiled(cost):
            refresh(cost)
        return [float(cost(ENCODINGS[encoding].checked(x, self.size), *data)) for x in solutions]

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        # pymoo's binary operators work on booleans, which tells bits from a short permutation.
        encoding = "binary" if x.dtype == bool and "binary" in self.encodings else self.encodings[0]
        out["F"] = np.array(self._costs(x, encoding)) * (-1 if self.maximize else 1)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_models"}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._name!r} of size {self.size}>"

    __str__ = __repr__


class FunctionProblem(Problem):
    """A problem from a cost function, plain or compiled.

    Args:
        cost: `cost(x)`, where `x` is an array of integers: a permutation, or 0s and 1s.
        size: The length of `x`.
        encoding: "permutation" or "binary".
        maximize: Whether a higher cost is better.
        name: What tables call this instance.
        **model: Any other field of `Model`, such as `data`, `price` or `starts`.
    """

    def __init__(
        self,
        cost: Callable[..., float],
        size: int,
        encoding: str = "permutation",
        *,
        maximize: bool = False,
        name: str | None = None,
        **model: Any,
    ) -> None:
        name = name or getattr(cost, "__name__", None)
        super().__init__(size, [encoding], maximize=maximize, name=name)
        for key in model:
            if key not in Model.__dataclass_fields__:
                known = [*Model.__dataclass_fields__, "size", "encoding", "maximize", "name"]
                raise unknown("parameter", key, known, " of FunctionProblem")
        self.definition = Model(cost=cost, **model)

    def model(self, encoding: str) -> Model:
        """The model given, with copies of its arrays: runs may use them as scratch space."""
        given = self.definition.data.items()
        data = {key: v.copy() if isinstance(v, np.ndarray) else v for key, v in given}
        return replace(self.definition, data=data)
