"""The moves and the crossover of `Variables`, which are those of its groups.

Each group has a search of its own, which never evaluates. A group's values are copied into that
search's trial solution, where its encoding draws, allows or makes a move as it would alone.
"""

from typing import Any

import numpy as np

from nuptial.encodings.variables import OWN_TAILS, Variables, outer_kinds
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.calls import to_word
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Integers, address_of, as_record, record_at
from nuptial.framework.encoding import layout_of
from nuptial.framework.engine.adapters import attach, connect_encoding
from nuptial.framework.engine.draws import draw, random_seed
from nuptial.framework.engine.functions import ALLOWS, DRAW, MAKE, NO_MOVE, VALID, has, reply
from nuptial.framework.engine.moves import (
    FLIP,
    INSERT,
    LONG,
    LOWEST,
    OWN,
    SWAP,
    TAILS,
    Move,
    Solution,
    slot,
)
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.state import State, call
from nuptial.framework.engine.validity import allowed, make
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem
from nuptial.framework.registry import register
from nuptial.framework.running.assembly import assemble_part

_state_at = record_at(State)
_WHOLE, _REAL = np.zeros(1, np.int64), np.zeros(1)  # they tell `_state_at` the type of a solution


@connect_encoding.register
def _connect_groups(space: Variables, search: Any) -> None:
    state, groups = state_of(search), space.groups
    state.group_searches = searches = [
        Search(Problem(None, each.space), each.space.name, 0, Budget(), 0.0, Model(cost=_no_cost))
        for each in groups
    ]
    group_of, place = np.zeros((2, space.size), np.int64)
    for k, (group, own) in enumerate(zip(groups, searches, strict=True)):
        group_of[group.positions], place[group.positions] = k, range(len(group.positions))
        own.rng = search.rng
        state.functions.all_compiled &= state_of(own).functions.all_compiled
    sizes = [len(group.positions) for group in groups]
    tables = {
        "states": np.array([address_of(state_of(each)) for each in searches]),
        "is_real": np.array([group.space.dtype is np.float64 for group in groups]),
        "positions": np.concatenate([group.positions for group in groups]),
        "starts": np.cumsum([0, *sizes]),
        "group_of": group_of,
        "place": place,  # of each position, in its group
        "variable_of": np.concatenate(
            [[v.start] * space.parts[v.name].size for v in layout_of(space) or ()]
        ),
    }
    shared = as_record(tables)
    attach(search, VALID, "valid", _is_valid, shared)
    for kind in range(LOWEST + 1, LONG + 1):
        attach(search, ALLOWS + slot(kind), "allows", _allows, shared)
    offered = [{kind for name in g.moves for kind in outer_kinds(g, name)} for g in groups]
    for kind in set().union(*offered):
        ends = np.cumsum([size * (kind in own) for size, own in zip(sizes, offered, strict=True)])
        data = as_record(tables | {"kind": kind, "ends": ends})
        attach(search, DRAW + slot(kind), "draw", _draw, data)
        if kind <= OWN:
            attach(search, MAKE + slot(kind), "make", _make, shared)


@kernel
def _no_cost(x: Solution) -> float:
    return 0.0


@inline_kernel
def _positions(data: Data, group: int) -> Integers:
    return data.positions[data.starts[group] : data.starts[group + 1]]


@kernel
def _gather(inner: State, x: Solution, positions: Integers) -> bool:
    """Make a group's values its trial solution. Return False if any has lost a fraction."""
    trial, same = inner.current.trial, True
    for k in range(len(positions)):
        trial[k] = x[np.uint64(positions[k])]
        same &= trial[k] == x[np.uint64(positions[k])]
    return same


@inline_kernel
def _inner_kind(inner: State, kind: int) -> int:
    return TAILS if kind == OWN_TAILS and inner.functions.known >> slot(TAILS) & 1 else kind


@kernel
def _is_valid(x: Solution, data: Data) -> bool:
    valid = True
    for group in range(len(data.states)):
        if data.is_real[group]:
            valid &= _is_valid_in(_state_at(data.states[group], _REAL), x, _positions(data, group))
        else:
            valid &= _is_valid_in(_state_at(data.states[group], _WHOLE), x, _positions(data, group))
    return valid


