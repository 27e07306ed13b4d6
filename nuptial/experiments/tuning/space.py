"""Defines the configurations that tuning tries, from what an algorithm's components declare."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from nuptial.algorithms.hosted import Hosted
from nuptial.experiments.plans.plan import encoding_on
from nuptial.experiments.running.identity import configuration_digest
from nuptial.framework.budget import Budget
from nuptial.framework.component import Component, Parameter, Part, declarations
from nuptial.framework.errors import InputError
from nuptial.framework.specs import describe, parts, resolve

Spec = dict[str, Any]
# Given a setting's path, its possible values and its present one, picks a value.
Ask = Callable[[str, BaseDistribution, Any], Any]
# Puts a value into its place in the untuned algorithm.
Place = Callable[[Any], Spec]


class Space:
    """Holds the settings of `algorithm` that can be tuned.

    A part is a choice only if it suits all `problems`, in the algorithm's encoding for each.

    Attributes:
        default: The untuned algorithm, as plain data.
    """

    def __init__(self, algorithm: object, problems: Sequence[object]) -> None:
        self.default = written_out("algorithm", algorithm)
        try:
            digests = {configuration_digest(each, Budget()) for each in (algorithm, self.default)}
        except InputError:
            digests = set()
        if len(digests) != 1:
            raise InputError(
                "this algorithm cannot be written to a file: register it and each of its "
                "components under a name, as they are, and give only numbers and text as settings"
            )
        self.encodings = [(problem, encoding_on(problem, algorithm)) for problem in problems]
        self.suitable: dict[str, bool] = {}

    def configuration(self, ask: Ask) -> Spec:
        """Return the algorithm with each tunable setting as `ask` picks it."""
        return self._component(ask, "algorithm", self.default, "", lambda spec: spec)

    def _component(self, ask: Ask, kind: str, spec: Spec, path: str, place: Place) -> Spec:
        component, tuned = resolve(kind, spec).component, dict(spec)
        if not isinstance(component, Component):
            return tuned
        types = {field.name: field.type for field in dataclasses.fields(component)}
        for key, declared in declarations(component).items():
            here, value = f"{path}{key}", spec.get(key)

            def put(new: Any, key: str = key) -> Spec:
                return place({**spec, key: new})

            if isinstance(declared, Part):
                choose = self._many if declared.many else self._one
                value = choose(ask, declared, value, here, put)
            elif declared.tune:
                value = ask(here, _distribution(declared, types[key]), value)
            if value is not None or key in spec:
                tuned[key] = value
        return tuned

    def _one(
        self, ask: Ask, part: Part, given: Spec | None, path: str, place: Place
    ) -> Spec | None:
        present = given and given["name"]
        options: dict[Any, Any] = {present: given} | self._others(part, [present], path, place)
        if len(options) > 1:
            present = ask(path, CategoricalDistribution(list(options)), present)
        if (chosen := options[present]) is None:
            return None
        return self._component(ask, part.kind, chosen, f"{path}.{present}.", place)

    def _many(
        self, ask: Ask, part: Part, given: list[Spec] | None, path: str, place: Place
    ) -> list[Spec] | None:
        present = given or []
        names = [spec["name"] for spec in present]
        others = self._others(part, names, path, lambda spec: place([*present, spec]))
        candidates, seen = [*present, *others.values()], Counter[str]()
        chosen: list[Spec] = []
        for index, spec in enumerate(candidates):
            seen[name := spec["name"]] += 1
            here = f"{path}.{name}" + (f"-{seen[name]}" if seen[name] > 1 else "")
            last_chance = bool(present) and not chosen and index == len(candidates) - 1
            if part.tune and not last_chance:
                if not ask(here, CategoricalDistribution([True, False]), index < len(present)):
                    continue

            def put(new: Any, index: int = index) -> Spec:
                return place([*present[:index], new, *present[index + 1 :]])

            chosen.append(self._component(ask, part.kind, spec, f"{here}.", put))
        return chosen or given

    def _others(self, part: Part, present: list[Any], path: str, place: Place) -> dict[Any, Any]:
        """Return the declared choices that are not in use and would suit."""
        others = {}
        for choice in part.tune or ():
            spec = None if choice is None else written_out(part.kind, choice)
            name = spec and spec["name"]
            if (key := f"{path}.{name}") not in self.suitable:
                self.suitable[key] = self.suits(place(spec))
            if name not in present and self.suitable[key]:
                others[name] = spec
        return others

    def suits(self, algorithm: Spec) -> bool:
        """Return whether a configuration can run on every problem, in the default's encoding."""
        try:
            return all(encoding_on(each, algorithm) == used for each, used in self.encodings)
        except InputError:
            return False


def written_out(kind: str, spec: object) -> Spec:
    """Return all settings of the component `spec` of a `kind`, except a default of None."""
    written, component = describe(kind, spec), resolve(kind, spec).component
    if isinstance(component, Hosted):
        del written["guest"]  # an object, which only its registered name can stand for
    for key, declared, given in parts(component):
        if given is not None:
            each = [written_out(declared.kind, s) for s in (given if declared.many else [given])]
            written[key] = each if declared.many else each[0]
    try:
        defaults = describe(kind, written["name"])
    except (InputError, TypeError):  # it is not registered, or it needs arguments
        defaults = {}
    return {k: v for k, v in written.items() if v is not None or defaults.get(k, 0) is not None}


def _distribution(declared: Parameter, annotation: object) -> BaseDistribution:
    values = declared.tune or ()
    numeric = all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
    if not (isinstance(values, tuple) and len(values) == 2 and numeric):
        return CategoricalDistribution(list(values))
    if "float" in str(annotation) or any(isinstance(value, float) for value in values):
        return FloatDistribution(*values, log=declared.log)
    return IntDistribution(*values, log=declared.log)
