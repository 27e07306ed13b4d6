"""The runs of a plan as gaps, by instance and algorithm."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.experiments.records import Record

Key = tuple[str, str, int]  # instance, algorithm, seed
Floats = NDArray[np.float64]
FAULTS = ("failed", "infeasible", "missing")
# Costs closer than this share of their size differ by rounding alone.
NOISE = 1e-12
# Stands in for a reference of zero, so that a gap from it outranks any percentage.
_NEARLY_ZERO = 1e-100


class Run(NamedTuple):
    cost: float
    seconds: float
    evaluations: int
    optimal: bool


class Fault(NamedTuple):
    """A run with no usable cost. `kind` is one of FAULTS."""

    instance: str
    algorithm: str
    seed: int
    kind: str
    cause: str = ""


class Reference(NamedTuple):
    """The best cost on an instance. `sign` is -1 where higher is better."""

    cost: float
    proved: bool
    sign: int

    def excess(self, costs: Floats) -> Floats:
        """How much worse each cost is."""
        excess = self.sign * (costs - self.cost)
        return np.where(excess <= NOISE * abs(self.cost), 0.0, excess)

    def gaps(self, costs: Floats) -> Floats:
        """The excess in percent of the reference's size."""
        return 100 * self.excess(costs) / (abs(self.cost) or _NEARLY_ZERO)


class Outcomes:
    """A few numbers from each run, without its solution or trace.

    Attributes:
        runs: The usable runs of each (instance, algorithm) that has any.
        ranked: The algorithms with a usable run.
        compared: The instances on which all of `ranked` have one.
        relative: Those of `compared` on which every gap is a percentage.
        disproved: Instances on which a run beat a cost that another called optimal.
    """

    def __init__(self, records: Iterable[Record], planned: Iterable[Key]) -> None:
        waiting = dict.fromkeys(planned)
        self.planned = len(waiting)
        self.instances = list(dict.fromkeys(key[0] for key in waiting))
        self.algorithms = list(dict.fromkeys(key[1] for key in waiting))
        self.faults: list[Fault] = []
        self.versions: dict[str, set[str]] = defaultdict(set)
        self.runs: dict[tuple[str, str], list[Run]] = {}
        self.budgets: dict[str, dict[str, float]] = {}
        signs = {}
        for record in records:
            key = (record.instance, record.algorithm, record.seed)
            if key not in waiting:  # another plan has begun in the same folder
                continue
            del waiting[key]
            self.budgets[record.algorithm] = record.budget
            for package, version in record.versions.items():
                self.versions[package].add(version)
            if fault := fault_of(record):
                self.faults.append(Fault(*key, *fault))
                continue
            run = Run(record.cost, record.seconds, record.evaluations, record.optimal)
            self.runs.setdefault(key[:2], []).append(run)
            signs[record.instance] = -1 if record.maximize else 1
        self.faults += [Fault(*key, "missing") for key in waiting]

        self.disproved: list[str] = []
        self.references = {name: self._reference(name, sign) for name, sign in signs.items()}
        usable = {algorithm for _, algorithm in self.runs}
        self.ranked = [algorithm for algorithm in self.algorithms if algorithm in usable]
        self.compared = [
            instance
            for instance in self.instances
            if usable and all((instance, algorithm) in self.runs for algorithm in usable)
        ]
        self.relative = [instance for instance in self.compared if self.has_percentages(instance)]

    def _reference(self, instance: str, sign: int) -> Reference:
        runs = [run for name in self.algorithms for run in self.runs.get((instance, name), ())]
        best = Reference(sign * min(sign * run.cost for run in runs), False, sign)
        claims = np.array([run.cost for run in runs if run.optimal])
        if best.excess(claims).any():
            self.disproved.append(instance)
            return best
        return best._replace(proved=len(claims) > 0)

    def costs(self, instance: str, algorithm: str) -> Floats:
        return np.array([run.cost for run in self.runs.get((instance, algorithm), ())], float)

    def gaps(self, instance: str, algorithm: str) -> Floats:
        return self.references[instance].gaps(self.costs(instance, algorithm))

    def has_percentages(self, instance: str) -> bool:
        """False where the reference is zero and some run missed it."""
        return self.references[instance].cost != 0 or not any(
            self.gaps(instance, algorithm).any() for algorithm in self.ranked
        )

    def scores(self) -> Floats:
        """The mean gaps of `compared` by `ranked`, rounded so that equal means tie."""
        means = [self.gaps(i, a).mean() for i in self.compared for a in self.ranked]
        rounded = np.array([float(f"{mean:.12g}") for mean in means])
        return rounded.reshape(len(self.compared), len(self.ranked))

    @property
    def reference_name(self) -> str:
        """What the gaps are measured from."""
        proofs = {reference.proved for reference in self.references.values()}
        if proofs == {True}:
            return "the proved optimum"
        return "the proved optimum or best found" if True in proofs else "the best found"


def fault_of(record: Record) -> tuple[str, str] | None:
    """The kind and cause of what makes a run unusable, if anything does."""
    if record.error is not None:
        return "failed", " ".join(record.error.split())
    if not record.feasible:
        return "infeasible", ""
    if not math.isfinite(record.cost):
        return "infeasible", f"its cost is {record.cost}"
    return None
