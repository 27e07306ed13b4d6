"""The cost and the violation of a plan, and the arrays that describe a shop to kernels."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data, Integers, Reals
from nuptial.framework.engine.moves import Solution
from nuptial.framework.model import Model
from nuptial.problems.orders.arguments import check_size
from nuptial.problems.orders.model import TIE
from nuptial.problems.orders.shop.dispatching import in_order, starts
from nuptial.problems.orders.shop.graph import build
from nuptial.problems.orders.shop.proposals import MOST_MOVED, OLD_NEXT
from nuptial.problems.orders.shop.times import forward, plan
from nuptial.problems.orders.timing import END

Step = np.uint32


def shop_data(book: Any, simple: dict[str, Any], order: Integers) -> dict[str, Any]:
    """Return the fixed data of an `OrderBook`, given that of its `simple` model.

    `order` is a topological order of its steps. Time counts from the first fixed start if that is
    in the past, so that none is negative; `now` is then the book's time 0.
    """
    size, machines = len(order), book.machines
    check_size(size, machines)
    times = np.array(np.broadcast_to(book.times.reshape(size, -1), (size, machines)))
    able, fixed = times < np.inf, np.nan_to_num(book.fixed_start, nan=np.inf)
    now, begun, is_fixed = max(0.0, -fixed.min()), fixed <= 0, fixed < np.inf
    release = np.where(begun & (book.release == 0), -np.inf, book.release)
    families = simple["family"].astype(Step)
    data = {key: simple[key] for key in ("a", "w", "waits")}
    data |= {
        "times": times,
        "longest": np.where(able, times, 0).max(axis=1),
        "d": simple["d"] + now,
        "last": simple["last"] + now,
        "fixed": fixed + now,
        "release": np.maximum(release, np.where(is_fixed, fixed, -np.inf)) + now,
        "opens": np.where(begun, 0, now),  # when a step's setup may begin
        "by_fixed_start": np.argsort(fixed, kind="stable")[: is_fixed.sum()],
        # The last column is for no step, and for one that has begun and so needs no setup.
        "setups": np.pad(simple["setups"], [(0, 0), (0, 1)]),
        "setup_row": families,
        "setup_column": np.where(np.append(begun, True), families[-1], families),
        "waits_for": np.append(np.bincount(book.after[:, 1], minlength=size), -1),
        "limited_steps": np.flatnonzero(is_fixed | (simple["last"] < np.inf)),
        "finals": np.setdiff1d(np.arange(size), book.after[:, 0]).astype(Step),
        "down": book.down[:, 1:] + now,
        "down_at": np.searchsorted(book.down[:, 0], np.arange(machines + 1)),
        "now": float(now),
        "makespan": book.objective == "makespan",
        "linked": bool(len(book.after)),
        "interrupted": bool(now or len(book.down)),
        "limited": bool(simple["has_deadlines"] or is_fixed.any()),
        "has_setups": bool(simple["setups"].any()),
        "typical": float(book.duration.mean() + simple["setups"].mean()) or 1.0,
    }
    data |= _rows("choices", np.argwhere(able), size)
    data |= _rows("successors", book.after, size) | _rows("predecessors", book.after[:, ::-1], size)
    data["fault"] = float(data["longest"].sum()) or 1.0
    return data | _paths(book, data, order)


def _rows(name: str, pairs: Integers, size: int) -> dict[str, Any]:
    """Return the second items of `pairs`, grouped by the first. An empty group gets `size`."""
    empty = np.setdiff1d(np.arange(size), pairs[:, 0])
    pairs = np.vstack([pairs, np.column_stack([empty, np.full(len(empty), size)])])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    at = np.searchsorted(pairs[:, 0], np.arange(size + 1))
    return {name: pairs[:, 1].astype(Step), f"{name}_at": at.astype(Step)}


def _paths(book: Any, data: dict[str, Any], order: Integers) -> dict[str, Any]:
    """Return what the longest paths show: each step's latest start, and a bound on the cost."""
    p, rank = book.duration, np.argsort(order)
    heads, tails = data["release"].copy(), np.zeros(len(p))
    wished = np.where(data["w"] > 0, data["d"], np.inf)
    latest = np.minimum(np.minimum(wished, data["last"]) - p, data["fixed"])
    firm = np.minimum(data["last"], data["fixed"])
    horizon = max(p.sum() / book.machines, latest[latest < np.inf].max(initial=0))
    latest = np.minimum(latest, horizon - p)
    arcs = book.after[np.argsort(rank[book.after[:, 0]], kind="stable")].tolist()
    for before, after in arcs:
        heads[after] = max(heads[after], heads[before] + p[before])
    weights = data["w"].copy()
    for before, after in reversed(arcs):
        firm[before] = min(firm[before], firm[after])
        weights[before] = max(weights[before], weights[after])
        tails[before] = max(tails[before], tails[after] + p[after])
        latest[before] = min(latest[before], latest[after] - p[before])
    bound = _least_makespan(data, p, heads, tails) - data["now"] if data["makespan"] else 0.0
    # By Smith's rule, the work left for each unit of weight says what should wait in a full shop.
    usual = weights.mean() or 1.0
    smith = (p + tails) * usual / np.maximum(weights, usual / 20)
    smith = np.where(firm < np.inf, 0.0, smith)
    return {"latest": latest, "smith": smith, "bound": float(max(bound, 0.0))}


