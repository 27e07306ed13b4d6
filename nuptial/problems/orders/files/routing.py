"""The cells that say where and in which order work is done: machines, steps, jobs to wait for."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from nuptial.files.tables import cells
from nuptial.files.tables.columns import plain, words
from nuptial.files.tables.report import warn_of_guess
from nuptial.files.tables.table import Table, listed

NOTHING = re.compile(r"(?i)[-–—]*|none|n/?a|null|nan")
_ANY = re.compile(rf"{NOTHING.pattern}|any|all|\*")
_WHOLE = re.compile(r"^(\d+)\.0+$")  # as programs write a whole number
_ROLES = ("machine", "step", "step_number", "after")


class Route(NamedTuple):
    """One way to do one step of the job in a book's `row`. No `machines` means any of them."""

    row: int
    step: str
    number: str
    machines: list[str]
    time: float


def text(cell: Any) -> str:
    """Return a cell as text. A list, such as JSON may have, gets semicolons between its items."""
    return "; ".join(map(cells.name, cell)) if isinstance(cell, list) else cells.name(cell)


def split(cell: str, separators: str = ",;\n") -> list[str]:
    """Return the names that a cell lists."""
    return [name for part in re.split(f"[{separators}]", cell) if (name := part.strip())]


def repeats(table: Table) -> bool:
    """Return whether some rows of an unchecked table have the same name."""
    names = list(filter(None, map(cells.name, table.cells.get("name", ()))))
    return len(set(names)) < len(names)


def is_saved(table: Table) -> bool:
    """Return whether a table is a schedule that was saved as an answer."""
    return {"position", "start", "end"} <= {plain(header) for header in table.titled}


def drop_false_friends(table: Table) -> None:
    """Set aside the columns whose headers fit a role, but that mean something else here."""
    guessed = {r: words(t) for r, t in table.titles.items() if r not in table.request.chosen}
    if guessed.get("machine") == ["machine"] and is_saved(table):  # the answer, not a demand
        table.set_aside("machine")
    if guessed.get("machine") == ["line"]:
        if all(cells.is_number(c) or cells.is_blank(c) for c in table.cells["machine"]):
            table.set_aside("machine")  # the lines of an order
    if guessed.get("step_number") in (["sequence"], ["seq"]) and not repeats(table):
        table.set_aside("step_number")  # an order of whole jobs
    for role in guessed.keys() & {"step", "step_number"}:
        if not table.cells.keys() & {"name", "product"}:  # no job has two rows
            table.set_aside(role)


def prepare(table: Table) -> None:
    """Make the cells of machines, steps and jobs to wait for plain text, before the check."""
    if table.request.name:
        drop_false_friends(table)
    for role in (role for role in _ROLES if role in table.cells):
        column, label = table.cells[role], table.columns[role].label
        for row, cell in enumerate(column):
            if isinstance(cell, cells.Unreadable | dict):
                why = "it must be text" if isinstance(cell, dict) else cell
                raise table.error(role, row, f"the cell of the {label} cannot be read; {why}")
            column[row] = _WHOLE.sub(r"\1", text(cell)) if role != "after" else text(cell)
    table.repeats = any(any(table.cells.get(role, ())) for role in _ROLES[:3])


def warn_of_twins(table: Table, role: str, names: Iterable[str]) -> None:
    """Warn if two of the `names` of a column differ only in their spaces and punctuation."""
    seen: dict[tuple[str, ...], str] = {}
    for name in dict.fromkeys(names):
        other = seen.setdefault(tuple(re.findall(r"\d+|[^\W\d_]+", plain(name))), name)
        if plain(other) != plain(name):
            message = f"{listed([other])} and {listed([name])} are read as two different names"
            return warn_of_guess(table, table.header(role), f"{message}; if not, spell them alike")


def routes_of(table: Table, times: Any) -> list[Route]:
    """Return what each row of a checked table says, given its time."""
    machines, steps, numbers = (table.get(role) or [""] * len(times) for role in _ROLES[:3])
    lists = {cell: [] if _ANY.fullmatch(cell) else split(cell) for cell in set(machines)}
    rows = enumerate(zip(steps, numbers, machines, times.tolist(), strict=True))
    return [Route(row, step, number, lists[cell], time) for row, (step, number, cell, time) in rows]
