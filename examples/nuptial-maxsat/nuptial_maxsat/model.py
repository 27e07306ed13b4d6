"""The number of unsatisfied clauses, and the tables that price a flip.

A literal is a number here: 2 v + b is true when variable v, counted from 0, has the bit b.
No clause has a variable twice, so a flip changes its count of true literals by one at most.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial import Model, kernel

Integers = NDArray[np.int64]


def clause_model(literals: Integers, lengths: Integers, variables: int, empty: int) -> Model:
    """The model of clauses laid end to end in `literals`, and of `empty` that nothing satisfies."""
    clauses = len(lengths)
    uses = np.bincount(literals, minlength=2 * variables)
    data = {
        "literals": literals,
        "first_literal": np.concatenate([[0], lengths.cumsum()]),
        "users": np.repeat(np.arange(clauses), lengths)[literals.argsort(kind="stable")],
        "first_user": np.concatenate([[0], uses.cumsum()]),
        "empty": empty,
        # What `prepare` and `update` keep true of the current solution.
        "true_literals": np.zeros(clauses, np.int64),
        "unsatisfied": np.zeros(clauses, np.int64),
        "unsatisfied_count": 0,
        "place": np.zeros(clauses, np.int64),
    }
    return Model(
        cost=cost,
        price=price,
        prepare=prepare,
        update=update,
        data=data,
        moves=["flip"],
        lower_bound=empty,
    )


@kernel
def literals_of(clause: int, data: Any) -> Integers:
    return data.literals[data.first_literal[clause] : data.first_literal[clause + 1]]


@kernel
def clauses_with(literal: int, data: Any) -> Integers:
    return data.users[data.first_user[literal] : data.first_user[literal + 1]]


@kernel
def count_true(x: Integers, clause: int, data: Any) -> int:
    total = 0
    for literal in literals_of(clause, data):
        total += x[literal // 2] == literal % 2
    return total


@kernel
def count_clauses(literal: int, true_literals: int, data: Any) -> int:
    """How many clauses with `literal` have just this many true literals. O(its uses)."""
    total = 0
    for clause in clauses_with(literal, data):
        total += data.true_literals[clause] == true_literals
    return total


@kernel
def cost(x: Integers, data: Any) -> float:
    """The number of unsatisfied clauses. O(literals)."""
    total = data.empty
    for clause in range(len(data.true_literals)):
        total += count_true(x, clause, data) == 0
    return float(total)


@kernel
def price(x: Integers, move: tuple[int, int, int], data: Any) -> float:
    """The clauses that a flip breaks, less those that it mends. O(the variable's uses)."""
    true = 2 * move[1] + x[move[1]]
    return float(count_clauses(true, 1, data) - count_clauses(true ^ 1, 0, data))


@kernel
def _list_unsatisfied(clause: int, data: Any) -> None:
    data.unsatisfied[data.unsatisfied_count] = clause
    data.place[clause] = data.unsatisfied_count
    data.unsatisfied_count += 1


@kernel
def prepare(x: Integers, data: Any) -> None:
    """Count each clause's true literals, and list the clauses with none. O(literals)."""
    data.unsatisfied_count = 0
    for clause in range(len(data.true_literals)):
        data.true_literals[clause] = count_true(x, clause, data)
        if data.true_literals[clause] == 0:
            _list_unsatisfied(clause, data)


@kernel
def update(x: Integers, move: tuple[int, int, int], data: Any) -> None:
    """Bring the counts and the list up to date after a move. O(its variables' uses)."""
    _, i, j = move
    _flipped(2 * i + x[i], data)
    if j != i:  # a swap of unequal bits is two flips
        _flipped(2 * j + x[j], data)


@kernel
def _flipped(true: int, data: Any) -> None:
    for clause in clauses_with(true, data):
        data.true_literals[clause] += 1
        if data.true_literals[clause] == 1:  # the last of the list takes its place
            data.unsatisfied_count -= 1
            last = data.unsatisfied[data.unsatisfied_count]
            data.unsatisfied[data.place[clause]] = last
            data.place[last] = data.place[clause]
    for clause in clauses_with(true ^ 1, data):
        data.true_literals[clause] -= 1
        if data.true_literals[clause] == 0:
            _list_unsatisfied(clause, data)
