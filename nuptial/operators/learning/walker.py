"""The Python side of the learning walk: its arms, and the tables that it keeps."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.record import allocate
from nuptial.framework.encoding import move_names, table_rows
from nuptial.framework.engine.functions import kind_named
from nuptial.framework.engine.moves import FLIP, GUIDED, INSERT, REVERSE, STRETCH, SWAP, TAILS
from nuptial.framework.engine.search import Search
from nuptial.operators.adaptive import REWARD, TRIES
from nuptial.operators.learning.links import LINKS, note_all_links, pool_links
from nuptial.operators.learning.walk import (
    CHANGED,
    LINKED,
    PLAIN,
    POWER,
    Walk,
    learning_walk,
    sample_rises,
)


def _arms(search: Search) -> dict[str, tuple[int, float, int]]:
    """Return the arms by name. A model that says nothing of moves gets all of its encoding's."""
    space, model = search.space, search.model
    chosen = model.moves or model.price or model.price_violation
    arms = {"guided": (GUIDED, 1.0, PLAIN)} if model.propose else {}
    for name in move_names(space, model.moves) if chosen else space.moves:
        kind, finest = kind_named(space, name), space.moves[name].finest or 2 / space.size
        arms[name] = kind, 1.0, PLAIN
        if finest <= 1 / 16:
            arms[f"{name}, near"] = kind, math.sqrt(finest), PLAIN
        if finest <= 1 / 4:
            arms[f"{name}, very near"] = kind, finest, PLAIN
        if space.holds_items and table_rows(space) and kind in (INSERT, REVERSE, STRETCH, TAILS):
            arms[f"{name}, to a learned neighbour"] = kind, 1.0, LINKED
        if search.binary and kind in (FLIP, SWAP):
            arms[f"{name}, where bits are unsettled"] = kind, 1.0, CHANGED
    return arms


class Walker:
    """The learning walk of a search, with its tables in `known`. They are added if need be."""

    def __init__(self, search: Search, known: dict[str, Any]) -> None:
        self.search, self.known = search, known
        if "arms" not in known:
            arms = _arms(search).values()
            rows = table_rows(search.space) * any(source == LINKED for _, _, source in arms)
            known["arms"] = np.array([(*arm, 0, 0) for arm in arms], float)
            known["links"] = np.full((rows, LINKS), -1, np.int32)
            known["changed"] = np.zeros(search.size * search.binary)
        self.tables: Walk | None = None

    def walk(self, moves: float, hot: float, cold: float) -> float:
        """Anneal. Return the mean cost of the feasible solutions on the way, or infinity."""
        known = self.known
        if self.tables is None:
            self.tables = allocate(Walk)
            self.tables.set_up(known["arms"], known["links"], known["changed"])
            if len(known["links"]):  # so each brood learns from its parents
                note_all_links(self.search.x, known["links"])
        return learning_walk(self.search, self.tables, int(moves), float(hot), float(cold))

    def rises(self, count: int) -> NDArray[np.float64]:
        """Return what some moves of the kinds in favour would add to the cost."""
        rises = np.empty(count)
        sample_rises(self.search, self.known["arms"], rises)
        return rises[(rises > 0) & (rises < math.inf)]

    def shares(self) -> dict[str, float]:
        """Return the share of draws that each arm in favour gets."""
        rates = (
            self.known["arms"][:, REWARD] / np.maximum(self.known["arms"][:, TRIES], 1)
        ) ** POWER
        shares = zip(_arms(self.search), (rates / (rates.sum() or 1)).tolist(), strict=True)
        return {name: round(s, 2) for name, s in sorted(shares, key=lambda a: -a[1]) if s >= 0.05}

    @staticmethod
    def merge(known: dict[str, Any], copies: list[dict[str, Any]]) -> None:
        """Put the pooled tables of `copies` into `known`."""
        known["arms"][:, TRIES:] = np.mean([each["arms"][:, TRIES:] for each in copies], axis=0)
        known["changed"] = np.mean([each["changed"] for each in copies], axis=0)
        # Each brood's latest links, in turn.
        stacked = np.stack([each["links"] for each in copies], axis=2)
        known["links"] = pool_links(stacked.reshape(len(stacked), LINKS * len(copies)))
