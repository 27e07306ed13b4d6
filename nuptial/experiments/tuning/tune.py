"""Searches an algorithm's settings on training instances, and measures them on test instances."""

import contextlib
import importlib
import itertools
import math
import os
import statistics
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from nuptial.experiments.declarations import Declaration
from nuptial.experiments.plans.instances import load_instances
from nuptial.experiments.plans.plan import Plan
from nuptial.experiments.plans.toml_files import write_configuration
from nuptial.experiments.plans.validation import ErrorList
from nuptial.experiments.reporting.outcomes import fault_of
from nuptial.experiments.running.identity import instance_digest
from nuptial.experiments.running.pool import Pool
from nuptial.experiments.running.runner import PackedPlan, open_pool
from nuptial.experiments.store import Store, open_store
from nuptial.experiments.ties import ROUNDING_ERROR, Tolerance
from nuptial.files.progress import ProgressDisplay
from nuptial.files.writing import check_writable
from nuptial.framework.errors import ComponentError, InputError, missing_extra
from nuptial.framework.validation import number

if TYPE_CHECKING:
    from distributed import Client

FILE = "tuned.toml"


@dataclass(frozen=True)
class Tuning:
    """Holds the outcome of `tune`.

    A gain is how much better the tuned algorithm's mean cost is than the default's, in percent
    of the default's, averaged over the instances. It is negative if the tuned one is worse.

    Attributes:
        algorithm: The best configuration, for `nuptial.solve` or a plan. It is the default if no
            trial beat that.
        file: The same, as a file that a plan loads.
        training_gain: On the training instances, which flatter it. Infinite if the tuned one is
            feasible more often, or violates less.
        test_gain: On the test instances.
        test_costs: The default's and the tuned mean cost on each test instance, by label.
            Infinitely bad where a run failed or was infeasible.
        test_gains: The gain on each test instance, by label.
    """

    algorithm: dict[str, Any]
    file: Path
    training_gain: float
    test_gain: float
    test_costs: dict[str, tuple[float, float]]
    test_gains: dict[str, float]


def tune(
    algorithm: Any,
    train: Iterable[Any],
    test: Iterable[Any],
    out: str | os.PathLike[str],
    *,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    trials: int = 50,
    seeds: Iterable[int] | str = (1, 2, 3),
    seed: int = 1,
    jobs: int | None = None,
    scheduler: "str | Client | None" = None,
    progress: bool = False,
) -> Tuning:
    """Tune the parameters and parts that an algorithm's components declare, with Optuna.

    The folder `out` gets tuned.toml and a store whose plan is "default" against "tuned" on the
    test instances. The store holds every trial's runs too, so an interrupted tuning resumes.

    Args:
        algorithm: A name, dict or object, whose components are all registered.
        train: The instances that trials run on, as in a `Plan`.
        test: Other instances, used only once the configuration is chosen.
        out: The folder, made if need be.
        max_evaluations: The budget of every run. This or `time_limit` is needed.
        time_limit: Seconds for every run. It makes tuning unrepeatable.
        trials: How many configurations to try, the default included.
        seeds: The seeds of the runs on each instance.
        seed: The seed of the search for configurations.
        jobs: As for `run`.
        scheduler: As for `run`.
        progress: As for `run`.
    """
    try:
        for module in ("optuna", "tomli_w"):
            importlib.import_module(module)
    except ImportError:
        raise missing_extra("tune", "tuning") from None
    from nuptial.experiments.tuning.space import Space
    from nuptial.experiments.tuning.study import check_tunable, search

    trials = number("trials", trials, low=1, whole=True)
    seed = number("seed", seed, 0, 2**32 - 1, whole=True)
    given = {"max_evaluations": max_evaluations, "time_limit": time_limit}
    limits: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if not limits:
        raise InputError("give max_evaluations or time_limit, so that all trials have one budget")
    training, testing = _separate(train, test)
    if isinstance(algorithm, dict) and "budget" in algorithm:
        raise InputError("leave out the algorithm's budget; give max_evaluations or time_limit")
    whole = Plan(
        _items(training, "train ") + _items(testing, "test "), [algorithm], seeds, **limits
    )
    [untuned], [budget] = whole.algorithms.values(), whole.budgets.values()
    space = Space(untuned, list(whole.instances.values()))
    check_tunable(space)
    settings: dict[str, Any] = {key: getattr(budget, key) for key in limits}
    settings["seeds"] = whole.seeds
    file = Path(out) / FILE
    with open_pool(jobs, scheduler) as pool, open_store(out, create=True) as store:
        check_writable(file, follow=False)
        objective = _Objective(training, settings, store, pool)
        with ProgressDisplay() if progress else contextlib.nullcontext() as display:
            tried = search(space, objective, seed)
            for done, _ in enumerate(itertools.islice(tried, trials), start=1):
                if display:
                    display.count(done, trials, f"trials (best gain {objective.gain():.2f}%)")
        best, score = objective.incumbents[-1]
        if objective.infeasible:
            warnings.warn(
                f"{objective.infeasible:,} of the trials' runs ended infeasible; the chosen trial "
                f"has the fewest, {score.infeasible:,}",
                stacklevel=2,
            )
        note = {"trials": trials, "seed": seed, "train": list(training), "test": list(testing)}
        write_configuration(file, best, settings | {"seeds": list(whole.seeds)} | note)
        compared = {"default": space.default, "tuned": best}
        packed = PackedPlan(Plan(_items(testing), compared, **settings))
        packed.run_and_export(store, pool, out, progress)
        before, after = (_mean_costs(packed, store, label) for label in compared)
    gains = _gains(testing, before, after)
    costs = {label: (before[label], after[label]) for label in testing}
    return Tuning(best, file, objective.gain(), _mean_gain(gains.values()), costs, gains)


