"""The minimum of a surrogate within a trust region and the bounds, which are 0 and 1.

The models take a point as `(point - centre) @ whitening`. There the region is a ball.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from nuptial.framework.compiled.record import Reals, Table
from nuptial.operators.continuous.model import Model

# From short steps down the slope to Newton's, in units of the slope divided by the radius.
DAMPINGS = np.append(0.7 ** np.arange(-4, 28), 1e-12)
CLEARANCE = 1e-3  # the share of the radius by which a step keeps away from breaking a rule


def model_minimum(
    models: Sequence[Model], weights: Reals, centre: Reals, whitening: Table, radius: float
) -> Reals:
    """Return a point of low merit, by the models of the objective and of each rule's violation."""
    points = _damped_steps(models[0], centre, whitening, radius)
    if len(models) > 1:
        points = np.vstack([points, _constrained_step(models, centre, whitening, radius)])
    points = points.clip(0, 1)
    values = np.transpose([model((points - centre) @ whitening) for model in models])
    values[:, 1:] = values[:, 1:].clip(0)
    if not values[-1, 1:].any():  # then a low weight must not let an infeasible point win
        values[values[:, 1:].any(axis=1), 0] = np.inf
    return points[(values @ weights).argmin()]


def _damped_steps(model: Model, centre: Reals, whitening: Table, radius: float) -> Table:
    """Return where Levenberg and Marquardt's steps lead. A variable stays at a bound it presses."""
    gradient, hessian = model.derivatives()
    slope, points = whitening @ gradient, np.tile(centre, (len(DAMPINGS), 1))
    free = ~((centre <= 0) & (slope > 0) | (centre >= 1) & (slope < 0))
    if free.any() and gradient.any():
        basis, triangle = np.linalg.qr(whitening[free].T)
        curvatures, directions = np.linalg.eigh(basis.T @ hessian @ basis)
        dampings = np.linalg.norm(gradient) / radius * DAMPINGS[:, None] + 1e-300
        steps = -gradient @ basis @ directions / (curvatures - min(curvatures[0], 0) + dampings)
        steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / radius, 1)
        points[:, free] += steps @ directions.T @ np.linalg.pinv(triangle).T
    return points


def _constrained_step(
    models: Sequence[Model], centre: Reals, whitening: Table, radius: float
) -> Reals:
    """Return the minimum of the objective's quadratic where those of the rules are below 0."""
    size, stretch = len(centre), radius * np.linalg.pinv(whitening)
    slopes, curves = map(np.array, zip(*(model.derivatives() for model in models), strict=True))
    levels = np.concatenate([model(np.zeros((1, size))) for model in models])
    # The step is in units of the radius, and each model in units of its change over the region.
    units = radius * np.linalg.norm(slopes, axis=1) + 1e-300
    ruled = np.flatnonzero(slopes[1:].any(axis=1)) + 1
    slopes, curves = radius * slopes / units[:, None], radius**2 * curves / units[:, None, None]
    levels = levels[ruled] / units[ruled] + CLEARANCE

    def room(step: Reals) -> Reals:
        rules = levels + (slopes[ruled] + curves[ruled] @ step / 2) @ step
        point = centre + step @ stretch
        return np.concatenate([-rules, [1 - step @ step], point, 1 - point])

    def room_slopes(step: Reals) -> Table:
        return np.vstack([-slopes[ruled] - curves[ruled] @ step, -2 * step, stretch.T, -stretch.T])

    step = minimize(
        lambda step: (slopes[0] + curves[0] @ step / 2) @ step,
        np.zeros(size),
        jac=lambda step: slopes[0] + curves[0] @ step,
        method="SLSQP",
        constraints={"type": "ineq", "fun": room, "jac": room_slopes},
        options={"maxiter": 30},
    ).x
    step = np.nan_to_num(step, posinf=0, neginf=0)  # it fails where no step keeps all rules
    return centre + step / max(np.linalg.norm(step), 1) @ stretch