@kernel
def _is_valid_in(inner: State, x: Solution, positions: Integers) -> bool:
    return _gather(inner, x, positions) and call(inner, VALID, NO_MOVE) != 0


@kernel
def _draw(search: Search, x: Solution, reach: float, data: Data) -> Move:
    """Return a move in one of the groups that have its kind. A larger one is drawn more often."""
    group, drawn = 0, search.integer(data.ends[-1])
    while data.ends[group] <= drawn:
        group += 1
    outer, positions = state_of(search), _positions(data, group)
    if data.is_real[group]:
        _draw_in(outer, _state_at(data.states[group], _REAL), x, positions, data.kind, reach)
    else:
        _draw_in(outer, _state_at(data.states[group], _WHOLE), x, positions, data.kind, reach)
    kind, i, j = reply(outer.functions)
    crosses = kind == SWAP and data.variable_of[i] != data.variable_of[int(j)]
    return kind, i, x.dtype.type(i) if crosses else j


@kernel
def _draw_in(
    outer: State, inner: State, x: Solution, positions: Integers, wanted: int, reach: float
) -> None:
    """Leave a move of one group in the outer search's `message`."""
    if inner.functions.drawn >> slot(_inner_kind(inner, wanted)) & 1:
        _gather(inner, x, positions)
    inner.random_word = outer.random_word
    kind, i, j = draw(inner, _inner_kind(inner, wanted), reach, True)
    outer.random_word, message = inner.random_word, outer.functions.message
    message[0], message[1] = OWN_TAILS if kind == TAILS else kind, positions[i]
    message[2] = to_word(x.dtype.type(positions[int(j)] if kind >= FLIP else j))


@kernel
def _allows(x: Solution, move: Move, data: Data) -> bool:
    kind, i, j = move
    if kind >= FLIP:  # its second number is a position too
        last = max(i, int(j)) + max(kind, INSERT) - 1
        if data.variable_of[min(i, int(j))] != data.variable_of[last]:
            return False
        j = data.place[int(j)]
    group, local = data.group_of[i], (kind, data.place[i], j)
    if data.is_real[group]:
        return _allows_in(_state_at(data.states[group], _REAL), x, _positions(data, group), local)
    return _allows_in(_state_at(data.states[group], _WHOLE), x, _positions(data, group), local)


@kernel
def _allows_in(inner: State, x: Solution, positions: Integers, move: Move) -> bool:
    kind, j = _inner_kind(inner, move[0]), inner.current.x.dtype.type(move[2])
    if has(inner.functions, ALLOWS + slot(kind)):
        _gather(inner, x, positions)
    return j == move[2] and allowed(inner, (kind, move[1], j), True)


@kernel
def _make(x: Solution, move: Move, data: Data) -> None:
    group, local = data.group_of[move[1]], (move[0], data.place[move[1]], move[2])
    if data.is_real[group]:
        _make_in(_state_at(data.states[group], _REAL), x, _positions(data, group), local)
    else:
        _make_in(_state_at(data.states[group], _WHOLE), x, _positions(data, group), local)


@kernel
def _make_in(inner: State, x: Solution, positions: Integers, move: Move) -> None:
    _gather(inner, x, positions)
    make(inner, (_inner_kind(inner, move[0]), move[1], inner.current.x.dtype.type(move[2])), True)
    for k in range(len(positions)):
        x[positions[k]] = inner.current.trial[k]


@register("crossover", "by-variable", encoding="variables")
def by_variable(search: Search, first: Solution, second: Solution) -> Solution:
    """Each variable by one of its own encoding's crossovers; all plain reals together."""
    child, groups = first.copy(), search.space.groups  # type: ignore[attr-defined]
    for (space, where, _), own in zip(groups, state_of(search).group_searches, strict=True):
        name, known = space.crossovers[search.integer(len(space.crossovers))], own.memory
        if name not in known:
            known[name] = assemble_part("crossover", name, own.problem, own.encoding)
        state_of(own).random_word = random_seed(state_of(search))
        parents = (x[where].astype(space.dtype) for x in (first, second))
        child[where] = known[name](own, *parents)
    return child
