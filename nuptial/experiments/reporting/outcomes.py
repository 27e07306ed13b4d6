"""Summarises the runs of a plan as gaps, by instance and algorithm."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nuptial.experiments.hypervolume import hypervolumes
from nuptial.experiments.records import Record, has_trade_offs
from nuptial.experiments.ties import ROUNDING_ERROR, Floats, Tolerance
from nuptial.framework.objectives.front import Front

Pairing = tuple[str, str]  # instance, algorithm
Planned = Mapping[Pairing, Sequence[int]]  # the seeds of each
FAULTS = ("failed", "infeasible", "missing")
# Stands in for a reference of zero, so that a gap from it outranks any percentage.
_NEARLY_ZERO = 1e-100
_LARGEST_GAP = 1e200  # sums and plots of it stay finite


class Run(NamedTuple):
    """Holds the figures of a run that has a usable cost.

    Attributes:
        cost: Where objectives trade off, the hypervolume of its front.
        front: The costs of its front, where there are several objectives.
    """

    cost: float
    seconds: float
    evaluations: int
    optimal: bool
    front: Floats | None = None


class Fault(NamedTuple):
    """Describes a run that has no usable cost. `kind` is one of `FAULTS`."""

    instance: str
    algorithm: str
    seed: int
    kind: str
    cause: str = ""


class Reference(NamedTuple):
    """Holds the best cost on an instance. `sign` is -1 where higher is better."""

    cost: float
    proved: bool
    sign: int
    tolerance: Tolerance

    def excess(self, costs: Floats) -> Floats:
        """Return how much worse than the reference each of the `costs` is."""
        with np.errstate(over="ignore"):
            excess = np.minimum(self.sign * (costs - self.cost), _LARGEST_GAP)
        return np.where(excess <= self.tolerance.at(self.cost), 0.0, excess)

    def gaps(self, costs: Floats) -> Floats:
        """Return the excess of `costs` in percent of the reference's size."""
        with np.errstate(over="ignore"):
            gaps = 100 * self.excess(costs) / (abs(self.cost) or _NEARLY_ZERO)
        return np.minimum(gaps, _LARGEST_GAP)


