"""A search for few calls: CMA-ES that evaluates only some samples, and has a model rank the rest.

One sample of each generation is the model's own minimum within a trust region, which lies around
the best solution and has the shape of the distribution. No solution is evaluated twice.
The constants were tuned by hand on the problems of `benchmarks/reals.py`.
"""

import math
from typing import Any

import numpy as np
import scipy.linalg

from nuptial.framework.compiled.record import Reals, Table
from nuptial.framework.engine.search import Search, state_of
from nuptial.operators.continuous.descent import Descent, evaluate, resumed, select
from nuptial.operators.continuous.distribution import sample, unbent
from nuptial.operators.continuous.model import FIRST_VARIANCES, Model
from nuptial.operators.continuous.restarts import next_descent
from nuptial.operators.continuous.variables import discrete_move, discrete_positions, scaled
from nuptial.operators.learning.schedule import schedule_of

import os
G0,G1,NP,RMAX,RMIN=eval(os.environ.get("SP","30,8,2,2,0.1"))
MOST_POINTS = 280  # that a model is fitted to; a quadratic of 20 variables has 231 unknowns
RADII = RMIN, RMAX  # the least and the greatest trust region, in lengths of a typical sample


def search_by_model(search: Search, known: dict[str, Any], evaluations: float) -> None:
    """Spend about so many evaluations."""
    until, schedule = search.evaluations + evaluations, schedule_of(search)
    archive = known.setdefault("archive", {})  # the values at each point, by its coordinates
    archive.setdefault(tuple(scaled(search).tolist()), _values(state_of(search).current.value))
    known.setdefault("variances", np.array(FIRST_VARIANCES))
    discrete = len(discrete_positions(search))
    while search.evaluations < until and not search.done():
        spent = search.evaluations
        if not known.get("descent"):
            first = "spent" not in known
            known["descent"], known["radius"] = next_descent(search, known), 1.0
            if first:
                middle = (0.5,) * len(scaled(search))
                archive[middle] = _values(state_of(search).current.trial_value)
        descent = resumed(search, known["descent"])
        size = len(descent.positions)
        calls = round(schedule.evaluations / (G0 + G1 * size))
        _generation(search, known, descent, max(calls, 2))
        known["descent"] = None if descent.ended else descent.save()
        known["record"] = search.best.cost


def _values(value: Any) -> list[float]:
    return [value.objective, *value.violations.tolist()]


def _generation(search: Search, known: dict[str, Any], descent: Descent, calls: int) -> None:
    """Evaluate up to so many samples, and let the distribution learn from all."""
    each, archive = descent.distribution, known["archive"]
    sample(search, each)
    points, values = np.array(list(archive)), np.array(list(archive.values()))
    merits, count = values @ descent.weights, len(each.points)
    finite = merits[np.isfinite(merits)]
    if len(finite) < 4 or not np.ptp(finite) or not descent.weights.all() and values[:, 1:].any():
        for row in range(count):
            _evaluate(search, archive, descent, row)
        select(search, descent)
        return
    merits = np.where(np.isfinite(merits), merits, finite.max())
    size, best = points.shape[1], points[merits.argmin()]
    whitening = np.linalg.pinv(each.sigma * each.axes)
    offsets = (points - best) @ whitening
    distances = np.linalg.norm((points - each.points.mean(0)) @ whitening, axis=1)
    near = np.argsort(distances, kind="stable")[: min(int(NP * (size + 1) * (size + 2) / 2) + 10, MOST_POINTS)]
    unit = math.sqrt(np.mean(offsets[near] ** 2) * size)
    if not np.ptp(merits[near]):
        for row in range(count):
            _evaluate(search, archive, descent, row)
        select(search, descent)
        return
    whitening /= unit
    model = Model(offsets[near] / unit, merits[near], known["variances"])
    radius = known["radius"] * math.sqrt(size) / unit
    _inject(descent, _model_minimum(model, best, whitening, radius))
    expected = model((each.points - best) @ whitening)
    descent.values[:] = 0
    descent.values[:, 0] = expected
    chosen = [0, *(1 + np.argsort(expected[1:], kind="stable"))[: calls - 1]]
    for row in chosen:
        _evaluate(search, archive, descent, row)
    found = descent.values[chosen] @ descent.weights
    known["radius"] = float(np.clip(known["radius"] * (2 if found[0] < merits.min() else 0.6), *RADII))
    rest = np.setdiff1d(np.arange(count), chosen)
    if len(rest):
        descent.values[rest, 0] += found[1:].min() - expected[chosen[1:]].min() if np.isfinite(found[1:].min()) else 0
    select(search, descent)


def _evaluate(search: Search, archive: dict[Any, Any], descent: Descent, row: int) -> None:
    key = tuple(descent.distribution.points[row].tolist())
    if key in archive:
        descent.values[row] = archive[key]
    elif not search.done():
        evaluate(search, descent, row)
        archive[key] = descent.values[row].tolist()


def _model_minimum(model: Model, best: Reals, whitening: Table, radius: float) -> Reals:
    """Return a point where the model is low, within the bounds and the trust region."""
    gradient, hessian = model.derivatives()
    slope = whitening @ gradient
    free = ~((best <= 0) & (slope > 0) | (best >= 1) & (slope < 0))
    if not free.any():
        return best
    basis, triangle = np.linalg.qr(whitening[free].T)  # of the steps that keep to those bounds
    curvatures, directions = np.linalg.eigh(basis.T @ hessian @ basis)
    along = gradient @ basis @ directions
    # Levenberg and Marquardt's steps, from short ones down the slope to Newton's.
    dampings = np.linalg.norm(along) / radius * np.append(0.7 ** np.arange(-4, 28), 1e-12) + 1e-300
    steps = -along / (curvatures - min(curvatures[0], 0) + dampings[:, None])
    steps *= np.minimum(1, radius / (np.linalg.norm(steps, axis=1, keepdims=True) + 1e-300))
    points = np.tile(best, (len(steps), 1))
    points[:, free] += steps @ directions.T @ np.linalg.pinv(triangle).T
    points = points.clip(0, 1)
    return points[model((points - best) @ whitening).argmin()]


def _inject(descent: Descent, point: Reals) -> None:
    """Make `point` the first sample. The distribution moves no further for it than for others."""
    each = descent.distribution
    step = (unbent(point) - each.mean) / each.sigma
    normal = step @ np.linalg.pinv(each.axes)
    scale = min(1, (math.sqrt(len(step)) + 1) / (np.linalg.norm(normal) + 1e-300))
    each.points[0], each.steps[0], each.normals[0] = point, scale * step, scale * normal
