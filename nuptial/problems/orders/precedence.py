"""Which steps of an order book wait for which."""

import graphlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.files.tables.table import listed
from nuptial.framework.compiled.record import Integers
from nuptial.framework.errors import InputError
from nuptial.problems.inputs import real_array


class Cycle(InputError):
    """Some steps wait for each other. `steps` lists them."""

    steps: Sequence[int] = ()


def last_steps(names: Sequence[object]) -> Integers:
    """Return, for each step, the last step of its job. `names` has the job of each."""
    last = {name: step for step, name in enumerate(names)}
    return np.array([last[name] for name in names])


def all_pairs(after: Any, names: Sequence[str] | None, size: int) -> Integers:
    """Return the pairs in `after` and those of each job's steps in turn, without repeats."""
    pairs, latest = [], dict[str, int]()
    for step, name in enumerate(names or ()):
        if name in latest:
            pairs.append((latest[name], step))
        latest[name] = step
    if after is not None and len(after := after if hasattr(after, "__len__") else [after]):
        shape = f"a list of pairs of whole numbers from 0 to {size - 1}"
        given = real_array("after", after, 2, shape)
        if given.shape[1] != 2 or not np.isin(given, np.arange(size)).all():
            raise InputError(f"after must be {shape}")
        pairs += given.tolist()
    return np.unique(np.array(pairs, np.int64).reshape(-1, 2), axis=0)


def topological_order(pairs: Integers, labels: Sequence[object]) -> Integers:
    """Return the steps in an order that keeps the `pairs`. A cycle is refused, by its `labels`."""
    if (pairs[:, 0] < pairs[:, 1]).all():
        return np.arange(len(labels))
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(len(labels)), ()))
    for before, after in pairs.tolist():
        sorter.add(after, before)
    try:
        return np.array(list(sorter.static_order()))
    except graphlib.CycleError as found:
        steps = found.args[1][::-1]
        chain = [listed([str(labels[step])]) for step in steps]
        chain = chain if len(chain) <= 13 else [*chain[:6], "others", *chain[-6:]]
        error = Cycle(
            f"{chain[0]} waits for {', which waits for '.join(chain[1:])}; none can start"
        )
        error.steps = steps
        raise error from None
