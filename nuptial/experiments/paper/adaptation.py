"""Adapts a method to a footing, or finds why it cannot run on it.

The instances withhold the problem's constructive start. This deals with what a method brings:
an encoding or a sampling among its settings, and code of its own that builds a start.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nuptial.algorithms.hosted import Hosted
from nuptial.experiments.paper.footings import RANDOM_STARTS, Footed, Footing
from nuptial.experiments.running.identity import components
from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.result import Individual
from nuptial.framework.running.assembly import assemble
from nuptial.framework.running.run import Run
from nuptial.framework.specs import parts, resolve, unwrapped
from nuptial.operators.neighbourhood import Mover
from nuptial.operators.sampling import Kin, first_population, random, starts
from nuptial.operators.walks import IteratedSearch
from nuptial.problems.smwet.exact.algorithm import Exact

# The instances on which a method's start is checked: of one size, with other jobs and due dates.
CHECK_INSTANCES = ("bf-n50-k1-h0.2", "bf-n50-k2-h0.6")
# enough for a method to make its first solutions
CHECK_BUDGET = Budget(max_iterations=1, max_evaluations=1000)


def adapted(spec: Any, footing: Footing) -> Any:
    """Return the method `spec` as it runs on `footing`, or raise an `InputError` that says why."""
    spec = _without_overrides("algorithm", spec, footing)
    tree = [resolved for _, resolved in components("algorithm", spec)]
    for name, component, _ in tree:
        if isinstance(component, Exact):
            raise InputError(f"the proof of {name!r} builds schedules of its own")
    assemble(Footed(CHECK_INSTANCES[0], footing, f"--footing {footing.name}"), spec)
    own_starts = False
    for name, component, _ in tree:
        foreign = isinstance(component, Hosted) or not is_built_in(type(component))
        if isinstance(component, Algorithm) and foreign:
            _check_ignores_jobs(component, footing, f"the start of {name!r}")
            own_starts = True
        for key, sampling in _own_samplings(component):
            _check_ignores_jobs(_Sampler(sampling=sampling), footing, f"the {key} of {name!r}")
    if own_starts and not _MaskedInstance(CHECK_INSTANCES[0], footing).after_start(spec).asked:
        return WarmStarted(algorithm=spec, starts=footing.first_starts)
    return spec


def _without_overrides(kind: str, spec: Any, footing: Footing) -> Any:
    """Return `spec` without the settings, at any depth, that the footing decides."""
    component = resolve(kind, spec).component
    changes: dict[str, Any] = {}
    # The encoding that a class names for itself is a need, and no setting.
    if isinstance(component, Algorithm) and component.encoding and not type(component).encoding:
        changes["encoding"] = None
    if footing.encoding == "permutation" and _guided_by_default(component):
        changes["move"] = "any"
    for key, declared, given in parts(component):
        if given is None:
            continue
        listed = given if declared.many else [given]
        if (kind, declared.kind, key) == ("algorithm", "sampling", "sampling"):
            freed = [each if _takes_starts(each) else "starts" for each in listed]
        else:
            freed = [_without_overrides(declared.kind, each, footing) for each in listed]
        if any(new is not old for new, old in zip(freed, listed, strict=True)):
            changes[key] = freed if declared.many else freed[0]
    if not changes:
        return spec
    return {**spec, **changes} if isinstance(spec, Mapping) else {"name": spec, **changes}


def _guided_by_default(component: object) -> bool:
    """Return whether `component` draws guided moves only because that is its default.

    On sequences these are early/tardy swaps, which the paper gives to one worker of three.
    They cannot put either side in order, so a method that drew no others would stall far above
    the optimum, and its column would show that and not the method.
    """
    if not isinstance(component, Mover) or isinstance(component, IteratedSearch):
        return False
    return component.move == type(component).move == "guided"


def _takes_starts(sampling: object) -> bool:
    component = resolve("sampling", sampling).component
    return component is starts or type(component) is Kin


def _own_samplings(component: object) -> Iterator[tuple[str, object]]:
    """Yield the key and value of each sampling of `component` that is a user's code."""
    for key, declared, given in parts(component):
        if declared.kind == "sampling" and given is not None:
            for each in given if declared.many else [given]:
                if not is_built_in(unwrapped(resolve("sampling", each).component)):
                    yield key, each


def _check_ignores_jobs(algorithm: Algorithm, footing: Footing, what: str) -> None:
    """Raise an `InputError` if `algorithm` builds its first solutions from the jobs' data.

    It starts on two instances with equal starts and costs, so only that can make them differ.
    """
    try:
        first, second = (
            _MaskedInstance(name, footing).after_start(algorithm) for name in CHECK_INSTANCES
        )
    except Exception as error:
        raise InputError(f"{what} fails on it, with {type(error).__name__}: {error}") from None
    if first.priced != second.priced:
        raise InputError(
            f"{what} builds solutions from the jobs' data, or from random numbers that are not "
            "the search's"
        )


class _MaskedInstance(Footed):
    """Gives starts and costs that say nothing about its jobs, and records how they are used."""

    def after_start(self, algorithm: object) -> "_MaskedInstance":
        """Return this instance, after `algorithm` has made its first solutions."""
        self.priced: list[bytes] = []
        self.asked = False
        run = Run(self, algorithm, 1, CHECK_BUDGET)
        # Workers may know the problem: they are the method, and not its start.
        run.search.__dict__.update(
            improve=lambda _, one: one, improve_all=lambda _, some: list(some)
        )
        while not (self.priced or run.stopped_by):
            run.advance()
        return self

    def model(self, encoding: str) -> Model:
        def cost(x: Solution, data: object) -> float:
            self.priced.append(x.tobytes())
            return 1.0 + float((x * np.arange(len(x))).sum())

        def random_starts(search: Search) -> Iterator[Solution]:
            self.asked = True
            return random(search, RANDOM_STARTS, ())

        model = super().model(encoding)
        return dataclasses.replace(model, cost=cost, starts=random_starts, price=None, propose=None)


class _Sampler(Algorithm):
    """Asks a sampling for solutions as MBO asks for drones: beside a population."""

    sampling: Any = part("sampling", "random")

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        population = first_population(search, starts, 4, warm)
        self.population = list(search.individuals(self.sampling(search, 20, population)))


class WarmStarted(Algorithm):
    """Gives the problem's first `starts` as a warm start to an `algorithm` that asks for none."""

    algorithm: Any = part("algorithm", "mbo")
    starts: int = parameter(1, low=1)

    def default_budget(self, size: int) -> Budget:
        return self.algorithm.default_budget(size)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.algorithm.start(search, first_population(search, starts, self.starts, warm))

    def step(self, search: Search) -> bool | None:
        return self.algorithm.step(search)
