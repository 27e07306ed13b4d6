"""The problem interface: a problem offers a model for each of its encodings."""

import functools
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, ClassVar, TypeVar

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from nuptial.framework.answer import Answer
from nuptial.framework.compiled.record import as_record
from nuptial.framework.encoding import Encoding, encoding_named, layout_of
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.model import Model, costs_of, space_of, spare_model, values_of
from nuptial.framework.named.functions import of_flat, taking_flat
from nuptial.framework.objectives.declared import declared_objectives, objectives_of, signs_of
from nuptial.framework.pins import broken_pins, checked_pins
from nuptial.framework.validation import number

Kind = TypeVar("Kind", bound=type["Problem"])


class Problem(PymooProblem):
    """A problem, which is also a pymoo problem. A subclass implements `model`.

    Args:
        size: The length of a solution. An `Encoding` knows its own.
        encodings: "permutation", "binary", an `Encoding`, or a list of them. Results are reported
            in the first.
        maximize: Whether a higher cost is better; or that for each of several objectives.
        name: What tables call this instance.
        objectives: How many numbers the cost gives, or a name for each.
        ranked: Whether an objective counts only among solutions that tie on those before it.

    Attributes:
        default_algorithm: What `solve` runs when given no algorithm.
        preferred_encoding: The one that searches best, when it is not the first.
        suffixes: The file endings that `load` gives to `read`; "*" takes what no problem claims.
    """

    default_algorithm: ClassVar[str] = "mbo-auto"
    preferred_encoding: ClassVar[str | None] = None
    suffixes: ClassVar[tuple[str, ...]] = ()
    _read_only: ClassVar[tuple[str, ...]] = ()  # see `fixed_attributes`

    def __init__(
        self,
        size: int | None = None,
        encodings: str | Encoding | Sequence[str | Encoding] = "permutation",
        *,
        maximize: bool | Sequence[bool] = False,
        name: str | None = None,
        objectives: int | Sequence[str] = 1,
        ranked: bool = False,
    ) -> None:
        if isinstance(size, Encoding):
            size, encodings = None, size
        named: Any = [encodings] if isinstance(encodings, str) else encodings
        listed: list[Any] = list(named) if isinstance(named, Iterable) else [named]
        if given := {each.name: each for each in listed if isinstance(each, Encoding)}:
            self._given_encodings = given
        if listed and isinstance(listed[0], Encoding):
            if size not in (None, listed[0].size, getattr(listed[0], "items", None)):
                raise InputError(f"size is {size}, but the encoding is {listed[0]}; leave size out")
            size = listed[0].size
        elif size is None:
            raise InputError("give a size, or an encoding such as Integers(10, low=0, high=5)")
        self.size: int = number("size", size, low=1, whole=True)
        spaces = [e if isinstance(e, Encoding) else encoding_named(e, self.size) for e in listed]
        for layout in filter(None, map(layout_of, spaces)):
            layout.check_alone()
        self.encodings = tuple(space.name for space in spaces)
        if several := declared_objectives(objectives, maximize, ranked):
            self._declared_objectives = several
        self.maximize = bool(np.ravel(maximize)[0])
        self._name = name or type(self).__name__
        first = spaces[0]
        vtype = bool if first.name == "binary" else float if first.dtype is np.float64 else int
        count = len(several.names) if several else 1
        super().__init__(n_var=self.size, n_obj=count, xl=first.low, xu=first.high, vtype=vtype)

    @property
    def n_ieq_constr(self) -> int:
        """The number of constraints as pymoo counts them: violation and pins make one."""
        if count := self.__dict__.get("n_ieq_constr"):
            return count
        model = spare_model(self)[0]
        return int(bool(model.violation or model.pinned))

    @n_ieq_constr.setter
    def n_ieq_constr(self, count: int) -> None:
        self.__dict__["n_ieq_constr"] = count

    def model(self, encoding: str) -> Model:
        """Return the model for the `encoding` of this name, with scratch space of its own."""
        raise NotImplementedError(f"{type(self).__name__} must implement model(encoding)")

    @classmethod
    def read(cls, path: str | PathLike[str], *, instance: int | None = None) -> "Problem":
        """Return the problem in the file at `path`, for `load`. `instance` counts from 1.

        Each keyword parameter of an override is also a flag of `nuptial solve` and `evaluate`.
        """
        raise InputError(f"{path}: {cls.__name__} reads no files")

    @classmethod
    def claims(cls, path: str | PathLike[str], options: Mapping[str, Any]) -> str | None:
        """Return why the file at `path` is this problem's despite its ending, or None.

        `load` asks when it is not told the problem. `options` are those that it was given.
        """
        return None

    @classmethod
    def named(cls, name: str) -> "Problem | None":
        """Return the instance that `load(name)` stands for, or None if `name` is not ours."""
        return None

    def name(self) -> str:
        """Return what tables call this instance. It is a method, as in pymoo."""
        return self._name

    def cost(self, solution: Any) -> Any:
        """Return the cost of a `solution` in the first encoding, or a tuple of its objectives."""
        [values] = values_of(self, [solution], self.encodings[0])
        return values if objectives_of(self) else values[0]

    def present(self, solution: Any) -> Answer:
        """Return a `solution` as users see it: a table that prints, saves and plots."""
        return Answer(self, solution)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._read_only and name in self.__dict__:
            raise AttributeError(f"{name} cannot be changed; make a new {type(self).__name__}")
        self.__dict__.pop("_models", None)
        super().__setattr__(name, value)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        # pymoo's binary operators work on booleans, which tells bits from a short permutation.
        encoding = "binary" if x.dtype == bool and "binary" in self.encodings else self.encodings[0]
        try:
            out["F"] = np.array(values_of(self, x, encoding)) * signs_of(self)
        except InputError as error:
            advice = "give pymoo's algorithm **nuptial.pymoo_operators(problem)"
            raise InputError(f"{error}; {advice}") from None
        model, space, _ = spare_model(self, encoding)
        if model.violation or model.pinned:
            broken = [len(broken_pins(model.pinned or {}, space, each)) for each in x]
            out["G"] = np.add(costs_of(self, x, encoding, "violation"), broken)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_models"}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._name!r} of size {self.size}>"

    __str__ = __repr__