def _least_makespan(data: dict[str, Any], p: Reals, heads: Reals, tails: Reals) -> float:
    """Return a bound from the longest path, from all the work, and from each machine's own work."""
    able = data["times"] < np.inf
    shared = heads.min() + p.sum() / able.shape[1] + tails.min()
    if all((each % 1 == 0).all() for each in (data["times"][able], data["release"])):
        shared = np.ceil(shared - 1e-9)
    bounds = [(heads + p + tails).max(), shared]
    for own in (able & (able.sum(axis=1) == 1)[:, None]).T:
        if own.any():
            bounds.append(heads[own].min() + p[own].sum() + tails[own].min())
    return max(bounds)


def shop_model(fixed: dict[str, Any]) -> Model:
    """Return the model for what `shop_data` gave, with scratch space."""
    size, machines = fixed["times"].shape
    steps = ("previous", "next", "machine", "rank", "behind", "listed", "critical")
    data: dict[str, Any] = {
        **fixed,
        # Those by step have a last entry for no step.
        **{key: np.zeros(size + 1, Step) for key in steps},
        **{key: np.zeros(size + 1) for key in ("p", "ends", "planned", "tails", "old_ends")},
        "first": np.zeros(machines, Step),
        "order": np.zeros(size, Step),
        "waiting": np.zeros(size + 1, np.int64),
        "marked": np.zeros(size + 1, np.bool_),
        "machine_costs": np.zeros(machines),
        "moved": np.zeros((MOST_MOVED, OLD_NEXT + 1), np.int64),
        "sequences": np.zeros(size + machines - 1, np.int64),
        "rows": np.zeros((size + 4, END + 1)),
        "work": np.zeros(size + 4),
        "heap": np.zeros((2 * size + 6, 2)),
    }
    constrained = fixed["limited"] or fixed["linked"] or (fixed["times"] == np.inf).any()
    return Model(
        cost=cost,
        violation=violation if constrained else None,
        repair=repair if constrained else None,
        data=data,
        moves=["swap", "insert", "block"],
        starts=starts,
        lower_bound=fixed["bound"],
    )


@kernel
def cost(x: Solution, data: Data) -> float:
    """Return the makespan, or the weighted earliness and tardiness. It fills `data.planned`."""
    faults = build(x, data)
    forward(data)
    return plan(data, data.waits > 0 and not faults)


@kernel
def violation(x: Solution, data: Data) -> float:
    """Return the time by which deadlines and fixed starts are missed, plus that for the faults.

    Each fault of the graph counts as much as all the work. A trace of the cost settles ties.
    """
    total = build(x, data) * data.fault
    total += forward(data) if data.limited else 0.0
    return total * (1 + TIE * np.log1p(cost(x, data))) if total else 0.0


@kernel
def mended(x: Solution, data: Data) -> Solution:
    """Return `x` without cycles, and with each step on a wrong machine moved to its fastest."""
    build(x, data)
    forward(data)
    size = len(data.order)
    machines = data.machine[:size].astype(np.int64)
    for step in range(size):
        if data.times[step, machines[step]] == np.inf:
            machines[step] = data.times[step].argmin()
    return in_order(data.ends[:size] - data.p[:size], machines, data)


@kernel
def repair(x: Solution, data: Data) -> Solution:
    """Return `mended(x)` if `x` has faults, unless that misses deadlines by even more."""
    other = mended(x, data) if build(x, data) else x
    return other if violation(other, data) < violation(x, data) else x
