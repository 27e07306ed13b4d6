"""A component's parameters, inherited ones included, from its fields and docstrings."""

import dataclasses
import inspect
import json
from typing import Any, NamedTuple

import griffe

from nuptial.framework.component import Component, Parameter, Part


class Documented(NamedTuple):
    """One parameter. `default` is Python source."""

    name: str
    annotation: str
    default: str
    positional: bool
    declared: Parameter | Part | None
    meaning: str


def parameters(component: type[Component]) -> list[Documented]:
    """Those that the class itself explains come first."""
    meanings: dict[str, str] = {}
    for base in component.__mro__:
        if issubclass(base, Component):
            meanings |= {name: text for name, text in _args(base).items() if name not in meanings}
    fields = {field.name: field for field in dataclasses.fields(component)}
    order = [name for name in dict.fromkeys([*meanings, *fields]) if name in fields]
    return [_documented(fields[name], meanings.get(name, "")) for name in order]


def literal(value: Any) -> str:
    """A default as a user would type it."""
    if isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    return repr(value)


def _documented(field: dataclasses.Field[Any], meaning: str) -> Documented:
    factory, declared = field.default_factory, field.metadata.get("declared")
    default = field.default if factory is dataclasses.MISSING else factory()
    annotation = field.type if isinstance(field.type, str) else inspect.formatannotation(field.type)
    annotation = "" if isinstance(declared, Part) else annotation.replace("collections.abc.", "")
    if isinstance(declared, Part) and declared.by_encoding and default is None:
        each = (f"`{literal(v)}` ({encoding})" for encoding, v in declared.by_encoding.items())
        meaning += f" By default {' or '.join(each)}."
    return Documented(
        field.name, annotation, literal(default), not field.kw_only, declared, meaning
    )


def _args(cls: type) -> dict[str, str]:
    sections = griffe.Docstring(cls.__doc__ or "").parse("google", warnings=False)
    listed = [each for each in sections if isinstance(each, griffe.DocstringSectionParameters)]
    return {arg.name: " ".join(arg.description.split()) for each in listed for arg in each.value}