class Outcomes:
    """Keeps a few numbers from each of the `records` that were `planned`, but no solution or trace.

    `optima` are proved costs from elsewhere, by instance.

    Attributes:
        runs: The usable runs of each (instance, algorithm) that has any.
        made: The seeds of its runs, usable or not.
        faults: The failed and infeasible runs.
        unusable: The count of runs by (instance, algorithm, kind of fault), the missing included.
        infeasible: The count of infeasible runs, by algorithm.
        finished: The count of usable runs that ended by themselves, and not at a limit.
        ranked: The algorithms with a usable run.
        compared: The instances on which all of `ranked` have one.
        relative: Those of `compared` on which every gap is a percentage.
        tested_algorithms: The algorithms with a usable or infeasible run.
        tested_instances: The instances on which all of `tested_algorithms` have one.
        disproved: Instances on which a run beat a cost that another called optimal.
        trade_offs: For each instance whose objectives trade off, an empty front that names them.
        priorities: The same for each instance whose objectives are ranked.
        traced: Those of `compared` whose gaps the traces show: all but the `trade_offs`.
    """

    def __init__(
        self, records: Iterable[Record], planned: Planned, optima: Mapping[str, float] | None = None
    ) -> None:
        self._planned, self._optima = planned, optima or {}
        self.planned = sum(map(len, planned.values()))
        self.instances = list(dict.fromkeys(instance for instance, _ in planned))
        self.algorithms = list(dict.fromkeys(algorithm for _, algorithm in planned))
        self.faults: list[Fault] = []
        self.versions: dict[str, set[str]] = defaultdict(set)
        self.runs: dict[Pairing, list[Run]] = {}
        self.made: dict[Pairing, set[int]] = {pairing: set() for pairing in planned}
        self.budgets: dict[str, dict[str, float]] = {}
        self.finished = Counter[str]()
        self.trade_offs: dict[str, Front] = {}
        self.priorities: dict[str, Front] = {}
        self._signs: dict[str, int] = {}
        self._violations: dict[Pairing, list[float]] = defaultdict(list)
        self._largest: dict[str, float] = defaultdict(float)
        wanted: dict[int, set[int]] = {}  # by identity: many pairings share one long list
        for record in records:
            seeds = planned.get((record.instance, record.algorithm), ())
            if id(seeds) not in wanted:
                wanted[id(seeds)] = set(seeds)
            if record.seed in wanted[id(seeds)]:  # or another plan has begun in the same folder
                self._add(record)
        self.unusable = Counter(
            (fault.instance, fault.algorithm, fault.kind) for fault in self.faults
        )
        self.infeasible = Counter(f.algorithm for f in self.faults if f.kind == "infeasible")
        for pairing, seeds in planned.items():
            if missing := len(seeds) - len(self.made[pairing]):
                self.unusable[(*pairing, "missing")] = missing

        self.disproved: list[str] = []
        self.references = {name: self._reference(name, sign) for name, sign in self._signs.items()}
        self.references |= {name: self._score_fronts(name) for name in self.trade_offs}
        self.ranked, self.compared = self._complete(set(self.runs))
        infeasible = {key[:2] for key in self.unusable if key[2] == "infeasible"}
        self.tested_algorithms, self.tested_instances = self._complete(set(self.runs) | infeasible)
        self.relative = [instance for instance in self.compared if self.has_percentages(instance)]
        self.traced = [instance for instance in self.compared if instance not in self.trade_offs]

    def _add(self, record: Record) -> None:
        pairing = record.instance, record.algorithm
        self.made[pairing].add(record.seed)
        self.budgets[record.algorithm] = record.budget
        for package, version in record.versions.items():
            self.versions[package].add(version)
        if fault := fault_of(record):
            self.faults.append(Fault(*pairing, record.seed, *fault))
            if record.error is None:  # with none, its cost was infinite, which is worse than any
                violation = math.nan if record.violation is None else record.violation or math.inf
                self._violations[pairing].append(violation)
            return
        run = Run(record.cost, record.seconds, record.evaluations, record.optimal)
        if len((front := record.front).names) > 1:
            several = self.trade_offs if has_trade_offs(record) else self.priorities
            several[record.instance] = Front([], front.names, front.maximize)
            run = run._replace(front=front.costs)
        self.runs.setdefault(pairing, []).append(run)
        self.finished[record.algorithm] += record.stopped_by == "finished"
        if has_trade_offs(record):
            return
        self._signs[record.instance] = -1 if record.maximize else 1
        met = np.abs(record.trace[:, 2])
        largest = met[np.isfinite(met)].max(initial=self._largest[record.instance])
        self._largest[record.instance] = float(largest)

    def _complete(self, present: set[Pairing]) -> tuple[list[str], list[str]]:
        """Return the algorithms in `present`, and the instances on which they all are."""
        found = {algorithm for _, algorithm in present}
        full = [i for i in self.instances if found and all((i, name) in present for name in found)]
        return [algorithm for algorithm in self.algorithms if algorithm in found], full

    def _reference(self, instance: str, sign: int) -> Reference:
        runs = [run for name in self.algorithms for run in self.runs.get((instance, name), ())]
        if instance in self._optima:
            runs.append(Run(self._optima[instance], 0.0, 0, True))
        tolerance = Tolerance.of([run.cost for run in runs], self._largest[instance])
        [cost] = tolerance.tied([sign * min(sign * run.cost for run in runs)]).tolist()
        best = Reference(cost, False, sign, tolerance)
        claims = np.array([run.cost for run in runs if run.optimal])
        if best.excess(claims).any():
            self.disproved.append(instance)
            return best
        return best._replace(proved=len(claims) > 0)

    def _score_fronts(self, instance: str) -> Reference:
        """Make each run's cost its hypervolume, and return the reference: that of all together."""
        cells = [self.runs.get((instance, name), []) for name in self.algorithms]
        fronts = [run.front for cell in cells for run in cell if run.front is not None]
        volumes, whole = hypervolumes(fronts, self.trade_offs[instance].maximize)
        each = iter(volumes)
        for cell in cells:
            cell[:] = [run._replace(cost=next(each)) for run in cell]
        return Reference(whole, False, -1, Tolerance(ROUNDING_ERROR, ROUNDING_ERROR))

    def missing(self) -> Iterator[Fault]:
        """Yield the runs not yet made, which may be too many to list."""
        for pairing, seeds in self._planned.items():
            made = self.made[pairing]
            yield from (Fault(*pairing, seed, "missing") for seed in seeds if seed not in made)

    def count(self, kind: str, algorithm: str, instances: Iterable[str]) -> int:
        """Return how many runs of an algorithm on `instances` had a `kind` of fault."""
        return sum(self.unusable[instance, algorithm, kind] for instance in instances)

    def costs(self, instance: str, algorithm: str) -> Floats:
        """Return the costs of the usable runs of `algorithm` on `instance`."""
        return np.array([run.cost for run in self.runs.get((instance, algorithm), ())], float)

    def gaps(self, instance: str, algorithm: str) -> Floats:
        """Return the gaps, in percent, of the usable runs of `algorithm` on `instance`."""
        return self.references[instance].gaps(self.costs(instance, algorithm))

    def has_percentages(self, instance: str) -> bool:
        """Return False if the reference of `instance` is zero and some run missed it."""
        return self.references[instance].cost != 0 or not any(
            self.gaps(instance, algorithm).any() for algorithm in self.ranked
        )

    def scores(self) -> Floats:
        """Return the gap of each mean cost, or 0 where no run is usable.

        The rows are the `tested_instances`, and the columns the `tested_algorithms`.
        """
        scores = np.zeros((len(self.tested_instances), len(self.tested_algorithms)))
        for row, instance in zip(scores, self.tested_instances, strict=True):
            if reference := self.references.get(instance):
                cells = (
                    self.costs(instance, algorithm).tolist() for algorithm in self.tested_algorithms
                )
                means = [statistics.mean(costs or [reference.cost]) for costs in cells]  # exact
                row[:] = reference.gaps(reference.tolerance.tied(means))
        return scores

    def tie_breaks(self) -> Floats:
        """Return the order of the means in ranked objectives after the first, laid out as `scores`.

        The lowest is the best. All are 0 on an instance that has no ranked objectives.
        """
        places = np.zeros((len(self.tested_instances), len(self.tested_algorithms)))
        for row, instance in zip(places, self.tested_instances, strict=True):
            if instance not in self.priorities:
                continue
            cells = [self.runs.get((instance, name), []) for name in self.tested_algorithms]
            fronts = [[run.front[0] for run in cell if run.front is not None] for cell in cells]
            signs, means = np.where(self.priorities[instance].maximize, -1, 1), []
            for k, sign in list(enumerate(signs))[1:]:
                values = [
                    np.clip([sign * costs[k] for costs in cell], -_LARGEST_GAP, _LARGEST_GAP)
                    for cell in fronts
                ]
                exact = [statistics.mean(each.tolist() or [0.0]) for each in values]
                means.append(Tolerance.of(np.concatenate(values)).tied(exact))
            row[:] = np.unique(means, axis=1, return_inverse=True)[1].ravel()
        return places

    def infeasible_shares(self) -> Floats:
        """Return the share of the finished runs that were infeasible, laid out as `scores`."""
        shares = np.zeros((len(self.tested_instances), len(self.tested_algorithms)))
        for row, column in np.ndindex(shares.shape):
            pairing = self.tested_instances[row], self.tested_algorithms[column]
            count = self.unusable[(*pairing, "infeasible")]
            shares[row, column] = count / (count + len(self.runs.get(pairing, ())))
        return shares

    def violations(self) -> Floats:
        """Return the infeasible runs' mean violation, laid out as `scores`; 0 if one is unknown."""
        means = np.zeros((len(self.tested_instances), len(self.tested_algorithms)))
        for row, instance in zip(means, self.tested_instances, strict=True):
            cells = (
                self._violations.get((instance, name), [0.0]) for name in self.tested_algorithms
            )
            if not np.isnan(found := [statistics.mean(each) for each in cells]).any():
                row[:] = Tolerance(ROUNDING_ERROR, 0.0).tied(np.minimum(found, _LARGEST_GAP))
        return means

    @property
    def reference_name(self) -> str:
        """The words for what the gaps are measured from."""
        if not self.trade_offs:
            return self.cost_reference_name
        volume = "the combined front's hypervolume"
        return f"{self.cost_reference_name} or {volume}" if self._signs else volume

    @property
    def cost_reference_name(self) -> str:
        """The same, for the instances that are not scored by hypervolume."""
        proofs = {self.references[instance].proved for instance in self._signs}
        if proofs == {True}:
            return "the proved optimum"
        return "the proved optimum or best found" if True in proofs else "the best found"


def fault_of(record: Record) -> tuple[str, str] | None:
    """Return the kind and cause of what makes the run `record` unusable, or else None."""
    if record.error is not None:
        return "failed", " ".join(record.error.split())
    if not record.feasible:
        return "infeasible", f"its violation is {record.violation:g}" if record.violation else ""
    if not math.isfinite(record.cost):
        return "infeasible", f"its cost is {record.cost}"
    return None
