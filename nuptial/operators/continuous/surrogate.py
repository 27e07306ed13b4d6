"""A search for few calls: CMA-ES that evaluates only some samples, and has models rank the rest.

One sample of each generation is the models' own minimum within a trust region, which lies around
the best solution and has the shape of the distribution. An *archive* has the objective and the
violations of all that was evaluated, by the values of the real variables, so none is asked twice.
The constants were tuned by hand on the problems of `benchmarks/reals.py`.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Integers, Reals, Table
from nuptial.framework.engine.current import Evaluation
from nuptial.framework.engine.search import Search, state_of
from nuptial.operators.continuous.descent import Descent, evaluate, resumed, select
from nuptial.operators.continuous.distribution import sample, unbent
from nuptial.operators.continuous.model import FIRST_VARIANCES, Model
from nuptial.operators.continuous.restarts import first_descent, middle_of, next_descent
from nuptial.operators.continuous.trust_region import model_minimum
from nuptial.operators.continuous.variables import climb, discrete_positions, free_reals
from nuptial.operators.learning.schedule import WIDTH, schedule_of

Archive = dict[tuple[float, ...], list[float]]
GENERATIONS, GENERATIONS_EACH = 30, 8  # that the budget should last for, and more for each variable
MOST_POINTS = 280  # that a model is fitted to; a quadratic of 20 variables has 231 unknowns
RADII = 0.1, 2.0  # the least and the greatest trust region, in lengths of a typical sample
WIDEN, NARROW = 2.0, 0.6  # what multiplies the radius after a gain, and after a failure


def search_by_model(search: Search, known: dict[str, Any], evaluations: float) -> None:
    """Spend about so many evaluations."""
    until, state, reals = search.evaluations + evaluations, state_of(search), free_reals(search)
    discrete = len(discrete_positions(search))
    calls = round(schedule_of(search).evaluations / (GENERATIONS + GENERATIONS_EACH * len(reals)))
    calls = max(calls, 2)
    _note_current(search, known)
    known.setdefault("radius", 1.0)
    known.setdefault("variances", np.tile(FIRST_VARIANCES, (1 + state.functions.rules, 1)))
    if "spent" not in known:
        middle = middle_of(search)
        cost = search.evaluate(middle) if (middle != search.x).any() else math.inf
        known["archive"].setdefault(tuple(middle[reals].tolist()), _row(state.current.trial_value))
        known["descent"] = first_descent(search, known, cost <= search.cost)
    while search.evaluations < until and not search.done():
        if not known["descent"]:
            known["descent"] = next_descent(search, known)
        elif discrete and known["kind"] != "trial":
            climb(search, math.ceil(calls * min(discrete / len(reals), 10)))
            known["descent"]["x"] = search.x.copy()
        elif discrete and (search.x != known["descent"]["x"])[discrete_positions(search)].any():
            search.load(known["descent"]["x"])
        if discrete:
            _note_current(search, known)
        descent, spent = resumed(search, known["descent"]), search.evaluations
        descent.urgent = True
        _generation(search, known, descent, calls)
        known["descent"] = None if descent.ended else descent.save()
        known["spent"][known["kind"]] += search.evaluations - spent
        known["record"] = search.best.cost
        if descent.ended and search.evaluations == spent:  # the range may hold only a few numbers
            return


def _row(value: Evaluation) -> list[float]:
    return [value.objective, *value.violations.tolist()]


def _note_current(search: Search, known: dict[str, Any]) -> None:
    """Put the current solution in the archive, which holds for one set of discrete values."""
    key, row = tuple(search.x[free_reals(search)].tolist()), _row(state_of(search).current.value)
    context, archive = search.x[discrete_positions(search)].tolist(), known.get("archive", {})
    if context != known.get("context"):
        # It is a fair guess that other discrete values only shift the cost, but not the rules.
        shift = row[0] - archive[key][0] if key in archive and len(row) == 1 else math.nan
        archive = {k: [v[0] + shift] for k, v in archive.items()} if math.isfinite(shift) else {}
    known["context"], known["archive"], archive[key] = context, archive, row


def _generation(search: Search, known: dict[str, Any], descent: Descent, calls: int) -> None:
    """Evaluate so many samples, or all if there is no model yet, and let the descent learn."""
    each, archive = descent.distribution, known["archive"]
    sample(search, each)
    whitening: Any = np.linalg.pinv(each.sigma * each.axes)
    points, values = _nearest(archive, descent, whitening)
    unweighted = values[:, descent.weights == 0].any()
    if len(points) < 4 or unweighted or not np.ptp(values, axis=0).any():
        _evaluate(search, archive, descent, np.arange(len(each.points)))
        select(search, descent)
        return
    merits, size = values @ descent.weights, points.shape[1]
    centre = points[merits.argmin()]
    unit = math.sqrt(np.mean(((points - centre) @ whitening) ** 2) * size) or 1.0
    whitening /= unit
    models = _fitted((points - centre) @ whitening, values, known["variances"])
    radius = known["radius"] * math.sqrt(size) / unit
    point = model_minimum(models, descent.weights, centre, whitening, radius)
    if WIDTH in search.memory:  # broods that are nursed side by side have the same models
        point = np.clip(centre + search.rng.uniform(0.7, 1.3) * (point - centre), 0, 1)
    _inject(descent, point)
    descent.values = np.transpose([model((each.points - centre) @ whitening) for model in models])
    descent.values[:, 1:] = descent.values[:, 1:].clip(0)
    expected = descent.values @ descent.weights
    order = np.append(0, 1 + np.argsort(expected[1:], kind="stable"))
    _evaluate(search, archive, descent, order[:calls])
    found = descent.values[order[:calls]] @ descent.weights
    factor = WIDEN if found[0] < merits.min() else NARROW
    known["radius"] = float(np.clip(factor * known["radius"], *RADII))
    if np.isfinite(error := found[1:].min() - expected[order[1]]):
        descent.values[order[calls:], 0] += error  # so that no guess ranks ahead of all the rest
    select(search, descent)


def _nearest(archive: Archive, descent: Descent, whitening: Table) -> tuple[Table, Table]:
    """Return the points of the archive that are nearest to the samples, and their values."""
    points = (np.array(list(archive)) - descent.low) / (descent.high - descent.low)
    middle, size = descent.distribution.points.mean(0), points.shape[1]
    order = np.argsort(np.linalg.norm((points - middle) @ whitening, axis=1), kind="stable")
    near = order[: min((size + 1) * (size + 2) + 10, MOST_POINTS)]
    values = np.array(list(archive.values()))[near]
    allowed = (np.abs(values) < 1e150).all(axis=1)
    values[~allowed] = values[allowed].max(axis=0) if allowed.any() else 0.0
    return points[near], values


def _fitted(points: Table, values: Table, variances: Table) -> list[Model]:
    """Return a model of the objective, and one of each rule's violation."""
    models = [Model(points, values[:, 0], variances[0])]
    for violations, own in zip(values.T[1:], variances[1:], strict=True):
        # Without the zeros there is no kink, and the model is negative where the rule holds.
        used = violations > 0 if np.count_nonzero(violations) > points.shape[1] else slice(None)
        models.append(Model(points[used], violations[used], own))
    return models


def _evaluate(search: Search, archive: Archive, descent: Descent, rows: Integers) -> None:
    """Put the true values of some samples into `descent.values`."""
    for row in rows.tolist():
        x = descent.low + descent.distribution.points[row] * (descent.high - descent.low)
        key = tuple(np.minimum(x, descent.high).tolist())
        if key in archive:
            descent.values[row] = archive[key]
        elif not search.done():
            evaluate(search, descent, row)
            archive[key] = descent.values[row].tolist()


def _inject(descent: Descent, point: Reals) -> None:
    """Make `point` the first sample. The distribution moves no further for it than for others."""
    each = descent.distribution
    step = (unbent(point) - each.mean) / each.sigma
    normal = step @ np.linalg.pinv(each.axes)
    scale = min(1, (math.sqrt(len(step)) + 1) / (np.linalg.norm(normal) + 1e-300))
    each.points[0], each.steps[0], each.normals[0] = point, scale * step, scale * normal
