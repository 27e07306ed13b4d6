"""Defines `Plan`: the instances, algorithms, seeds and budget, checked before anything runs."""

import dataclasses
import itertools
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from nuptial.experiments.plans.instances import load_instances
from nuptial.experiments.plans.patterns import as_list, as_range, at_most, check_count
from nuptial.experiments.plans.toml_files import read_configuration, read_toml
from nuptial.experiments.plans.user_code import import_code
from nuptial.experiments.plans.validation import ErrorList, checked_label
from nuptial.framework.bridge.problem import as_problem
from nuptial.framework.budget import Budget
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.running.assembly import assemble
from nuptial.framework.specs import describe, resolve
from nuptial.framework.validation import check_keywords, number

LIMITS = ("time_limit", "max_evaluations", "max_iterations")
KEYS = ("version", "imports", "instances", "algorithms", "seeds", *LIMITS)
MAX_SEEDS = 5_000_000  # the store has a row for each
MAX_ALGORITHMS = 20_000  # each is set up and checked before the first run
MAX_IMPORTS = 1000  # each is run when the plan is read
MAX_PAIRINGS = 5_000_000  # the store is asked about each
MAX_PAIRINGS_CHECKED = 3000  # with more pairs, algorithms are checked on one instance of each sort


class Plan:
    """A plan runs every algorithm on every instance with every seed. `len(plan)` counts the runs.

    Making a plan reads its instances, and raises an `InputError` that lists every error.
    With no limit, each algorithm has its default budget.

    Args:
        instances: Benchmark names, files, patterns such as "bf-n{10,20}-k{1..10}-h0.4",
            problems, or dicts of `source`, options of `nuptial.load` and an optional `label`.
        algorithms: A list, or a dict by label, of whatever `nuptial.solve` takes or of files
            written by `tune`. One given as a dict may have a `budget` and `own_seeds`.
        seeds: Whole numbers, or a range such as "1..30".
        time_limit: Seconds for each run.
        max_evaluations: Solutions and moves priced in each run.
        max_iterations: Steps of the algorithm in each run.

    Attributes:
        instances: The problems, by label.
        algorithms: The algorithms, by label.
        budgets: Each algorithm's `Budget`, by label.
        seeds: The seeds.
        own_seeds: The seeds of the algorithms that have their own, by label.
    """

    def __init__(
        self,
        instances: Iterable[Any],
        algorithms: Iterable[Any] | Mapping[str, Any],
        seeds: Iterable[int] | str = (1,),
        *,
        time_limit: float | None = None,
        max_evaluations: int | None = None,
        max_iterations: int | None = None,
    ) -> None:
        table = dict(zip(LIMITS, (time_limit, max_evaluations, max_iterations), strict=True))
        given = {"instances": instances, "algorithms": algorithms, "seeds": seeds, **table}
        self._fill(given, Path(), ErrorList())

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Plan":
        """Return the plan in a TOML file, after running the code that its `imports` name.

        Args:
            path: The file. Paths inside it count from its folder.
        """
        table, folder, errors = read_toml(path), Path(path).parent, ErrorList(path)
        imports = []
        with errors.at("imports"):
            imports = at_most(imports_of(table), MAX_IMPORTS, "imports")
        for position, name in enumerate(imports, 1):
            with errors.at(f"imports, item {position}"):
                import_code(name, folder)
        for key in table:
            with errors.at(key):
                if key not in KEYS:
                    raise unknown("key", key, KEYS)
        plan = cls.__new__(cls)
        plan._fill(table, folder, errors)
        return plan

    def _fill(self, given: Mapping[str, Any], folder: Path, errors: ErrorList) -> None:
        budget = Budget()
        for key in LIMITS:
            with errors.at(key):
                budget = dataclasses.replace(budget, **{key: given.get(key)})
        self.seeds: Sequence[int] = ()
        with errors.at("seeds"):
            self.seeds = checked_seeds(given.get("seeds", (1,)))
        self.instances = load_instances(given.get("instances"), "instances", folder, errors)
        self.algorithms: dict[str, Any] = {}
        self.budgets: dict[str, Budget] = {}
        self.own_seeds: dict[str, Sequence[int]] = {}
        listed = []
        with errors.at("algorithms"):
            listed = _listed(given.get("algorithms"), len(self.instances))
        checked = list(self.instances.items())
        if len(checked) * len(listed) > MAX_PAIRINGS_CHECKED:  # one of each sort, to start soon
            checked = list({_sort_of(each[1]): each for each in reversed(checked)}.values())
        for key, label, item in listed:
            with errors.at(key):
                self._add(label, item, budget, folder, checked)
        errors.raise_any()

    def _add(
        self, label: object, item: Any, budget: Budget, folder: Path, checked: list[tuple[str, Any]]
    ) -> None:
        seeds = None
        if isinstance(item, os.PathLike) or (isinstance(item, str) and item.endswith(".toml")):
            item = {"file": item}
        if isinstance(item, Mapping):
            item = dict(item)
            label = item.pop("label", label)
            if "budget" in item:
                budget = _own_budget(item.pop("budget"))
            if "own_seeds" in item:  # not `seeds`, which is a plan's key that slipped into a table
                seeds = checked_seeds(item.pop("own_seeds"))
                lists = (self.seeds, seeds, *self.own_seeds.values())
                check_count(sum(map(len, lists)), MAX_SEEDS, "seeds")
            if (file := item.pop("file", None)) is not None:
                item = {**read_configuration(folder / file), **item}
                label = Path(file).stem if label is None else label
        try:
            name = describe("algorithm", item)["name"]
        except InputError as error:
            for key in KEYS:
                if key == label or f"unknown parameter {key!r}" in str(error):
                    own = f", or write budget.{key} for one algorithm" if key in LIMITS else ""
                    hint = f"{key} belongs to the plan: put it above the first [table]{own}"
                    raise InputError(hint) from None
            raise
        label = checked_label(name if label is None else label)
        if label in self.algorithms:
            raise InputError(f"{label!r} is listed twice; drop one, or give it another label")
        for instance, problem in checked:
            try:
                encoding_on(problem, item)
            except InputError as error:
                raise InputError(f"on {instance!r}, {error}") from None
        self.algorithms[label], self.budgets[label] = item, budget
        if seeds:
            self.own_seeds[label] = seeds

    def __len__(self) -> int:
        return len(self.instances) * sum(map(len, seeds_by_label(self).values()))

    def __repr__(self) -> str:
        return f"<Plan of {len(self):,} runs of {', '.join(self.algorithms)}>"


