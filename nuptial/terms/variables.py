"""A term that reads some of the named variables of a solution, as `Term.on` makes it.

The term has an evaluator of its own, for those variables alone. A move is passed on to that if it
is in one of them, and otherwise changes nothing.
"""

from typing import Any

import numpy as np

from nuptial.encodings import Integers, Reals, Variables
from nuptial.framework.compiled.calls import from_word, pointer_of
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.encoding import Encoding, first_solution, layout_of, move_names
from nuptial.framework.engine.moves import FLIP, SET, Move, Solution, apply_move
from nuptial.framework.errors import InputError
from nuptial.terms.algebra import NUMBERS
from nuptial.terms.evaluation import evaluator
from nuptial.terms.evaluation.change import Change
from nuptial.terms.evaluation.hooks import ConnectedData, Connection, checked_term_model, plain
from nuptial.terms.term import OnVariables, TermModel, Use, model_on_variables

UNREAD = -1  # in place of the position that the term knows a value by


@model_on_variables.register
def _model(space: Variables, term: OnVariables) -> TermModel:
    layout: Any = layout_of(space)
    positions = np.r_[tuple(layout.named(name).positions for name in term.names)]
    own = _joined(space, term.names, positions)
    moves = move_names(own, checked_term_model(term.term, own).moves)
    connection = Connection([Use(term.term, 1.0, 0, repr(term))], [0.0], own)
    places = np.full(space.size, UNREAD)
    places[positions] = range(len(positions))
    data = ConnectedData(connection, 0)
    data |= {"positions": positions, "places": places, "flips": own.name == "binary"}
    data |= {"current": first_solution(own).copy(), "trial": first_solution(own).copy()}
    functions: Any = {"value": _value, "price": _price, "prepare": _prepare, "update": _update}
    if not connection.compiled:
        functions = {name: plain(each) for name, each in functions.items()}
    if len(term.names) > 1:
        moves = tuple(name for each in term.names for name in space.parts[each].moves)

    def explain(x: Solution, value: float) -> list[str]:
        evaluator.load_trial(connection.evaluator, x[positions].astype(own.dtype))
        return [f"in {' and '.join(term.names)}, {text}" for text in connection.places(0)]

    suited = [name for name in space.moves if name in moves]
    return TermModel(**functions, data=data, moves=suited, explain=explain)


def _joined(space: Variables, names: tuple[str, ...], positions: Solution) -> Encoding:
    """Return the encoding of one variable, or that of several as one list of numbers."""
    if len(names) == 1:
        return space.parts[names[0]]
    for name in names:
        if space.parts[name].name not in NUMBERS:
            raise InputError(
                f"several variables must be bits, integers or reals, and {name} is not"
            )
    whole = all(space.parts[name].dtype is np.int64 for name in names)
    return (Integers if whole else Reals)(
        len(positions), space.low[positions], space.high[positions]
    )


@kernel
def _gathered(x: Solution, data: Data, values: Solution) -> None:
    for k in range(len(values)):
        values[k] = x[data.positions[k]]


@kernel
def _value(x: Solution, data: Data) -> float:
    _gathered(x, data, data.trial)
    return evaluator.cost(data.trial, data)


@kernel
def _prepare(x: Solution, data: Data) -> None:
    _gathered(x, data, data.current)
    evaluator.prepare(data.current, data)


@inline_kernel
def _own_move(x: Solution, change: Change, data: Data) -> Move:
    """Return the move that is described, by the term's own positions."""
    outer, value = evaluator.evaluator_at(pointer_of(change), x), data.current.dtype.type
    kind, i, j = outer.kind, data.places[outer.i], from_word(outer.j, x)
    if kind == FLIP and not data.flips:
        return SET, i, value(1 - x[outer.i])
    return kind, i, value(data.places[int(j)] if kind >= FLIP else j)


@kernel
def _price(x: Solution, change: Change, data: Data) -> float:
    move = _own_move(x, change, data)
    return 0.0 if move[1] == UNREAD else evaluator.price(data.current, move, data)


@kernel
def _update(x: Solution, change: Change, data: Data) -> None:
    move = _own_move(x, change, data)
    if move[1] != UNREAD:
        apply_move(data.current, move)
        evaluator.update(data.current, move, data)
