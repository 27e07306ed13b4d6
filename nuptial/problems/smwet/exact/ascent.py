"""Rounds the relaxation's solution to schedules, and improves the Lagrange multipliers."""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.problems.smwet.exact.jobs import EARLY, TARDY
from nuptial.problems.smwet.exact.residual import Residual

# Two shares in the subgradient step, both chosen by hand.
_OWN_STEP = 0.1  # lets jobs of equal ratio step apart
_STRADDLER_STEP = 0.05  # it has no weight of its own, so it steps by this share of the others'


@kernel
def round_off(rest: Residual, shares: np.ndarray, cutoff: float, found: np.ndarray) -> bool:
    """Round each side's shares to a schedule, in O(items).

    The best that fits and costs less than `cutoff` goes to `found`; returns whether there is one.
    """
    best = cutoff
    for source in range(2):
        for threshold in (1e-9, 1 - 1e-9):
            cost, spare = rest.cost, rest.room
            for job in rest.orders[EARLY]:
                if job != rest.straddler and (shares[source, job] > threshold) != source:
                    spare -= rest.times[job]
            if spare < 0:
                continue
            for side in range(2):
                ahead = 0.0
                for job in rest.orders[side]:
                    if job == rest.straddler:
                        ahead = min(spare, rest.times[job])
                        ahead = ahead if side == EARLY else rest.times[job] - ahead
                        cost += rest.joining[side, job] * ahead / rest.times[job]
                    elif (shares[source, job] > threshold) == (side == source):
                        cost += rest.joining[side, job] + rest.weights[side, job] * ahead
                        ahead += rest.times[job]
            if cost < best:
                best = cost
                for job in rest.orders[EARLY]:
                    found[job] = source if shares[source, job] > threshold else 1 - source
    return best < cutoff


@kernel
def _missing(mean: np.ndarray, job: int) -> float:
    """Return the share of a job that neither side takes, less the share that both take."""
    missing = 1 - mean[EARLY, job] - mean[TARDY, job]
    return missing if abs(missing) > 1e-9 else 0.0


@kernel
def subgradient_step(
    rest: Residual,
    shares: np.ndarray,
    blend: float,
    rise: float,
    mean: np.ndarray,
    centre: np.ndarray,
    rates: np.ndarray,
) -> None:
    """Blend `shares` into `mean`; set `rates` a step from `centre` that promises `rise`.

    The step is the mean subgradient times the cost's own quadratic form, so it is free of units
    and moves jobs of like ratio together. O(items).
    """
    all_weights = promise = 0.0
    for job in rest.orders[EARLY]:
        rates[job] = 0.0
        for side in range(2):
            mean[side, job] += blend * (shares[side, job] - mean[side, job])
            all_weights += rest.weights[side, job]
    for side in range(2):
        ahead = behind = 0.0
        for job in rest.orders[side]:
            behind += rest.weights[side, job] * _missing(mean, job)
        for job in rest.orders[side]:
            time, weight, missing = rest.times[job], rest.weights[side, job], _missing(mean, job)
            if job == rest.straddler:
                rates[job] += _STRADDLER_STEP * all_weights * missing
            else:
                rates[job] += weight / time * ahead + behind + _OWN_STEP * weight * missing
                ahead += time * missing
                behind -= weight * missing
    for job in rest.orders[EARLY]:
        promise += rates[job] * rest.times[job] * _missing(mean, job)
    for job in rest.orders[EARLY]:
        rates[job] = centre[job] + (rates[job] * rise / promise if promise > 0 else 0.0)
