"""Moves that the terms suggest: their own, or a change in a scope or a group that breaks a rule."""

from nuptial.framework.compiled.calls import to_word
from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.draws import other_than
from nuptial.framework.engine.moves import ANY, FLIP, SET, SWAP, Move
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import allowed
from nuptial.terms.evaluation.evaluator import PROPOSE, Evaluator, call_term, evaluator_at, has_role
from nuptial.terms.evaluation.parts import BEFORE, NONE, SCOPES, gather

AT_RANDOM = 0.05  # the share of moves that ignore the terms, so that every solution can be reached


@kernel
def propose(search: Search, data: Data) -> Move:
    """Return a move that a random term suggests, or a random move if it has none."""
    evaluator, move = evaluator_at(data.evaluator, search.x), (ANY, 0, 0)
    if search.random() > AT_RANDOM:
        term = evaluator.proposers[search.integer(len(evaluator.proposers))]
        if has_role(evaluator, term, PROPOSE):
            call_term(evaluator, term, PROPOSE, (to_word(search.random()), 0, 0))
            words = evaluator.parts.words
            move = words[0], words[1], words[2]
        else:
            position = _in_broken_part(search, evaluator, term)
            move = move if position == NONE else _move_at(search, position)
    if move[0] != ANY and _is_usual(search, move[0]) and allowed(state_of(search), move, False):
        return move
    return search.random_move()


@inline_kernel
def _is_usual(search: Search, kind: int) -> bool:
    usual = False
    for each in state_of(search).functions.usual:
        usual |= each == kind
    return usual


@kernel
def _in_broken_part(search: Search, evaluator: Evaluator, term: int) -> int:
    """Return a position in a random scope or group in which a term is not 0, or NONE."""
    first, parts = evaluator.part_starts[term], evaluator.parts
    count = evaluator.part_starts[term + 1] - first
    part = search.integer(count)
    for _ in range(count):
        if evaluator.part_values[first + part]:
            if evaluator.kinds[term] == SCOPES:
                scope = evaluator.scope_starts[term] + part
                start, stop = parts.scope_starts[scope], parts.scope_starts[scope + 1]
                return (
                    parts.scope_positions[start + search.integer(stop - start)]
                    if start < stop
                    else NONE
                )
            start, stop = gather(parts, evaluator.kinds[term], part, BEFORE)
            return parts.memory[start + search.integer(stop - start)] if start < stop else NONE
        part = part + 1 if part + 1 < count else 0
    return NONE


@inline_kernel
def _move_at(search: Search, position: int) -> Move:
    """Return a random move of a usual kind that changes the value at a position."""
    state = state_of(search)
    functions = state.functions
    kind = functions.usual[search.integer(len(functions.usual))]
    if kind == SET:
        low, high = functions.low[position], functions.high[position]
        return SET, position, other_than(state, search.x[position], low, high, 1.0)
    other = position if kind == FLIP else search.integer(search.size)
    return (
        (kind, position, other)
        if kind > SWAP
        else (kind, min(position, other), max(position, other))
    )
