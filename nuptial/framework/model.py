"""A model is a problem in one encoding. These functions get and use a problem's models."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from nuptial.files.labels import warn_of_labels
from nuptial.files.times.arrays import refuse_times
from nuptial.framework.compiled.kernel import checked, is_compiled
from nuptial.framework.compiled.record import Data, as_record, fields_of
from nuptial.framework.encoding import Encoding, encoding_named, layout_of
from nuptial.framework.engine.moves import Move, Solution
from nuptial.framework.errors import InputError
from nuptial.framework.named.functions import of_flat
from nuptial.framework.objectives.declared import objectives_of

# The functions whose first argument is a solution, or several.
OF_SOLUTIONS = "cost price prepare update violation price_violation repair costs".split()


@dataclass(frozen=True, kw_only=True)
class Model:
    """A problem in one encoding. Only `cost` is needed; components use whatever else is there.

    Each function may be plain Python or a `kernel`. If there is `data`, the functions from `cost`
    to `costs` take it as their last argument, with its keys as attributes. Only `repair` may change
    the solution `x`. If the encoding has names or a shape, `x` has them too, but a move still
    refers to positions in the flat array.

    Attributes:
        cost: `cost(x)`, the cost of a solution. It must leave alone what `prepare` computed.
            With several objectives, it and `price` give a tuple or an array.
        price: `price(x, move)`, the change in cost that a move would make, whereas `Search.price`
            gives the whole cost. The move is in range and changes `x`; for a swap or a
            reversal, i < j.
        prepare: `prepare(x)` fills `data` with what `price` needs to know about a new `x`.
        update: `update(x, move)` brings `data` up to date just after a move is made. It is called
            for the encoding's usual kinds of move and for those that this model names, even if they
            have no price. After any other move, or without `update`, `prepare` is called.
        propose: `propose(search)` draws a promising move for `search.x`.
        violation: `violation(x)`: 0 for a feasible solution, and more the worse it is.
        price_violation: `price_violation(x, move)`, the change in that, as `price` is for the cost.
        repair: `repair(x)` changes an infeasible solution, or returns another, to be feasible or
            nearer to it.
        costs: `costs(rows)`, the costs of several solutions at once. Population methods prefer it.
        data: Numbers and arrays, scratch space included.
        rules: The names of several constraints whose violations add up to `violation`. The search
            adapts a weight for each. `violation` and `price_violation` then also put each rule's
            part in `data.violations`.
        pinned: The parts of a solution that must not change, as `{position: value}`, or in `Lists`
            as `{item: list}`. A move that would change them does nothing, and a solution that
            differs from them is repaired.
        partial: Whether `cost` and `violation` also take a solution from which items have been
            removed. `x` is then shorter, or in `Integers` has -1 for those items.
        moves: The names of the kinds of move to draw. The default is the encoding's usual ones.
        priced: The kinds that have a price; others are evaluated in full. The default is `moves`.
        starts: `starts(search)` gives good starting solutions, best first.
        lower_bound: A cost that nothing can beat. Reaching it ends the run as optimal. Only a
            problem that minimises may have one.
        encode: Converts a solution from the problem's first encoding to this one, without making it
            worse.
        decode: Converts a solution from this encoding to the first, and keeps its cost.
    """

    cost: Callable[..., float]
    price: Callable[..., float] | None = None
    prepare: Callable[..., object] | None = None
    update: Callable[..., object] | None = None
    propose: Callable[..., Move] | None = None
    violation: Callable[..., float] | None = None
    price_violation: Callable[..., float] | None = None
    repair: Callable[..., Any] | None = None
    costs: Callable[..., Any] | None = None
    data: Mapping[str, Any] = field(default_factory=dict)
    rules: Sequence[str] = ()
    pinned: Mapping[int, Any] | None = None
    partial: bool = False
    moves: Sequence[str] | None = None
    priced: Sequence[str] | None = None
    starts: Callable[..., Iterable[Any]] | None = None
    lower_bound: float | None = None
    encode: Callable[[Solution], Solution] | None = None
    decode: Callable[[Solution], Solution] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.data, Mapping):
            raise InputError("data must be a dict of numbers and arrays, such as {'weights': w}")
        refuse_times("lower_bound", self.lower_bound)
        room = self.data.get("violations", ())
        if self.rules and not (
            self.violation
            and np.shape(room) == (len(self.rules),)
            and np.asarray(room).dtype == float
        ):
            raise InputError("rules need a violation, and data['violations'] with a float for each")
        of_constraints = "price_violation", "repair"
        others = "price", "prepare", "update", "propose", "violation", "starts", "encode", "decode"
        for role in ("cost", "costs", *others, *of_constraints):
            function = getattr(self, role)
            if not callable(function) and (function is not None or role == "cost"):
                raise InputError(f"{role} is {function!r}; it must be a function")
            if function and role in of_constraints and not self.violation:
                raise InputError(f"{role} needs a violation function beside it")


def data_arguments(data: Data) -> tuple[Data, ...]:
    """Return the last argument of a model's functions, which they take only if there is data."""
    return (data,) if fields_of(data) else ()


def space_of(problem: PymooProblem, name: str | None = None) -> Encoding:
    """Return the encoding of this name that a problem has; by default its first."""
    name = name or problem.encodings[0]
    return getattr(problem, "_given_encodings", {}).get(name) or encoding_named(name, problem.size)


def checked_model(problem: PymooProblem, encoding: str) -> Model:
    """Return a new model, whose kernels are up to date and check their indices."""
    model = problem.model(encoding)
    if not isinstance(model, Model):
        raise InputError(f"{type(problem).__name__}.model gave {model!r}, not a nuptial.Model")
    warn_of_labels(model.data)
    changed = {name: checked(each) for name, each in vars(model).items() if is_compiled(each)}
    layout = layout_of(space_of(problem, encoding))
    for name in OF_SOLUTIONS if layout else ():
        if function := changed.get(name) or getattr(model, name):
            changed[name] = checked(of_flat(function, layout, name == "repair"))
    return replace(model, **changed)


def fresh_model(problem: PymooProblem, encoding: str) -> Model:
    """Return the model for a new run, and drop the spare ones: the data may have changed."""
    problem.__dict__.pop("_models", None)
    return checked_model(problem, encoding)


def spare_model(
    problem: PymooProblem, encoding: str | None = None
) -> tuple[Model, Encoding, tuple[Data, ...]]:
    """Return a model that no run has touched, its encoding, and its functions' last argument."""
    models, encoding = problem.__dict__.setdefault("_models", {}), encoding or problem.encodings[0]
    if encoding not in models:
        model = checked_model(problem, encoding)
        models[encoding] = model, space_of(problem, encoding), data_arguments(as_record(model.data))
    return models[encoding]


def costs_of(
    problem: PymooProblem, solutions: Iterable[Any], encoding: str | None = None, role: str = "cost"
) -> list[float]:
    """Return the cost of each solution, or with that `role` its violation.

    Of several objectives, the first counts as the cost.
    """
    return [values[0] for values in values_of(problem, solutions, encoding, role)]


def values_of(
    problem: PymooProblem, solutions: Iterable[Any], encoding: str | None = None, role: str = "cost"
) -> list[tuple[float, ...]]:
    """Return the objectives of each solution, or with that `role` its violation alone."""
    model, space, data = spare_model(problem, encoding)
    function = checked(getattr(model, role))
    values = (function(space.checked(x), *data) if function else 0.0 for x in solutions)
    if role == "cost" and objectives_of(problem):
        return [tuple(np.asarray(each, float).ravel().tolist()) for each in values]
    return [(float(each),) for each in values]
