"""Gives the benchmark's instances, the figures that the paper prints, and the proved optima."""

import csv
import functools
from collections.abc import Sequence
from importlib import resources
from statistics import fmean
from typing import NamedTuple

SIZES = (10, 20, 50, 100, 200, 500, 1000)  # the benchmark's numbers of jobs, n
FACTORS = (0.2, 0.4, 0.6, 0.8)  # its due dates, h, as shares of the total processing time
TIGHT = (0.2, 0.4)  # the factors of the paper's Table 4
HYBRID = "hybrid"
METHODS = (HYBRID, "ts", "ga", "htg", "hgt", "dpso", "sea", "vns-ts", "bees", "de", "mbo")
CREDIT = (
    "Published figures are from Palominos, Mazo, Fuertes and Alfaro, Mathematics 2025, 13(3), 418."
)


class Instance(NamedTuple):
    """Names a benchmark instance by its jobs `n`, its number `k` and its due-date factor `h`."""

    n: int
    k: int
    h: float

    @property
    def name(self) -> str:
        return f"bf-n{self.n}-k{self.k}-h{self.h}"


class Scope(NamedTuple):
    """Selects the instances of some sizes and due-date factors, both in ascending order."""

    sizes: Sequence[int] = SIZES
    factors: Sequence[float] = FACTORS

    def instances(self) -> list[Instance]:
        return [Instance(n, k, h) for n in self.sizes for k in range(1, 11) for h in self.factors]

    def key(self) -> tuple[str, str]:
        """Return how the data files name this scope, in their columns n and h."""
        n, h = (
            "all" if tuple(some) == every else " ".join(map(str, some))
            for some, every in zip(self, (SIZES, FACTORS), strict=True)
        )
        return n, h


@functools.cache
def rows(name: str) -> list[dict[str, str]]:
    """Return the rows of the data file `name`, without its comments."""
    text = resources.files("nuptial.experiments.paper").joinpath("data", name).read_text("utf-8")
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


@functools.cache
def _by_instance(name: str, column: str) -> dict[Instance, int]:
    return {Instance(int(r["n"]), int(r["k"]), float(r["h"])): int(r[column]) for r in rows(name)}


def upper_bounds() -> dict[Instance, int]:
    """Return Biskup and Feldmann's upper bound for each instance."""
    return _by_instance("tables-2-3.csv", "upper_bound")


def mbo_costs() -> dict[Instance, int]:
    """Return the cost that the paper gives for its MBO on each instance."""
    return _by_instance("tables-2-3.csv", "mbo")


def optima() -> dict[Instance, int]:
    """Return the optima that `nuptial reproduce optima` proved. They are not from the paper."""
    return _by_instance("optima.csv", "optimum")


def error(instance: Instance, cost: float) -> float:
    """Return the percentage by which `cost` exceeds the upper bound of `instance` (Equation 7)."""
    bound = upper_bounds()[instance]
    return 100 * (cost - bound) / bound


def mean_error(method: str, scope: Scope) -> float | None:
    """Return the error that the paper prints for `method` on `scope`, or the mean of its cells.

    None unless the paper has every cell.
    """
    printed = {(r["n"], r["h"]): r[method] for r in rows("tables-4-6.csv")}
    if figure := printed.get(scope.key()):
        return float(figure)
    cells = [printed[str(n), str(h)] for n in scope.sizes for h in scope.factors]
    return fmean(map(float, cells)) if all(cells) else None


def seconds(method: str, scope: Scope) -> float | None:
    """Return Table 7's time for one size, if it has the method at those factors."""
    n, h = scope.key()
    found = [r[n] for r in rows("table-7.csv") if (r["method"], r["h"]) == (method, h)]
    return float(found[0]) if found else None
