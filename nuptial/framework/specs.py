"""From what a user writes for a component (a name, a dict or an object) to the component."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework import registry
from nuptial.framework.compiled.fingerprint import fingerprint, is_built_in
from nuptial.framework.component import Component, Part, declarations, settings
from nuptial.framework.errors import InputError
from nuptial.framework.validation import check_keywords

# For other libraries' classes of algorithm, the algorithm that takes one as its `guest`.
hosts: dict[type, Any] = {}
# The algorithm that runs any other, as its one stage, on a problem with several objectives.
scalarisers: list[Any] = []


class Resolved(NamedTuple):
    """A component, what to call it, and its registration if it has one."""

    name: str
    component: Any
    entry: registry.Entry | None


def resolve(kind: str, spec: Any) -> Resolved:
    """Return the component that `spec` stands for. Its own parts stay as they were written."""
    options: dict[str, Any] = {}
    if isinstance(spec, Mapping):
        options = dict(spec)
        if "name" not in options:
            raise InputError(f"the {kind} {options!r} needs a 'name'")
        spec = options.pop("name")
    entry = registry.lookup(kind, spec) if isinstance(spec, str) else registry.entry_of(kind, spec)
    target = entry.target if entry and isinstance(spec, str) else spec
    if entry and (entry.target is target or entry.target is type(target)):
        name = entry.name
    else:
        inner = unwrapped(target)
        name = getattr(inner, "__name__", None) or type(inner).__name__
    return Resolved(name, _configured(kind, name, target, options), entry)


def unwrapped(component: Any) -> Any:
    """Return a component, or the function inside the partial that gives it its parameters."""
    return getattr(component, "func", component)


def _configured(kind: str, name: str, target: Any, options: dict[str, Any]) -> Any:
    if isinstance(target, type):
        if options:
            check_keywords(target, options, f"{kind} {name!r}")
        target, options = target(**options), {}
        if kind != "algorithm":
            return target
    elif kind == "algorithm" and callable(target):
        target = target()  # a preset
    for foreign, host in hosts.items() if kind == "algorithm" else ():
        if isinstance(target, foreign) and not isinstance(target, Component):
            target = host(guest=target)
    if isinstance(target, Component):
        return target.replace(**options) if options else target
    if not callable(target):
        raise InputError(f"{target!r} is no {kind}: give a registered name or a Nuptial {kind}")
    if not options:
        return target
    check_keywords(getattr(target, "py_func", target), options, f"{kind} {name!r}", skip=1)
    return functools.partial(target, **options)


def parts(component: Any) -> Iterator[tuple[str, Part, Any]]:
    """Yield the name, declaration and given value of each of a component's parts."""
    if isinstance(component, Component):
        for name, declared in declarations(component).items():
            if isinstance(declared, Part):
                yield name, declared, getattr(component, name)


def describe(kind: str, spec: Any, code: bool = False) -> dict[str, Any]:
    """Return a component's whole configuration as plain data, defaults included.

    With `code`, each component that is not built in also has a fingerprint of its code.
    """
    name, component, _ = resolve(kind, spec)
    description: dict[str, Any] = {"name": name}
    if isinstance(component, functools.partial):
        description |= {key: _plain(value) for key, value in component.keywords.items()}
    elif isinstance(component, Component):
        description |= {key: _plain(value) for key, value in settings(component).items()}
    for key, declared, given in parts(component):
        if given is not None:
            each = [describe(declared.kind, s, code) for s in (given if declared.many else [given])]
            description[key] = each if declared.many else each[0]
    if code and not is_built_in(unwrapped(component)):
        subject = type(component) if isinstance(component, Component) else component
        if type(component).__module__.startswith("pymoo."):
            subject = _pymoo_settings(component)
        description["code"] = fingerprint(subject)
    return description


def _pymoo_settings(operator: Any) -> dict[str, Any]:
    return {key: getattr(value, "value", value) for key, value in vars(operator).items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return f"<{type(value).__name__} {fingerprint(value)}>"