def seeds_by_label(plan: Plan) -> dict[str, Sequence[int]]:
    """Return the seeds of each algorithm of `plan`: its own, or else the plan's."""
    return {label: plan.own_seeds.get(label, plan.seeds) for label in plan.algorithms}


def imports_of(table: Mapping[str, object]) -> list[object]:
    """Return the files and modules that the `table` of a plan's file asks to import."""
    imports = table.get("imports", [])
    return imports if isinstance(imports, list) else [imports]


def _sort_of(problem: object) -> tuple[type, object]:
    return type(problem), getattr(problem, "encodings", None)


def encoding_on(problem: object, algorithm: object) -> str:
    """Return the encoding in which `algorithm` would search `problem`, or raise an `InputError`."""
    wish = getattr(resolve("algorithm", algorithm).component, "encoding", None)
    return assemble(as_problem(problem, wish), algorithm)[1]


def checked_seeds(given: object) -> Sequence[int]:
    """Return the seeds in `given`, if they are distinct whole numbers that the store can hold."""
    given = as_range(given) or given
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f'{given!r} is neither a list such as [1, 2, 3] nor a range like "1..30"')
    seeds = given if isinstance(given, range) else list(itertools.islice(given, MAX_SEEDS + 1))
    if not seeds or seeds[MAX_SEEDS:]:
        raise InputError(f"give from 1 to {MAX_SEEDS:,} seeds")
    ends_or_all = [seeds[0], seeds[-1]] if isinstance(seeds, range) else seeds
    checked = [number("a seed", seed, 0, 2**63 - 1, whole=True) for seed in ends_or_all]
    if isinstance(seeds, range):
        return seeds
    if len(set(checked)) < len(checked):
        raise InputError(f"{Counter(checked).most_common(1)[0][0]} is listed twice")
    return checked


def _listed(given: object, instances: int) -> list[tuple[str, object, object]]:
    """Return the key, label (None if it has none yet) and entry of each algorithm."""
    if isinstance(given, Mapping):
        if "name" in given:
            raise InputError("'name' is no label; list this algorithm, or use [algorithms.LABEL]")
        listed = [(f"algorithms.{label}", label, item) for label, item in given.items()]
    else:
        items = as_list(given, MAX_ALGORITHMS, "algorithms")
        listed = [(f"algorithms, item {i}", None, item) for i, item in enumerate(items, start=1)]
    if not listed:
        raise InputError('there are none; list some, such as ["mbo", "ga"]')
    check_count(len(listed), MAX_ALGORITHMS, "algorithms")
    check_count(len(listed) * instances, MAX_PAIRINGS, "pairs of an instance and an algorithm")
    return listed


def _own_budget(given: object) -> Budget:
    if isinstance(given, Budget):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"budget is {given!r}; give a table such as {{ time_limit = 2 }}")
    check_keywords(Budget, given, "a budget")
    return Budget(**given)
