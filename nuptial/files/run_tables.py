"""Lays out what the workers of a run did, and how their moves fared."""

from collections.abc import Mapping
from typing import Any

from nuptial.files.display import Rows, as_html, as_text

NO_WORKERS = "The run had no workers."
MOVE_SHARES = "Drawn", "Accepted", "Improving"


def move_shares(workers: Mapping[str, Any]) -> dict[tuple[str, str], tuple[float, ...]]:
    """Return the shares of each worker's kinds of move.

    The first is of all the worker's moves, and the other two are of that kind's.
    """
    shares = {}
    for worker, tally in workers.items():
        # A worker that prices its own moves hands over only those that it accepts.
        seen = {name: max(each.drawn, each.accepted) for name, each in tally.moves.items()}
        for name, each in tally.moves.items():
            of_kind = (count / seen[name] for count in (each.accepted, each.improving))
            shares[worker, name] = seen[name] / sum(seen.values()), *of_kind
    return shares


class WorkerTable:
    """A table of a run's workers and one of their moves, for a terminal or a notebook."""

    def __init__(self, workers: Mapping[str, Any]) -> None:
        work = [["Worker", "Calls", "Seconds", "Evaluations", "Cost taken off", "New bests"]]
        for name, tally in workers.items():
            spent = f"{tally.calls:,}", f"{tally.seconds:,.3f}", f"{tally.evaluations:,}"
            work.append([name, *spent, _rounded(tally.improvement), f"{tally.records:,}"])
        moves = [["Worker", "Move", *(f"{share} %" for share in MOVE_SHARES)]]
        for names, shares in move_shares(workers).items():
            moves.append([*names, *(f"{100 * share:.2f}" for share in shares)])
        self.tables: list[Rows] = [rows for rows in (work, moves) if len(rows) > 1]

    def __repr__(self) -> str:
        return "\n".join(as_text(rows, []) for rows in self.tables).rstrip() or NO_WORKERS

    def _repr_html_(self) -> str:
        return "".join(as_html(rows, []) for rows in self.tables) or NO_WORKERS


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"
