"""Components with declared parameters and swappable parts."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass
from typing import Any, ClassVar, Self, dataclass_transform

from nuptial.framework.errors import InputError, unknown
from nuptial.framework.validation import number


@dataclass(frozen=True)
class Parameter:
    """The values that a parameter accepts, and those worth tuning over."""

    low: float | None
    high: float | None
    choices: Sequence[Any] | None
    tune: Sequence[Any] | None
    log: bool

    def checked(self, name: str, value: Any, annotation: Any) -> Any:
        """Return `value` in the type of its `annotation`, or refuse it under this `name`."""
        kinds = str(getattr(annotation, "__name__", annotation)).replace(" ", "").split("|")
        if value is None and "None" in kinds:
            return None
        if self.choices is not None:
            if value not in self.choices:
                raise unknown("value", value, map(str, self.choices), f" for {name}")
        elif "int" in kinds or "float" in kinds:
            return number(name, value, self.low, self.high, whole="float" not in kinds)
        elif kinds == ["bool"] and not isinstance(value, bool):
            raise InputError(f"{name} is {value!r}; it must be True or False")
        return value


@dataclass(frozen=True)
class Part:
    """A place for a component of some kind, or for a list of them."""

    kind: str
    many: bool
    optional: bool
    by_encoding: Mapping[str, Any] | None
    tune: Sequence[Any] | None


def parameter(
    default: Any,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[Any] | None = None,
    tune: Sequence[Any] | None = None,
    log: bool = False,
) -> Any:
    """Declare a checked parameter of a `Component`. Its annotation says int, float or bool.

    Args:
        default: Its value when none is given.
        low: The least value allowed.
        high: The greatest value allowed.
        choices: The only values allowed.
        tune: What `nuptial tune` tries: (lowest, highest) for a number, or a list of values.
        log: Whether to tune on a logarithmic scale.
    """
    return _field(default, {"declared": Parameter(low, high, choices, tune, log)})


def part(
    kind: str,
    default: Any = None,
    *,
    many: bool = False,
    optional: bool = False,
    by_encoding: Mapping[str, Any] | None = None,
    tune: Sequence[Any] | None = None,
    positional: bool = False,
) -> Any:
    """Declare a swappable part of a `Component`.

    Users give a registered name, a dict of "name" and parameters, or an object. During a run
    the attribute holds the component itself, ready to call.

    Args:
        kind: The kind of component, as in `register`.
        default: What to use when none is given.
        many: Whether it is a list of components.
        optional: Whether it may be None.
        by_encoding: A default for each encoding, in place of `default`. A crossover that is not
            optional takes the encoding's own where this names none.
        tune: The names that `nuptial tune` chooses among, where they suit the problem.
        positional: Whether it may be given without its keyword.
    """
    declared = Part(kind, many, optional, by_encoding, tune)
    return _field(default, {"declared": declared}, kw_only=not positional)


def _field(default: Any, metadata: Mapping[str, Any], kw_only: bool = True) -> Any:
    field = functools.partial(dataclasses.field, metadata=metadata, kw_only=kw_only)
    if isinstance(default, Hashable):
        return field(default=default)
    return field(default_factory=lambda: copy.copy(default))


@dataclass_transform(kw_only_default=True, eq_default=False)
class Component:
    """A base for operators, workers and algorithms that have parameters.

    A subclass is a keyword-only dataclass. Fields declared with `parameter` are checked when it
    is made, and those declared with `part` are looked up when a run is set up.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        _keep_declarations(cls)
        written, doc = vars(cls).get("__init__"), cls.__doc__
        dataclass(kw_only=True, eq=False, init=written is None)(cls)
        cls.__doc__ = doc
        if written is None:
            cls.__init__ = _naming_unknown_keywords(cls.__init__)  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            declared, value = field.metadata.get("declared"), getattr(self, field.name)
            label = f"{type(self).__name__}'s {field.name}"
            if isinstance(declared, Parameter):
                setattr(self, field.name, declared.checked(label, value, field.type))
            elif isinstance(declared, Part) and value is None:
                if not declared.optional and declared.by_encoding is None:
                    raise InputError(f"{label} is missing; give a {declared.kind}")
            elif isinstance(declared, Part) and declared.many:
                listed = list(value) if isinstance(value, list | tuple) else [value]
                setattr(self, field.name, listed)

    def check(self, problem: Any, encoding: str) -> None:
        """Raise `InputError` at set-up if the settings do not suit `problem` in `encoding`."""

    def replace(self, **changes: Any) -> Self:
        """Return a copy in which the parameters or parts named in `changes` have new values."""
        return type(self)(**{**settings(self), **changes})


def settings(component: Component) -> dict[str, Any]:
    """Return a component's parameters and parts, by name."""
    return {field.name: getattr(component, field.name) for field in dataclasses.fields(component)}


def declarations(component: Component) -> dict[str, Parameter | Part]:
    """Return how a component declared its parameters and parts, by name."""
    fields = dataclasses.fields(component)
    return {f.name: f.metadata["declared"] for f in fields if "declared" in f.metadata}


def _keep_declarations(cls: type[Component]) -> None:
    """Let a subclass change a default with a plain value, and keep the checks that go with it."""
    for name, inherited in getattr(cls, "__dataclass_fields__", {}).items():
        value = vars(cls).get(name, MISSING)
        if "declared" in inherited.metadata and value is not MISSING:
            if not isinstance(value, Field):
                setattr(cls, name, _field(value, inherited.metadata, bool(inherited.kw_only)))
                cls.__annotations__ = {name: inherited.type, **inspect.get_annotations(cls)}


def _naming_unknown_keywords(initialise: Any) -> Any:
    known = list(inspect.signature(initialise).parameters)[1:]

    @functools.wraps(initialise)
    def checked(self: Component, *args: Any, **kwargs: Any) -> None:
        for name in kwargs:
            if name not in known:
                raise unknown("parameter", name, known, f" of {type(self).__name__}")
        initialise(self, *args, **kwargs)

    return checked
