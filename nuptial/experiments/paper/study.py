"""Makes a plan of the paper's experiment: which methods run, on which footing and budget."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nuptial.experiments.paper import published
from nuptial.experiments.paper.adaptation import adapted
from nuptial.experiments.paper.columns import HYBRID_PARTS
from nuptial.experiments.paper.footings import FOOTINGS, Footed, Footing
from nuptial.experiments.paper.published import HYBRID, SIZES, Scope
from nuptial.experiments.plans.plan import Plan
from nuptial.experiments.plans.user_code import import_file
from nuptial.experiments.reporting.table import counted
from nuptial.framework import registry
from nuptial.framework.budget import UNLIMITED
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

DEFAULT = ("mbo", "mbo-v", "ga", "dpso", "sa")
ALL = (
    *("mbo", "mbo-literal", "mbo-auto", "mbo-v", "ga", "dpso"),
    *HYBRID_PARTS,
    *("ts", "htg", "hgt", "sea", "vns-ts", "bees", "de"),
)
# The methods of which the sources report the best of ten runs.
BEST_OF_TEN = ("ts", "ga", "htg", "hgt", *HYBRID_PARTS)
MAX_RUNS = 1000  # the limit of --runs
OWN = "each method's own"
Specs = dict[str, dict[str, Any]]


class Study:
    """Holds the plan for Table 5. Its arguments are the options of `nuptial reproduce table5`.

    Attributes:
        runs: How many runs each method has on an instance.
        left_out: For each method that cannot take the footing, why.
    """

    def __init__(
        self,
        algorithms: str | None = None,
        sizes: str | None = None,
        seed: int = 1,
        runs: int | None = None,
        variants: Sequence[Path] = (),
        footing: str | None = None,
        max_evaluations: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.sizes = chosen_sizes(sizes)
        self.with_means = runs is not None
        seed = int(number("--seed", seed, 0, 2**62, whole=True))
        count = 1 if runs is None else int(number("--runs", runs, 1, MAX_RUNS, whole=True))
        if footing is not None and footing not in FOOTINGS:
            raise InputError(f"--footing is {footing!r}; choose {' or '.join(FOOTINGS)}")
        self.footing = FOOTINGS.get(footing or "")
        self.budget = _budget(max_evaluations, time_limit)
        own = _variants(variants)
        listed = DEFAULT if algorithms is None else _items("--algorithms", algorithms)
        names = [each for name in listed for each in (ALL if name == "all" else [name])]
        specs = {name: own.get(name) or _registered(name) for name in [*names, *own]}
        instance_names = [instance.name for instance in Scope(self.sizes).instances()]
        instances: Sequence[str | Footed] = instance_names
        self.left_out: dict[str, str] = {}
        if self.footing:
            specs = self._adapted(specs, self.footing)
            instances = [Footed(name, self.footing) for name in instance_names]
        # Ten runs would be ten budgets.
        as_sources = "all" in listed and runs is None and not self.budget
        self.runs = {name: 10 if as_sources and name in BEST_OF_TEN else count for name in specs}
        for name in specs:
            if self.runs[name] != count:
                specs[name]["own_seeds"] = range(seed, seed + self.runs[name])
        limits: dict[str, Any] = {"max_evaluations": max_evaluations, "time_limit": time_limit}
        self.plan = Plan(instances, specs, range(seed, seed + count), **limits)

    def _adapted(self, specs: Specs, footing: Footing) -> Specs:
        """Return the methods that can run on `footing`, and add the others to `left_out`."""
        # A method that could run on no footing is a mistake, and is not just left out.
        usual = Plan(Scope(self.sizes).instances()[0].name, specs)
        kept = {}
        for name, spec in usual.algorithms.items():
            try:
                spec = adapted(spec, footing)
                kept[name] = spec if isinstance(spec, dict) else {"name": spec}
            except InputError as error:
                self.left_out[name] = str(error)
        if not kept:
            raise InputError(" ".join(["no method can take this footing.", *self.absences()]))
        return kept

    def absences(self) -> list[str]:
        """Return a sentence on each method that is left out."""
        return [f"{name} is left out: {reason}." for name, reason in self.left_out.items()]

    def conditions(self) -> str:
        """Return the footing and the budget, for a heading."""
        footing = f"{self.footing.name} ({self.footing.meaning})" if self.footing else OWN
        return f"Footing: {footing}. Budget: {self.budget or OWN}."


def _budget(max_evaluations: int | None, time_limit: float | None) -> str:
    """Return the budget in words, once it is checked; "" if none is given."""
    if max_evaluations is not None and time_limit is not None:
        raise InputError("give --max-evaluations or --time-limit, not both")
    if max_evaluations is not None:
        count = number("--max-evaluations", max_evaluations, 1, UNLIMITED - 1, whole=True)
        return f"{counted(count, 'evaluation')} a run"
    if time_limit is not None and number("--time-limit", time_limit) <= 0:
        raise InputError(f"--time-limit is {time_limit:g}; it must be above 0")
    return "" if time_limit is None else f"{time_limit:g} s a run"


def chosen_sizes(text: str | None) -> list[int]:
    """Return the sizes in a list such as "10,20", in ascending order; all of them for None."""
    known = [str(n) for n in SIZES]
    wanted = known if text is None else _items("--sizes", text)
    for size in wanted:
        if size not in known:
            raise InputError(f"--sizes: the paper has no n = {size}; choose from {','.join(known)}")
    return [n for n in SIZES if str(n) in wanted]


def _items(flag: str, text: str) -> list[str]:
    if items := [item.strip() for item in text.split(",") if item.strip()]:
        return items
    raise InputError(f"{flag} is empty; list some, with commas between")


def _registered(name: str) -> dict[str, Any]:
    if name == HYBRID:
        parts = ",".join(HYBRID_PARTS)
        raise InputError(f"the {HYBRID} column is the best of five; use --algorithms {parts}")
    return {"name": registry.lookup("algorithm", name).name}


def _variants(files: Sequence[Path]) -> Specs:
    """Return a method for each algorithm that a .py file registers, and for each .toml file."""
    for file in files:
        if file.suffix.lower() not in (".py", ".toml"):
            raise InputError(f"--variant {file}: give a .py file, or a .toml configuration")
    # A file of workers alone is welcome beside a configuration that names them.
    modules = {import_file(file).__name__ for file in files if file.suffix.lower() == ".py"}
    entries = registry.entries("algorithm")
    found = [(entry.name, {"name": entry.name}) for entry in entries if entry.module in modules]
    found += [(file.stem, {"file": str(file)}) for file in files if file.suffix.lower() == ".toml"]
    if files and not found:
        raise InputError(
            f"--variant {files[0]} registers no algorithm; put "
            '@nuptial.register("algorithm", "my-name") above a function that returns one'
        )
    taken = {"all", "optimum", *published.METHODS, *(e.name for e in entries if e.built_in)}
    for name, _ in found:
        if name in taken:
            raise InputError(f"--variant: the column name {name!r} is taken; rename yours")
        taken.add(name)
    return dict(found)
