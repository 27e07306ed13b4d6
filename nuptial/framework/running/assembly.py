"""Setting a run up: choosing the encoding, and turning a tree of parts into callables."""

import copy
import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pymoo.core.algorithm import Algorithm as PymooAlgorithm

from nuptial.framework import registry
from nuptial.framework.bridge.operators import adapted
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import checked, is_compiled
from nuptial.framework.component import Component, Part
from nuptial.framework.errors import InputError
from nuptial.framework.model import space_of
from nuptial.framework.problem import Problem
from nuptial.framework.running.guards import GUARDS, check_arguments
from nuptial.framework.specs import Resolved, parts, resolve, unwrapped

PYMOO_ATTRIBUTES = frozenset(vars(PymooAlgorithm()))


def assemble(problem: Problem, algorithm: Any) -> tuple[Any, str]:
    """Return a copy of `algorithm` that is ready to run on `problem`, and its encoding.

    Raises InputError for an unknown name, or a part that does not suit the problem.
    """
    resolved = resolve("algorithm", algorithm)
    prefers = getattr(resolved.component, "uses_preferred_encoding", False)
    wishes = itertools.chain(
        _wishes(resolved, problem) if len(problem.encodings) > 1 else (),
        [problem.preferred_encoding] if prefers else (),
    )
    encoding = next((wish for wish in wishes if wish in problem.encodings), problem.encodings[0])
    return _bind("algorithm", resolved, problem, encoding), encoding


def inner_algorithms(algorithm: Any) -> dict[str, list[Any]]:
    """Return the algorithms that are parts of an assembled one, by the name of the part."""
    held = [each for each in parts(algorithm) if each[1].kind == "algorithm" and each[2]]
    return {key: given if declared.many else [given] for key, declared, given in held}


def assemble_part(kind: str, spec: Any, problem: Problem, encoding: str) -> Any:
    """Return a worker or an operator as an algorithm holds it. `unguarded` is the bare one."""
    return _bind(kind, resolve(kind, spec), problem, encoding)


def _need(resolved: Resolved) -> str | None:
    """Return the one encoding that a component works on, if it has just one."""
    own = getattr(resolved.component, "encoding", None)
    registered = resolved.entry and resolved.entry.encoding
    return registered or (own if isinstance(own, str) and own in registry.encodings() else None)


def _wishes(resolved: Resolved, problem: Problem) -> Iterator[str]:
    """Yield the encoding of each part that suits just one of the problem's."""
    for each in _tree(resolved):
        suited = [_need(each)] if _need(each) else each.entry.suited if each.entry else ()
        if len(fitting := [name for name in problem.encodings if name in suited]) == 1:
            yield fitting[0]


def _tree(resolved: Resolved) -> Iterator[Resolved]:
    yield resolved
    for _, declared, given in parts(resolved.component):
        if given is not None:
            for spec in given if declared.many else [given]:
                yield from _tree(resolve(declared.kind, spec))


def _check_encoding(label: str, resolved: Resolved, problem: Problem, encoding: str) -> None:
    entry, need = resolved.entry, _need(resolved)
    suited = (need,) if need else entry.suited if entry else ()
    if not suited or encoding in suited:
        return
    if entry and not need and not entry.encodings:
        # A preset is only as limited as its parts, which speak for themselves.
        preset = not isinstance(entry.target, type) and is_built_in(type(resolved.component))
        if preset and all(each.entry for each in _tree(resolved)):
            return
        raise InputError(
            f"{label} was written for permutations and bits; if it suits the {encoding} encoding, "
            f'register it with encoding="{encoding}" or encoding="any"'
        )
    found = "this run uses" if {*suited} & {*problem.encodings} else f"{problem.name()!r} offers"
    needed = " or ".join(suited)
    raise InputError(f"{label} needs the {needed} encoding, but {found} the {encoding} one")


def _bind(kind: str, resolved: Resolved, problem: Problem, encoding: str) -> Any:
    """Return a copy of a component with its parts in place, behind a check of what it gives."""
    name, component, entry = resolved
    label = f"{kind} {name!r}"
    if entry and entry.problem and not isinstance(problem, entry.problem):
        raise InputError(f"{label} is for {entry.problem.__name__} alone, not {problem.name()!r}")
    _check_encoding(label, resolved, problem, encoding)
    if kind in registry.RULE_KINDS and encoding not in registry.PARTIAL_ENCODINGS:
        raise InputError(f"{label} cannot work on the {encoding} encoding, which has no items")
    if kind == "algorithm" and not hasattr(component, "step"):
        raise InputError(f"{label} is not a nuptial.Algorithm")
    if isinstance(component, Component):
        component = copy.copy(component)
        for key, declared, given in parts(component):
            if given is None and declared.by_encoding is not None:
                given = declared.by_encoding.get(encoding)
                if given is None and declared.kind == "crossover" and not declared.optional:
                    given = space_of(problem, encoding).crossovers[0]
            if given is not None:
                setattr(component, key, _bind_part(declared, given, problem, encoding))
        component.check(problem, encoding)
    if kind == "algorithm":
        for key in PYMOO_ATTRIBUTES:  # so that the run's state may have these names
            vars(component).pop(key, None)
        component._set_up_names = {
            *vars(component),
            "_set_up_names",
        }  # all other attributes are state
        return component
    bare = adapted(kind, checked(component))
    if not is_built_in(unwrapped(bare)):
        check_arguments(label, kind, bare)
    guard = GUARDS.get(kind)
    bound: Any = functools.partial(guard, label, bare) if guard else functools.partial(bare)
    bound.unguarded = bare
    bound.__name__, bound.merge_memory = name, getattr(component, "merge_memory", None)
    bound.side_by_side = kind in ("worker", "worker-choice") and _suits_tasks(resolved)
    return bound


def _suits_tasks(resolved: Resolved) -> bool:
    """Return whether a part may run side by side. One in Python may expect the whole run."""
    own = unwrapped(resolved.component)
    if (said := getattr(own, "side_by_side", None)) is not None:
        return bool(said)
    members = (unwrapped(each.component) for each in _tree(resolved))
    # A built-in worker merges its own memory, but cannot speak for a user's parts inside it.
    merges = hasattr(own, "merge_memory") and not is_built_in(own)
    return merges or all(is_compiled(m) or is_built_in(m) for m in members)


def _bind_part(declared: Part, given: Any, problem: Problem, encoding: str) -> Any:
    kind = declared.kind
    if not declared.many:
        return _bind(kind, resolve(kind, given), problem, encoding)
    return assemble_parts(kind, given, problem, encoding)


def assemble_parts(kind: str, given: Sequence[Any], problem: Problem, encoding: str) -> list[Any]:
    """Return a list of parts as an algorithm holds it, each with a name of its own."""
    bound, seen = [], Counter[str]()
    for spec in given:
        resolved = resolve(kind, spec)
        seen[resolved.name] += 1
        if (count := seen[resolved.name]) > 1:  # each needs a tally of its own
            resolved = resolved._replace(name=f"{resolved.name}-{count}")
        bound.append(_bind(kind, resolved, problem, encoding))
    return bound
