"""Named variables of any encodings, joined into one solution."""

import keyword
from typing import Any, NamedTuple

import numpy as np

from nuptial.encodings.choice import Choice
from nuptial.encodings.integers import Integers
from nuptial.encodings.reals import Reals
from nuptial.framework.encoding import (
    Encoding,
    MoveKind,
    first_solution,
    kinds_of,
    layout_of,
    move_names,
    real_positions,
    set_layout,
)
from nuptial.framework.engine.moves import LOWEST, TAILS, Solution
from nuptial.framework.errors import InputError
from nuptial.framework.named.layout import Layout, Variable

# The engine would take the end of a variable's last list for the end of the solution. So that move
# counts as one of the encoding's own.
OWN_TAILS = LOWEST + 1


class Group(NamedTuple):
    """Positions that one encoding searches. All plain reals are one group, and so are integers."""

    space: Encoding
    positions: Solution
    moves: tuple[str, ...]


class Variables(Encoding):
    """Encodings under names, as in `Variables(order=Permutation(8), speed=Reals(8, 1, 2))`.

    A cost function gets the solution as a named tuple, and reads `x.order`. The result has the
    same form. Workers and operators see one flat array, with the variables one after another.

    Attributes:
        parts: The encoding of each variable, by its name.
    """

    name = "variables"
    crossovers = ("by-variable",)

    def __init__(self, /, **parts: Encoding) -> None:
        self.parts, variables, size = parts, list[Variable](), 0
        if not parts:
            raise InputError("give at least one variable, as in Variables(radius=Reals((), 1, 9))")
        for name, space in parts.items():
            _check(name, space)
            [own] = layout_of(space) or [Variable("", 0, (space.size,), space.dtype)]
            variables.append(own._replace(name=name, start=size))
            size += space.size
        whole = all(space.dtype is np.int64 for space in parts.values())
        self.dtype = np.int64 if whole else np.float64  # type: ignore[misc]
        low = np.concatenate([space.low for space in parts.values()])
        super().__init__(size, low, np.concatenate([space.high for space in parts.values()]))
        set_layout(self, Layout(variables))
        self.groups = _groups(self)
        self.moves = _joined_moves(self.groups)
        usual = {name for group in self.groups for name in move_names(group.space, None)}
        self.usual = [name for name in self.moves if name in usual]

    def random(self, rng: np.random.Generator) -> Solution:
        return _joined(self, [group.space.random(rng) for group in self.groups])

    def broken_rule(self, x: Solution) -> str | None:
        for variable in layout_of(self) or ():
            if fault := self.parts[variable.name].fault(x[variable.positions]):
                return f"in {variable.name}, {fault}"
        return None

    def keys(self, x: Solution, rng: np.random.Generator) -> Solution:
        keys = [space.keys(x[where].astype(space.dtype), rng) for space, where, _ in self.groups]
        return np.concatenate(keys)

    def from_keys(self, keys: Solution) -> Solution:
        if keys.ndim > 1:
            return np.array([self.from_keys(row) for row in keys])
        if "_key_ends" not in vars(self):  # a subset has a key for each item, chosen or not
            rng = np.random.default_rng(0)
            counts = [len(each.space.keys(first_solution(each.space), rng)) for each in self.groups]
            self._key_ends = np.cumsum(counts)
        pairs = zip(self.groups, np.split(keys, self._key_ends[:-1]), strict=True)
        return _joined(self, [group.space.from_keys(own) for group, own in pairs])

    def __repr__(self) -> str:
        return f"<Variables {', '.join(self.parts)}>"


def _check(name: str, space: Any) -> None:
    if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
        raise InputError(f"a variable is called {name!r}; give a Python name that has no _ first")
    if isinstance(space, Variables):
        raise InputError(f"the variable {name} is a Variables; give its variables one by one")
    if not isinstance(space, Encoding):
        raise InputError(
            f"the variable {name} is {space!r:.60}; give an encoding, such as Binary(5)"
        )


def _joined(space: Variables, values: list[Solution]) -> Solution:
    """Return the solution that has these values for each group."""
    x: Solution = np.empty(space.size, space.dtype)
    for group, own in zip(space.groups, values, strict=True):
        x[group.positions] = own
    return x


def _groups(space: Variables) -> list[Group]:
    groups: list[Group] = []
    shared: dict[Any, list[Solution]] = {Reals: [], Integers: []}
    for variable in layout_of(space) or ():
        part, where = space.parts[variable.name], np.r_[variable.positions]
        if (kind := Integers if type(part) is Choice else type(part)) in shared:
            shared[kind].append(where)
        else:
            groups.append(Group(part, where, tuple(part.moves)))
    for kind, members in shared.items():
        if members:
            where = np.concatenate(members)
            part = kind(len(where), space.low[where], space.high[where])
            swaps = max(map(len, members)) > 1  # a swap stays within one variable
            groups.append(Group(part, where, tuple(part.moves) if swaps else ("set",)))
    return groups


def outer_kinds(group: Group, name: str) -> list[int]:
    """Return the kinds that a group's move of this name has in the whole solution."""
    return [OWN_TAILS if kind == TAILS else kind for kind in kinds_of(group.space, [name])]


def _joined_moves(groups: list[Group]) -> dict[str, MoveKind]:
    moves = {}
    for name in dict.fromkeys(name for group in groups for name in group.moves):
        having = [group for group in groups if name in group.moves]
        kinds = tuple(dict.fromkeys(kind for group in having for kind in outer_kinds(group, name)))
        finest = min(each.space.moves[name].finest or 2 / each.space.size for each in having)
        moves[name] = MoveKind(
            kinds, draw=_by_group, allows=_by_group, make=_by_group, finest=finest
        )
    return moves


def _by_group(*_: Any) -> Any:
    """Stand for a move's function, which `variable_moves.py` supplies for each search."""
    raise NotImplementedError("the moves of Variables work only through a Search")


@real_positions.register
def _of_each_group(space: Variables) -> Solution:
    return np.sort(np.concatenate([g.positions[real_positions(g.space)] for g in space.groups]))


@first_solution.register
def _first_of_each_group(space: Variables) -> Solution:
    return _joined(space, [first_solution(group.space) for group in space.groups])
