"""The linear part of a model, put together from what its terms say of themselves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.record import Reals
from nuptial.framework.encoding import Encoding
from nuptial.framework.errors import InputError
from nuptial.framework.model import spare_model
from nuptial.framework.objectives.declared import objectives_of
from nuptial.framework.problem import Problem
from nuptial.terms.evaluation.hooks import Connection, connection_of

MOST_COLUMNS = 2_000_000  # each step towards the multipliers passes over them all


@dataclass(frozen=True, eq=False)
class LinearPart:
    """A linear programme in which column `position * values + value` is 1 if `x` has that value.

    Attributes:
        costs: The cost of each column, as a row for each position. It is infinite where a bound or
            a pin forbids the value.
        table: The rows that should stay from `low` to `high`.
        low: The least sum of each row.
        high: The greatest.
        prices: What a row costs for each unit that it is out of range. It is infinite in a rule.
        covered: For the cost and then each rule, whether this says all that its terms do.
    """

    costs: Reals
    table: "scipy.sparse.csc_array"
    low: Reals
    high: Reals
    prices: Reals
    covered: list[bool]


def linear_part(problem: Problem) -> LinearPart | None:
    """Return the linear part of a problem's terms, or None unless it has both costs and rows."""
    model, space, _ = spare_model(problem)
    if not (connection := connection_of(model)) or objectives_of(problem):
        return None
    if not (found := connection.hints.linear):
        sign = -1.0 if problem.maximize else 1.0
        found.append(_assembled(connection, space, sign, model.pinned or {}))
    return found[0]


def _assembled(
    connection: Connection, space: Encoding, cost_sign: float, pins: Mapping[int, int]
) -> LinearPart | None:
    constants = connection.evaluator.constants
    if space.name not in ("binary", "integers") or not is_built_in(type(space)):
        return None
    if space.low.min() < 0:
        return None
    values, hinted = int(space.high.max()) + 1, [m.linear for m in connection.models]
    if space.size * values > MOST_COLUMNS:
        return None
    if not any(forms := [hint and hint() for hint in hinted]):
        return None
    costs, blocks, covered = np.zeros(space.size * values), [], []
    for index, constant in enumerate(constants):
        sign, total, ranges, whole = 1.0 if index else cost_sign, np.zeros_like(costs), [], True
        for use, form in zip(connection.uses, forms, strict=True):
            if use.sum != index:
                continue
            if form and form[0].shape[1] != len(costs):
                raise InputError(
                    f"{use.label}: its linear table has {form[0].shape[1]:,} columns, but there "
                    f"are {space.size:,} positions of {values:,} values"
                )
            if form and form[1] is None:
                total += sign * use.scale * (np.ones(form[0].shape[0]) @ form[0])
            elif form and sign * use.scale > 0:
                ranges.append((*form, np.inf if index else sign * use.scale))
            else:
                whole = False
        if not index:
            costs, blocks = total, ranges
        elif whole and ranges and not total.any() and not constant:
            blocks += ranges
        elif whole := whole and not ranges:  # a sum that must be 0
            blocks.append((scipy.sparse.csr_array(total[None]), -constant, -constant, np.inf))
        covered.append(whole)
    if not blocks or not costs.any():
        return None
    low, high, prices = (
        np.concatenate([np.broadcast_to(block[k], block[0].shape[0]) for block in blocks]) * 1.0
        for k in (1, 2, 3)
    )
    allowed = (space.low[:, None] <= np.arange(values)) & (np.arange(values) <= space.high[:, None])
    for position, value in pins.items():
        allowed[position] = np.arange(values) == value
    if allowed.sum() == space.size:  # there is nothing to choose
        return None
    table = scipy.sparse.csc_array(scipy.sparse.vstack([block[0] for block in blocks]), dtype=float)
    costs = np.where(allowed, costs.reshape(allowed.shape), np.inf)
    return LinearPart(costs, table, low, high, prices, covered)
