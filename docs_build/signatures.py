"""A Griffe extension that shows classes as they are called, where their source does not."""

from typing import Any

import griffe

from docs_build.parameters import parameters
from nuptial import Algorithm, Search, algorithms

KINDS = griffe.ParameterKind


def _path(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}"


BUILT_IN = {_path(cls): cls for cls in (getattr(algorithms, name) for name in algorithms.__all__)}


class Signatures(griffe.Extension):
    """Gives constructors to algorithms, which become dataclasses at run time, and named tuples."""

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.path in BUILT_IN:
            cls.members.clear()  # users give parameters; the methods are the loop's own
            _construct(cls, _arguments(BUILT_IN[cls.path]))
            _explain(cls, BUILT_IN[cls.path])
        elif cls.path == _path(Algorithm):
            _construct(cls, _arguments(Algorithm))
        elif cls.path == _path(Search):
            cls.del_member("__init__")  # only a run makes one
        elif "NamedTuple" in map(str, cls.bases):
            fields = cls.attributes.values()
            _construct(cls, [griffe.Parameter(f.name, annotation=f.annotation) for f in fields])


def _arguments(component: type[Algorithm]) -> list[griffe.Parameter]:
    return [
        griffe.Parameter(
            each.name,
            annotation=each.annotation or None,
            default=each.default,
            kind=KINDS.positional_or_keyword if each.positional else KINDS.keyword_only,
        )
        for each in sorted(parameters(component), key=lambda each: not each.positional)
    ]


def _construct(cls: griffe.Class, arguments: list[griffe.Parameter]) -> None:
    signature = griffe.Parameters(griffe.Parameter("self"), *arguments)
    cls.set_member("__init__", griffe.Function("__init__", parameters=signature))


def _explain(cls: griffe.Class, component: type[Algorithm]) -> None:
    """List the inherited parameters in the docstring too."""
    if cls.docstring:
        args = "".join(f"\n    {each.name}: {each.meaning}" for each in parameters(component))
        cls.docstring.value = cls.docstring.value.partition("\n\nArgs:")[0] + "\n\nArgs:" + args