def fixed_attributes(*names: str) -> Callable[[Kind], Kind]:
    """Return a class decorator that forbids changing attributes from which others are derived."""

    def fix(cls: Kind) -> Kind:
        cls._read_only += names
        return cls

    return fix


class FunctionProblem(Problem):
    """A problem from a cost function, plain or compiled.

    Args:
        cost: `cost(x)`, where `x` is an array, or for `Variables` a named tuple.
        size: The length of `x`, for an encoding that is given by name.
        encoding: "permutation", "binary", or one of `nuptial.encodings`.
        maximize: Whether a higher cost is better; or that for each of several objectives.
        name: What tables call this instance.
        objectives: How many numbers `cost` returns, or a name for each.
        ranked: Whether an objective counts only among solutions that tie on those before it.
        batch: Whether `cost` takes a table with a row for each solution, and gives their costs.
        **model: Any other field of `Model`, such as `data`, `violation`, `pinned` or `price`.
    """

    def __init__(
        self,
        cost: Callable[..., float],
        size: int | None = None,
        encoding: str | Encoding = "permutation",
        *,
        maximize: bool | Sequence[bool] = False,
        name: str | None = None,
        objectives: int | Sequence[str] = 1,
        ranked: bool = False,
        batch: bool = False,
        **model: Any,
    ) -> None:
        name = name or getattr(cost, "__name__", None)
        super().__init__(
            size, [encoding], maximize=maximize, name=name, objectives=objectives, ranked=ranked
        )
        for key in model:
            if key not in Model.__dataclass_fields__:
                known = [*Model.__dataclass_fields__, "size", "encoding", "maximize", "name"]
                known += ["objectives", "ranked", "batch"]
                raise unknown("parameter", key, known, " of FunctionProblem")
        if batch:
            model["costs"] = of_flat(cost, layout_of(space_of(self)))
            cost = taking_flat(functools.partial(_of_one_row, model["costs"]))
            vars(cost)["__name__"] = getattr(model["costs"], "__name__", "cost")  # for messages
        if model.get("pinned") is not None:
            model["pinned"] = checked_pins(model["pinned"], space_of(self))
        self.definition = Model(cost=cost, **model)
        for key, value in self.definition.data.items() if self.definition.violation else ():
            if np.isnan(getattr(as_record({key: value}), key)).any():
                hidden = "max(0, excess) takes NaN for 0, and so for feasible"
                warnings.warn(f"data[{key!r}] holds NaN; {hidden}", stacklevel=2)

    def model(self, encoding: str) -> Model:
        """Return the model with copies of its arrays, which runs may use as scratch space."""
        given = self.definition.data.items()
        data = {key: v.copy() if isinstance(v, np.ndarray) else v for key, v in given}
        return replace(self.definition, data=data)


def _of_one_row(costs: Callable[..., Any], x: Solution, *data: Any) -> Any:
    return np.asarray(costs(x[None], *data)).squeeze()[()]
