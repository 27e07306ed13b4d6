"""Defines the columns of the paper's tables, each with a cost for every instance."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from nuptial.experiments.paper import published
from nuptial.experiments.paper.published import FACTORS, HYBRID, TIGHT, Instance, Scope
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.table import Heading

# The source of the hybrid heuristic column took the best of these methods, and of ten runs.
HYBRID_PARTS = ("sa", "es", "ta", "es-d", "ta-s")


class Value(NamedTuple):
    """Holds a column's entry for one instance. `optimal` is the share of optimal costs in it."""

    cost: float
    optimal: float
    seconds: float = 0.0


@dataclass(frozen=True)
class Column:
    """Holds a method's values. A mean is None unless every instance of its scope has a value."""

    name: str
    origin: str  # "published", "measured" or "proved"
    values: Mapping[Instance, Value] = field(repr=False)
    pick: str = ""  # as in "best of 10"
    factors: Sequence[float] = FACTORS

    @property
    def heading(self) -> Heading:
        return (self.name, self.origin, self.pick) if self.pick else (self.name, self.origin)

    def covers(self, scope: Scope) -> bool:
        """Return whether the column has all the due-date factors of `scope`."""
        return set(scope.factors) <= set(self.factors)

    def error(self, scope: Scope) -> float | None:
        """Return the mean percentage above the upper bounds in `scope`."""
        if self.origin == "published":
            return published.mean_error(self.name, scope)
        return self._mean(scope, lambda at, value: published.error(at, value.cost))

    def rough_gap(self, scope: Scope) -> float | None:
        """Return `gap`, or for a column without costs, the gap that its rounded error implies."""
        if self.values or (error := self.error(scope)) is None:
            return self.gap(scope)
        least = fmean(published.error(at, published.optima()[at]) for at in scope.instances())
        return 100 * (error - least) / (100 + least)

    def gap(self, scope: Scope) -> float | None:
        """Return the mean percentage above the optimum."""
        optima = published.optima()
        return self._mean(scope, lambda at, value: 100 * (value.cost - optima[at]) / optima[at])

    def optimal(self, scope: Scope) -> float | None:
        """Return how many instances of `scope` were solved to the optimum."""
        share = self._mean(scope, lambda _, value: value.optimal)
        return None if share is None else round(share * len(scope.instances()), 9)

    def seconds(self, scope: Scope) -> float | None:
        """Return the mean time of a run in `scope`."""
        if self.origin == "published":
            return published.seconds(self.name, scope)
        return self._mean(scope, lambda _, value: value.seconds)

    def _mean(self, scope: Scope, of: Callable[[Instance, Value], float]) -> float | None:
        instances = scope.instances()
        if not all(instance in self.values for instance in instances):
            return None
        return fmean(of(instance, self.values[instance]) for instance in instances)


def optimum() -> Column:
    """Return the column of the proved optima."""
    values = {instance: Value(cost, 1) for instance, cost in published.optima().items()}
    return Column("optimum", "proved", values)


def printed(method: str) -> Column:
    """Return the paper's column for `method`. Only that of MBO has each instance's cost."""
    costs, optima = published.mbo_costs() if method == "mbo" else {}, published.optima()
    values = {instance: Value(cost, cost == optima[instance]) for instance, cost in costs.items()}
    return Column(method, "published", values, factors=TIGHT if method == HYBRID else FACTORS)


def measured(
    outcomes: Outcomes, sizes: Sequence[int], runs: Mapping[str, int], with_means: bool
) -> list[Column]:
    """Return a column for each algorithm's best of its `runs`, and `with_means` for the mean."""
    columns = []
    for name, count in runs.items():
        picks = ["mean", "best"] if with_means and count > 1 else ["best"]
        for pick in picks:
            values = _values(outcomes, Scope(sizes).instances(), {name: count}, pick)
            label = f"{pick} of {count}" if count > 1 else ""
            columns.append(Column(name, "measured", values, label))
    if set(HYBRID_PARTS[:3]) <= set(runs):  # the label tells whether the variants are in it
        parts = {name: runs[name] for name in HYBRID_PARTS if name in runs}
        values = _values(outcomes, Scope(sizes, TIGHT).instances(), parts, "best")
        label = f"best of {runs['sa']} x {len(parts)}"
        columns.append(Column(HYBRID, "measured", values, label, TIGHT))
    return columns


def _values(
    outcomes: Outcomes, instances: Iterable[Instance], runs: Mapping[str, int], pick: str
) -> dict[Instance, Value]:
    values = {}
    for instance in instances:
        found = [run for name in runs for run in outcomes.runs.get((instance.name, name), ())]
        if len(found) < sum(runs.values()):  # the best of nine is not the best of ten
            continue
        costs = [run.cost for run in found] if pick == "mean" else [min(r.cost for r in found)]
        optimal = fmean(cost == published.optima()[instance] for cost in costs)
        values[instance] = Value(fmean(costs), optimal, fmean(run.seconds for run in found))
    return values


def side_by_side(ours: Sequence[Column], lone: bool = True) -> list[Column]:
    """Return the optimum, then each of `ours` after its published column.

    With `lone`, the published columns that have no measured one follow.
    """
    order = [column.name for column in ours if column.name != HYBRID]
    if "sa" in order:
        order.insert(order.index("sa"), HYBRID)
    columns = [optimum()]
    for name in dict.fromkeys([*order, *(published.METHODS if lone else ())]):
        columns += [printed(name)] if name in published.METHODS else []
        columns += [column for column in ours if column.name == name]
    return columns
