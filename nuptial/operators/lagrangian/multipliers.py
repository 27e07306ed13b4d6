"""Lagrangian multipliers: a price for each row, at which the cheapest values nearly keep them all.

The dual function is smoothed, by letting each position choose its value with Boltzmann's chances,
and maximised by L-BFGS-B at falling temperatures. On large models that is several times as quick
as solving the linear programme, and the search needs only rough prices.
"""

from collections.abc import Callable

import numpy as np
import scipy

from nuptial.framework.compiled.record import Reals, Table
from nuptial.terms.evaluation.linear import LinearPart

STAGES, COOLING, STEPS = 6, 4.0, 25  # temperatures, their ratio, and the steps at each


def reduced_costs(part: LinearPart, multipliers: Reals) -> Table:
    """Return what each value costs at these prices, above the cheapest of its position."""
    costs = part.costs + (multipliers @ part.table).reshape(part.costs.shape)
    return costs - costs.min(axis=1, keepdims=True)


def find_multipliers(part: LinearPart, go_on: Callable[[], bool]) -> Reals:
    """Return a multiplier for each row: above 0 if its upper limit binds, below if its lower does.

    `go_on` is asked at each step, and can end the work early.
    """
    finite = np.where(np.isfinite(part.costs), part.costs, np.nan)
    spread = np.nanmax(finite, axis=1) - np.nanmin(finite, axis=1)
    unit = float(np.median(spread[spread > 0])) if spread.any() else 1.0
    norms = np.sqrt(part.table.multiply(part.table).sum(axis=1))
    norms[norms == 0] = 1.0
    # There is a variable for each finite limit, in units that make all alike.
    limits = np.concatenate([part.high, -part.low])
    limited = np.flatnonzero(np.isfinite(limits))
    rows, signs = limited % len(norms), np.where(limited < len(norms), 1.0, -1.0)
    shape = len(limited), len(norms)
    scaling = scipy.sparse.csr_array(
        (signs / norms[rows], (np.arange(len(rows)), rows)), shape=shape
    )
    # Values come first, since NumPy is slow to reduce a short last axis.
    by_value = np.arange(part.costs.size).reshape(part.costs.shape).T.ravel()
    table, costs = scipy.sparse.csc_array(scaling @ part.table)[:, by_value], part.costs.T / unit
    limits, crossed = limits[limited] / norms[rows], table.T

    def negated_dual(prices: Reals, temperature: float) -> tuple[float, Reals]:
        priced = (crossed @ prices).reshape(costs.shape) + costs
        least = priced.min(axis=0)
        chances = np.exp(np.maximum((least - priced) / temperature, -50))
        totals = chances.sum(axis=0)
        dual = (least - temperature * np.log(totals)).sum() - (prices * limits).sum()
        return -dual, limits - table @ (chances / totals).ravel()

    def check(_: Reals) -> None:
        if not go_on():
            raise StopIteration

    prices, bounds = (
        np.zeros(len(rows)),
        scipy.optimize.Bounds(0, part.prices[rows] * norms[rows] / unit),
    )
    options = {"maxiter": STEPS, "maxfun": 2 * STEPS, "ftol": 0}
    for stage in range(STAGES * bool(len(rows))):
        if go_on():
            arguments = (COOLING ** -(stage + 1),), "L-BFGS-B", True
            prices = scipy.optimize.minimize(
                negated_dual, prices, *arguments, bounds=bounds, callback=check, options=options
            ).x
    return unit * (prices @ scaling)