def _separate(train: object, test: object) -> tuple[dict[str, Any], dict[str, Any]]:
    errors = ErrorList()
    training = load_instances(train, "train", Path(), errors)
    testing = load_instances(test, "test", Path(), errors)
    for key, problems in (("train", training), ("test", testing)):
        for label, problem in problems.items():
            with errors.at(key):
                if Declaration.of(problem).objectives:
                    raise InputError(
                        f"{label!r} has several objectives, but tuning compares one cost; tune on "
                        "a weighted sum of them, or compare configurations in a plan"
                    )
    seen = {instance_digest(problem): label for label, problem in training.items()}
    for label, problem in testing.items():
        with errors.at("test"):
            if twin := seen.get(instance_digest(problem)):
                raise InputError(f"{label!r} is the training instance {twin!r}; test on others")
    errors.raise_any()
    return training, testing


def _items(problems: dict[str, Any], prefix: str = "") -> list[dict[str, Any]]:
    return [{"source": problem, "label": prefix + label} for label, problem in problems.items()]


class _Score(NamedTuple):
    """Holds a trial's count of infeasible runs, their mean violation, and the others' gain."""

    infeasible: int
    violation: float
    gain: float

    def feasibility(self, other: "_Score") -> int:
        """Return 1 if this is nearer to feasible than `other`, -1 if it is further, or else 0."""
        if self.infeasible != other.infeasible:
            return 1 if self.infeasible < other.infeasible else -1
        if math.isclose(self.violation, other.violation, rel_tol=ROUNDING_ERROR):
            return 0
        return 1 if self.violation < other.violation else -1

    def beats(self, other: "_Score") -> bool:
        """Return whether this is better than `other`: by feasibility first, and then by gain."""
        return (self.feasibility(other), self.gain - other.gain) > (0, 100 * ROUNDING_ERROR)

    def __float__(self) -> float:
        """Return one number for the sampler. Any infeasible run puts it below all gains."""
        if not self.infeasible:
            return self.gain
        return -1e200 * (self.infeasible + math.log1p(min(self.violation, 1e300)) / 1000)


class _Objective:
    """Scores configurations by running them on `problems`, the default first. It keeps the best."""

    def __init__(
        self, problems: dict[str, Any], settings: dict[str, Any], store: Store, pool: Pool
    ) -> None:
        self.problems, self.settings, self.store, self.pool = problems, settings, store, pool
        self.reference: dict[str, float] = {}  # the default's costs, or else the first feasible
        self.incumbents: list[tuple[dict[str, Any], _Score]] = []
        self.infeasible = 0

    def __call__(self, algorithm: dict[str, Any]) -> float:
        packed = PackedPlan(Plan(_items(self.problems), {"a trial": algorithm}, **self.settings))
        packed.complete(self.store, self.pool)
        costs, violations = defaultdict[str, list[float]](list), []
        for record in packed.records(self.store):
            if record.error is not None:
                if self.incumbents:
                    return -math.inf
                raise ComponentError(f"untuned, the algorithm fails on {record.instance!r}")
            if fault_of(record):  # with no violation, its cost was infinite: worse than any
                violations.append(record.violation or math.inf)
            else:
                costs[record.instance].append(record.cost)
        means = {label: statistics.mean(each) for label, each in costs.items()}
        self.reference = means | self.reference
        gains = _gains({label: self.problems[label] for label in means}, self.reference, means)
        gain = sum(gains.values()) / len(self.problems)
        score = _Score(len(violations), statistics.mean(violations or [0.0]), gain)
        self.infeasible += score.infeasible
        if not self.incumbents or score.beats(self.incumbents[-1][1]):
            self.incumbents.append((algorithm, score))
        return float(score)

    def gain(self) -> float:
        """Return the gain of the best configuration over the default, in percent."""
        default, best = self.incumbents[0][1], self.incumbents[-1][1]
        return math.inf if best.feasibility(default) else best.gain


def _mean_gain(gains: Collection[float]) -> float:
    """Return the mean of `gains`, or minus infinity if a run failed or was infeasible."""
    return -math.inf if -math.inf in gains else sum(gains) / len(gains)


def _mean_costs(packed: PackedPlan, store: Store, algorithm: str) -> dict[str, float]:
    """Return the mean cost of `algorithm` by instance; infinitely bad if a run was unusable."""
    costs: dict[str, list[float]] = {label: [] for label in packed.plan.instances}
    for record in packed.records(store):
        if record.algorithm == algorithm:
            worst = -math.inf if record.maximize else math.inf
            costs[record.instance].append(worst if fault_of(record) else record.cost)
    return {label: statistics.mean(each) for label, each in costs.items()}


def _gains(
    problems: dict[str, Any], before: dict[str, float], after: dict[str, float]
) -> dict[str, float]:
    gains = {}
    for label, problem in problems.items():
        means = old, new = before[label], after[label]
        if all(map(math.isfinite, means)):
            old, new = Tolerance.of(means).tied(means).tolist()
        saved = new - old if getattr(problem, "maximize", False) is True else old - new
        # From a cost of 0, any change counts as 100%.
        scale = abs(old) or abs(new)
        gains[label] = 0.0 if old == new else saved if math.isinf(saved) else 100 * saved / scale
    return gains
