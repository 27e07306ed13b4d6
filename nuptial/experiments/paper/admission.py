"""Putting a method on a footing, or finding why it cannot take it.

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
from nuptial.framework.problem import Model
from nuptial.framework.result import Individual
from nuptial.framework.running.assembly import assemble
from nuptial.framework.running.run import Run
from nuptial.framework.specs import parts, resolve, unwrapped
from nuptial.operators.neighbourhood import Mover
from nuptial.operators.sampling import Kin, first_population, random, starts
from nuptial.operators.walks import IteratedSearch
from nuptial.problems.smwet.exact.algorithm import Exact

# Of one size, with other jobs and another due date.
TRIAL_INSTANCES = ("bf-n50-k1-h0.2", "bf-n50-k2-h0.6")
TRIAL_BUDGET = Budget(max_iterations=1, max_evaluations=1000)


def admitted(spec: Any, footing: Footing) -> Any:
    """The method as it runs on a footing; an `InputError` with the reason if it cannot."""
    spec = _unpinned("algorithm", spec, footing)
    tree = [resolved for _, resolved in components("algorithm", spec)]
    for name, component, _ in tree:
        if isinstance(component, Exact):
            raise InputError(f"the proof of {name!r} builds schedules of its own")
    assemble(Footed(TRIAL_INSTANCES[0], footing, f"--footing {footing.name}"), spec)
    own_starts = False
    for name, component, _ in tree:
        foreign = isinstance(component, Hosted) or not is_built_in(type(component))
        if isinstance(component, Algorithm) and foreign:
            _check_blind(component, footing, f"the start of {name!r}")
            own_starts = True
        for key, sampling in _own_samplings(component):
            _check_blind(_Sampler(sampling=sampling), footing, f"the {key} of {name!r}")
    if own_starts and not _Trial(TRIAL_INSTANCES[0], footing).begun_by(spec).asked:
        return WarmStarted(algorithm=spec, starts=footing.first_starts)
    return spec


def _unpinned(kind: str, spec: Any, footing: Footing) -> Any:
    """`spec` less the settings, at any depth, that the footing decides."""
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
            freed = [_unpinned(declared.kind, each, footing) for each in listed]
        if any(new is not old for new, old in zip(freed, listed, strict=True)):
            changes[key] = freed if declared.many else freed[0]
    if not changes:
        return spec
    return {**spec, **changes} if isinstance(spec, Mapping) else {"name": spec, **changes}


def _guided_by_default(component: Any) -> bool:
    """On sequences that means early/tardy swaps, which the paper gives to one worker of three.

    They cannot put either side in order, so a method that drew no others would stall far above
    the optimum, and its column would show that and not the method.
    """
    if not isinstance(component, Mover) or isinstance(component, IteratedSearch):
        return False
    return component.move == type(component).move == "guided"


def _takes_starts(sampling: Any) -> bool:
    component = resolve("sampling", sampling).component
    return component is starts or type(component) is Kin


def _own_samplings(component: Any) -> Iterator[tuple[str, Any]]:
    """The sources of drones, scouts and the like that are a user's code."""
    for key, declared, given in parts(component):
        if declared.kind == "sampling" and given is not None:
            for each in given if declared.many else [given]:
                if not is_built_in(unwrapped(resolve("sampling", each).component)):
                    yield key, each


def _check_blind(algorithm: Algorithm, footing: Footing, what: str) -> None:
    """Given the same starts and costs, only code that reads the jobs can tell instances apart."""
    try:
        first, second = (_Trial(name, footing).begun_by(algorithm) for name in TRIAL_INSTANCES)
    except Exception as error:
        raise InputError(f"{what} fails on it, with {type(error).__name__}: {error}") from None
    if first.priced != second.priced:
        raise InputError(
            f"{what} builds solutions from the jobs' data, or from random numbers that are not "
            "the search's"
        )


class _Trial(Footed):
    """An instance whose starts and costs say nothing of its jobs, and which notes their use."""

    def begun_by(self, algorithm: Any) -> "_Trial":
        """This instance, after `algorithm` has made its first solutions."""
        self.priced: list[bytes] = []
        self.asked = False
        run = Run(self, algorithm, 1, TRIAL_BUDGET)
        # Workers may know the problem: they are the method, and not its start.
        vars(run.search).update(improve=lambda _, one: one, improve_all=lambda _, some: list(some))
        while not (self.priced or run.stopped_by):
            run.advance()
        return self

    def model(self, encoding: str) -> Model:
        def cost(x: Solution, data: Any) -> float:
            self.priced.append(x.tobytes())
            return 1.0 + float((x * np.arange(len(x))).sum())

        def blind_starts(search: Search) -> Iterator[Solution]:
            self.asked = True
            return random(search, RANDOM_STARTS, ())

        model = super().model(encoding)
        return dataclasses.replace(model, cost=cost, starts=blind_starts, price=None, propose=None)


class _Sampler(Algorithm):
    """Asks a sampling for solutions as MBO asks for drones: beside a population."""

    sampling: Any = part("sampling", "random")

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        population = first_population(search, starts, 4, warm)
        self.population = list(search.individuals(self.sampling(search, 20, population)))


class WarmStarted(Algorithm):
    """An algorithm that asks for none of the problem's starts, with the first as its warm start."""

    algorithm: Any = part("algorithm", "mbo")
    starts: int = parameter(1, low=1)

    def default_budget(self, size: int) -> Budget:
        return self.algorithm.default_budget(size)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.algorithm.start(search, first_population(search, starts, self.starts, warm))

    def step(self, search: Search) -> bool | None:
        return self.algorithm.step(search)
