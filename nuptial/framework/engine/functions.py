"""The functions of the model and of the encoding, as kernels reach them.

A *hook* is the address of compiled code that calls one such function, together with the address of
its data. Workers call hooks, so they are compiled once for all problems. `adapters.py` makes them.
"""

from collections.abc import Iterable

import numpy as np

from nuptial.framework.compiled.calls import from_word
from nuptial.framework.compiled.kernel import inline_kernel
from nuptial.framework.compiled.record import Data, Integers, Reals, Record
from nuptial.framework.encoding import Encoding, kinds_of, layout_of, move_names
from nuptial.framework.engine.moves import (
    FLIP,
    INSERT,
    LONG,
    NAMED,
    SET,
    SLOTS,
    STRETCH,
    Move,
    Solution,
    slot,
)
from nuptial.framework.model import Model

# The role of a function is its row in the table of hooks.
COST, PRICE, PREPARE, UPDATE, PROPOSE, VIOLATION, PRICE_VIOLATION, VALID, CHECK_PRICE = range(9)
# The first three have a row for each kind of move: add the kind's `slot`.
DRAW, ALLOWS, MAKE, ROLES = range(9, 10 + 3 * SLOTS, SLOTS)
NO_MOVE = (0, 0, 0)


class Functions(Record):
    """The hooks, and the kinds of move that each covers.

    Nothing here changes the outcome of a run, so nothing is saved or merged.

    Attributes:
        all_compiled: Whether every function is a kernel, so that threads can run side by side.
    """

    hooks: Integers  # two addresses for each role; 0 where there is no function
    message: Integers  # the move on its way to or from a hook
    on_trial: int  # whether an encoding's function gets the trial solution, not the current one
    rules: int  # how many there are
    compound: int  # whether a cost stands for several numbers, of rules or of objectives
    trusted: int  # whether a solution may count as feasible by prices alone
    violations: Reals  # where a model with several rules leaves a number for each
    usual: Integers  # the kinds of move that are drawn when none is named
    named: Integers  # for each named move, how many kinds it has and then those kinds
    low: Solution  # the encoding's bounds; empty unless a move sets values
    high: Solution
    whole: Integers  # whether each of those positions takes only whole numbers
    # Sets of kinds of move, with one bit for each `slot`.
    known: int  # those that the encoding has
    free: int  # those that it allows between any two positions
    drawn: int  # those that it draws by itself
    updated: int  # those that the model's `update` knows
    priced: int  # those that the model prices
    doubted: int  # those whose next price is to be compared with full costs
    quick: int  # those that need a call of `price` and nothing else

    def set_up(self, model: Model, space: Encoding, data: Data, rules: int, several: bool) -> None:
        """Start with no hooks, and work out the sets of kinds."""
        self.rules, self.message, self.all_compiled = rules, np.zeros(3, np.int64), True
        self.compound = bool(rules) or several
        self.hooks = np.zeros(2 * ROLES, np.int64)
        self.violations = data.violations if model.rules else np.zeros(rules)
        # On reals, a search would creep past a limit by steps that each look like rounding.
        self.trusted = bool(model.rules) and space.dtype is np.int64
        self._real = space.dtype is np.float64
        self._owners: list[object] = []
        usual, priced = move_names(space, model.moves), model.priced or model.moves
        self.usual = np.array(kinds_of(space, usual))
        lists = [kinds_of(space, [name]) for name in space.moves]
        self.named = np.array([each for kinds in lists for each in (len(kinds), *kinds)])
        bounded = slice(None if SET in kinds_of(space, space.moves) else 0)
        self.low, self.high = space.low[bounded].copy(), space.high[bounded].copy()
        self.whole = np.full(len(self.low), space.dtype is np.int64, np.int64)
        for variable in layout_of(space) or ():
            self.whole[variable.positions] = variable.dtype is np.int64
        unchecked = (name for name, each in space.moves.items() if not each.allows)
        self.known = _kinds_made(space, space.moves)
        self.free = _kinds_made(space, unchecked) & _bits(range(FLIP, LONG + 1))
        self.free *= not model.pinned
        self.drawn = _bits(kinds_of(space, (k for k, each in space.moves.items() if each.draw)))
        if model.update:  # it meets a kind beyond the usual ones only if the model names that
            met = *move_names(space, None), *usual, *move_names(space, priced)
            self.updated = _kinds_made(space, met)
        if model.price or model.price_violation:
            self.priced = _kinds_made(space, move_names(space, priced))
        self.doubt(0)

    def attach(self, role: int, code: int, argument: int, owner: object) -> None:
        """Set the hook of a role. `owner` is kept, so that both addresses stay valid."""
        self.hooks[2 * role : 2 * role + 2] = code, argument
        self._owners.append(owner)

    def sent_move(self) -> Move:
        """Return the move that a kernel left in `message`."""
        kind, i, j = self.message.tolist()
        return kind, i, self.message.view(float)[2].item() if self._real else j

    def send_move(self, move: Move) -> None:
        """Leave a move in `message`, for a kernel to take."""
        self.message[0], self.message[1], self.message.view(self.low.dtype)[2] = move

    def doubt(self, kinds: int) -> None:
        """Have the next prices of these kinds of move compared with full costs."""
        self.doubted, self.quick = kinds, 0 if self.compound else self.priced & ~kinds


def kind_named(space: Encoding, name: str) -> int:
    """Return what to ask `Search.random_move` for, to draw the move of this name."""
    names, kinds = list(space.moves), kinds_of(space, [name])
    before = names[: names.index(name)]
    return kinds[0] if len(kinds) == 1 else NAMED - len(before) - len(kinds_of(space, before))


def _bits(kinds: Iterable[int]) -> int:
    return sum({1 << slot(kind) for kind in kinds})


def _kinds_made(space: Encoding, names: Iterable[str]) -> int:
    """Return the bits of the kinds that moves of these names can have. A stretch is any block."""
    kinds = kinds_of(space, names)
    blocks = range(INSERT, LONG + 1) if STRETCH in kinds else ()
    return _bits([*blocks, *(kind for kind in kinds if kind != STRETCH)])


@inline_kernel
def has(functions: Functions, role: int) -> bool:
    """Return whether there is a function in this role."""
    return functions.hooks[2 * role] != 0


@inline_kernel
def reply(functions: Functions) -> Move:
    """Return the move that a hook left in `message`."""
    message = functions.message
    return message[0], message[1], from_word(message[2], functions.low)
