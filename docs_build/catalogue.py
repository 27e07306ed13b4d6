"""The component catalogue, from the registry."""

import inspect
from collections.abc import Iterator

from docs_build.markup import join, prose, table
from docs_build.parameters import Documented, parameters
from nuptial.framework import registry
from nuptial.framework.component import Component, Part

INTRODUCTION = """# Components

Everything that Nuptial registers; `nuptial list` adds your installed plug-ins. Give a component as
its name, or as a dict such as `{"name": "annealing", "iterations": 50}`.
[Compose a variant](../tutorials/variant.md) shows how, and
[`nuptial.interfaces`](api/interfaces.md) what each kind is called with."""


def page() -> str:
    """A section for each kind, and in it one for each component."""
    blocks = [INTRODUCTION]
    for kind in registry.KINDS:
        entries = _built_in(kind)
        blocks.append(f"## {kind.replace('-', ' ').capitalize()} {{#{kind}}}")
        blocks.append(" · ".join(f"[`{e.name}`](#{kind}-{e.name})" for e in entries))
        for entry in entries:
            blocks += _section(entry)
    return join(blocks)


def presets() -> dict[str, str]:
    """The source of each algorithm that is a function returning a configured one."""
    entries = [entry for entry in _built_in("algorithm") if inspect.isfunction(entry.target)]
    return {entry.name: inspect.getsource(entry.target) for entry in entries}


def _built_in(kind: str) -> list[registry.Entry]:
    return [entry for entry in registry.entries(kind) if entry.built_in]


def _section(entry: registry.Entry) -> Iterator[str]:
    target = entry.target
    yield f"### `{entry.name}` {{#{entry.kind}-{entry.name}}}"
    yield prose((inspect.getdoc(target) or "").partition("\nArgs:")[0])
    if entry.kind == "problem":
        default = target.default_algorithm
        yield (
            f"The class is [`{target.__name__}`][nuptial.problems.{target.__name__}], and its "
            f"default algorithm [`{default}`](#algorithm-{default})."
        )
        return
    needs = [entry.problem.__name__] if entry.problem else []
    needs += [f"the {' or '.join(entry.suited)} encoding"] if entry.suited else []
    if needs:
        yield f"*Only for {', in '.join(needs)}.*"
    if isinstance(target, type) and issubclass(target, Component):
        rows = [
            (f"`{each.name}`", f"`{each.default}`", _values(each), prose(each.meaning))
            for each in parameters(target)
        ]
        yield table(["Parameter", "Default", "Takes", "Meaning"], rows)
    elif entry.kind == "algorithm":
        yield f"```python\n{inspect.getsource(target)}```"


def _values(parameter: Documented) -> str:
    declared = parameter.declared
    if isinstance(declared, Part):
        return f"{'list of ' if declared.many else ''}[{declared.kind}](#{declared.kind})"
    kind = prose(parameter.annotation.removesuffix(" | None"))
    if declared and declared.choices:
        return ", ".join(map(str, declared.choices))
    if declared and declared.low is not None and declared.high is not None:
        return f"{kind}, {declared.low:g}&nbsp;to&nbsp;{declared.high:g}"
    if declared and declared.low is not None:
        return f"{kind}&nbsp;≥&nbsp;{declared.low:g}"
    return kind
