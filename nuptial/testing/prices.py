"""Checks a model's `price`, `prepare`, `update` and `propose` along random walks."""

import math
from typing import Any, NoReturn

from nuptial.framework.encoding import kinds_of
from nuptial.framework.engine import pricing, validity
from nuptial.framework.engine.messages import shown, shown_move
from nuptial.framework.engine.moves import FLIP, GUIDED, INSERT, Move, Solution
from nuptial.framework.engine.search import Search, state_of, stop_spot_checks
from nuptial.testing.case import Case
from nuptial.testing.requirements import repeatable

# The walks from random solutions, the steps of each, and the random moves of a kind at each step.
WALKS = 4
STEPS = 30
MOVES_OF_A_KIND = 4
# Up to this size, every move is priced at the start of each walk.
EXHAUSTIVE = 12


def check_walks(case: Case, starts: list[Solution]) -> list[Solution]:
    """Compare prices with true costs along walks, and return the solutions that were visited."""
    walker = _Walker(case)
    model, visited = walker.search.model, []
    if any([model.price, model.price_violation, model.prepare, model.update, model.propose]):
        for start in [*starts[:1], *(case.random() for _ in range(WALKS))]:
            visited += walker.walk_from(start)
    if model.propose:
        x = case.random()

        def proposals(search: Search) -> list[Move]:
            stop_spot_checks(search).load(x)
            return [search.random_move(GUIDED) for _ in range(20)]

        repeatable(case, proposals, 0, 100)
    return visited


class _Walker:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.search = stop_spot_checks(case.search(0))
        self.other_search = stop_spot_checks(case.search(1))
        self.kinds = kinds_of(case.space, case.space.moves)
        self.state = state_of(self.search)
        self.x = case.random()
        self.last: Move | None = None

    def walk_from(self, start: Solution) -> list[Solution]:
        case, search, visited = self.case, self.search, []
        self.x, self.last = start.copy(), None
        with case.catching(f"`prepare` at {shown(start)}"):
            search.load(start)
        self.require_unchanged("prepare")
        for step in range(STEPS):
            moves = self.moves(every=step == 0 and search.size <= EXHAUSTIVE)
            for move in moves:
                self.price(move)
            if not moves:
                break
            # Neither a full evaluation nor another run may disturb what `prepare` computed.
            search.evaluate(case.random())
            self.price(moves[0], "`cost` overwrites what `prepare` computed")
            self.other_search.load(case.random())
            self.price(moves[0], "two models share scratch space; make it anew in `model`")
            self.make(moves[case.rng.integers(len(moves))])
            visited.append(self.x)
        return visited

    def moves(self, every: bool) -> list[Move]:
        """Return moves of each kind, often at the ends or between neighbours, and proposals."""
        rng, moves = self.case.rng, []
        for kind in self.kinds:
            if kind < FLIP:  # not a matter of two positions
                count = MOVES_OF_A_KIND * (self.search.size if every else 1)
                moves += [self.search.random_move(kind) for _ in range(count)]
                continue
            places = self.search.size - max(kind, INSERT) + 1
            if every or places < 2:
                pairs = [(i, j) for i in range(places) for j in range(places)]
            else:
                pairs = rng.integers(places, size=(MOVES_OF_A_KIND, 2)).tolist()
                i = int(rng.integers(places - 1))
                pairs += [(i, i + 1), (i + 1, i), (0, i + 1), (places - 1, i), (0, places - 1)]
            value: Any = float if self.x.dtype.kind == "f" else int
            listed = [(kind, i, value(i if kind == FLIP else j)) for i, j in pairs]
            moves += [move for move in listed if validity.allowed(self.state, move, False)]
        if self.search.model.propose:
            with self.case.catching(f"`propose` at {shown(self.x)}"):
                moves += [self.search.random_move(GUIDED) for _ in range(MOVES_OF_A_KIND)]
            self.require_unchanged("propose")
        unique = sorted(set(moves))
        return [unique[k] for k in rng.permutation(len(unique))]

    def after(self, move: Move) -> Solution:
        """Return the current solution as a move would leave it."""
        pricing.try_move(self.state, move)
        return self.state.current.trial.copy()

    def priced(self, move: Move) -> tuple[float, float]:
        """Return the objective and the violation after a move, as the search prices them."""
        here, there = self.state.current.value, self.state.current.neighbour
        there.objective, there.violation = here.objective, here.violation  # if it changes nothing
        self.search.price(move)
        return there.objective, there.violation

    def price(self, move: Move, cause: str = "") -> None:
        case = self.case
        try:
            priced, violation = self.priced(move)
        except validity.InvalidMove:
            case.fail(f"`propose` gave the invalid move {shown_move(move)} at {shown(self.x)}")
        except (pricing.InvalidCost, pricing.InvalidViolation):
            case.fail(f"the price of {shown_move(move)} at {shown(self.x)} is NaN")
        except Exception:
            with case.catching(f"pricing {shown_move(move)} at {shown(self.x)}"):
                raise
        self.require_unchanged("price")
        if not case.equal(priced, true := case.cost(self.after(move))):
            self.fail_price(move, priced, true, cause)
        if not math.isclose(violation, true := case.violation(self.after(move)), abs_tol=1e-9):
            case.fail(
                f"`price_violation` puts the violation after {shown_move(move)} at {shown(self.x)} "
                f"at {violation:.12g}, but it is {true:.12g}"
            )

    def fail_price(self, move: Move, priced: float, true: float, cause: str) -> NoReturn:
        case, before = self.case, self.state.current.value.objective
        if not cause:
            self.search.load(self.x)
            if not case.equal(self.priced(move)[0], true):
                cause = "`price` is wrong" + (", or `prepare`" if self.search.model.prepare else "")
            elif self.last:
                cause = (
                    f"it is right after `prepare`, so suspect `update` for {shown_move(self.last)}"
                )
            else:
                cause = "an earlier call of `price` or `cost` overwrote what `prepare` computed"
        case.fail(
            f"the move {shown_move(move)} at {shown(self.x)} is priced at a change of "
            f"{case.format(priced - before)}, but the cost changes by "
            f"{case.format(true - before)}; {cause}"
        )

    def make(self, move: Move) -> None:
        x = self.after(move)
        with self.case.catching(f"`update` for {shown_move(move)} at {shown(self.x)}"):
            self.search.apply(move, self.case.cost(x))
        self.x, self.last = x, move
        self.require_unchanged("update" if self.search.model.update else "prepare")

    def require_unchanged(self, role: str) -> None:
        if self.search.x.tobytes() != self.x.tobytes():
            self.case.fail(
                f"`{role}` changed its input from {shown(self.x)} to {shown(self.search.x)}"
            )
