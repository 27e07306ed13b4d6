"""What each worker has done in a run, and how its moves have fared."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.engine.moves import SLOTS

DRAWN, ACCEPTED, IMPROVING = range(3)  # the columns of a table with a row for each `slot`


class MoveTally(NamedTuple):
    """What became of one kind of move.

    Attributes:
        drawn: The moves that were priced.
        accepted: Those that were made.
        improving: Those of them that lowered the cost.
    """

    drawn: int
    accepted: int
    improving: int


class _Measurements:
    """A base that holds a tally's measurements apart from its fields.

    Programs compare and log the fields, and count on a seed to repeat them.
    """

    __slots__ = ("moves", "seconds")
    seconds: float
    moves: dict[str, MoveTally]

    def __new__(cls, *_: Any, **__: Any) -> Any:
        made = super().__new__(cls)  # here, so that an older pickle gets them too
        made.seconds, made.moves = 0.0, {}
        return made


@dataclass
class Tally(_Measurements):
    """What one worker has done in a run.

    Attributes:
        calls: How many solutions it worked on.
        improvement: By how much it lowered their costs in all. For an infeasible solution, the fall
            in the penalty counts.
        evaluations: How many evaluations it spent.
        successes: How many calls improved their solution.
        records: How many calls found a new best solution of the run.
        weight: Scratch space for the worker-choice rule.
        seconds: The time of its calls, added up over all cores.
        moves: In a result, the numbers `drawn`, `accepted` and `improving` of each kind of move
            that it has handed to `Search.price` or `Search.apply`, by the move's name.
    """

    calls: int = 0
    improvement: float = 0.0
    evaluations: int = 0
    successes: int = 0
    records: int = 0
    weight: float = 0.0


def no_moves() -> NDArray[np.int64]:
    """Return a table in which to count moves."""
    return np.zeros((SLOTS, len(MoveTally._fields)), np.int64)


class Tallies(dict[str, Tally]):
    """What each worker has done, by its name. `moves` has its table of moves."""

    def __init__(self) -> None:
        self.moves: dict[str, NDArray[np.int64]] = defaultdict(no_moves)

    def __missing__(self, name: str) -> Tally:
        return self.setdefault(name, Tally())

    def save(self) -> dict[str, dict[str, Any]]:
        """Return each tally as plain data."""
        return {
            name: vars(tally) | {"seconds": tally.seconds, "moves": self.moves[name].tolist()}
            for name, tally in self.items()
        }

    def restore(self, saved: dict[str, dict[str, Any]]) -> None:
        """Go on from what `save` gave. Older checkpoints have no seconds or moves."""
        for name, fields in saved.items():
            self[name] = Tally(**{f.name: fields[f.name] for f in dataclasses.fields(Tally)})
            self[name].seconds = float(fields.get("seconds", 0))
            self.moves[name] += fields.get("moves", 0)

    def merge(self, other: "Tallies", gained: bool) -> None:
        """Add another search's tallies. Its records count only if it `gained` on our incumbent."""
        for name, theirs in other.items():
            ours = self[name]
            ours.records += theirs.records * gained
            for field in ("calls", "improvement", "evaluations", "successes", "seconds"):
                setattr(ours, field, getattr(ours, field) + getattr(theirs, field))
            self.moves[name] += other.moves[name]

    def reported(self, slots: Mapping[str, list[int]]) -> dict[str, Tally]:
        """Return copies for a result, given the rows of the tables that each named move has."""
        copies = {name: dataclasses.replace(tally) for name, tally in self.items()}
        for name, tally in copies.items():
            counts = {move: self.moves[name][rows].sum(axis=0) for move, rows in slots.items()}
            tally.moves = {move: MoveTally(*c.tolist()) for move, c in counts.items() if c.any()}
            tally.seconds = self[name].seconds
        return copies
