"""Reads an order book from a table, with the tables that go with it."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import Column, Request, plain
from nuptial.files.tables.reading import as_source, opened, table_cells
from nuptial.files.tables.report import warn_of_guess
from nuptial.files.tables.table import Table, listed
from nuptial.files.text import FilePath, unpacked_name
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number
from nuptial.problems.orders.files import instances, quantities, routing, words
from nuptial.problems.orders.files.columns import DUE, PRODUCT, book_columns, with_roles
from nuptial.problems.orders.files.down import read_down
from nuptial.problems.orders.files.origin import Origin, origin_of
from nuptial.problems.orders.files.setups import read_setups
from nuptial.problems.orders.files.steps import Steps
from nuptial.problems.scheduling import jobs


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `OrderBook.read` that `read_table` does not have."""

    machines: int
    objective: str | None
    due_date: float | None
    h: float | None
    setups: Any
    products: Any
    down: Any
    skip: Any
    weights: Any

    @property
    def has_due_date(self) -> bool:
        """Whether one due date takes the place of the table's."""
        return self.due_date is not None or self.h is not None


def read(path: FilePath, given: Settings, options: dict[str, Any]) -> tuple[dict[str, Any], Origin]:
    """Return the arguments of `OrderBook`, and what else the file says."""
    if given.due_date is not None and given.h is not None:
        raise InputError("give a due date or h, not both")
    options, named = with_roles(options), {"name": unpacked_name(path).stem}
    content = opened(path, Request([replace(DUE, required=True)], **options | {"columns": None}))
    if isinstance(content, str) and (kind := instances.kind_of(content, options)):
        _refuse_options(path, kind, given, options)
        chosen = {"objective": given.objective} if given.objective else {}
        return instances.read(content, path, kind) | chosen | named, Origin()
    products = None
    if given.products is not None:
        products = quantities.read_products(as_source(given.products), options)
        options["unit"] = options.get("unit") or products.calendar.unit
    time = quantities.time_column(path, options) if products is None else PRODUCT
    table, kept, done = _table(content, path, time, given, options)
    steps = Steps(table, quantities.routes(table, products), given.machines)
    arguments: dict[str, Any] = (
        steps.arguments(done) | {"objective": given.objective or "penalty"} | named
    )
    work = math.fsum(steps.shortest) * (1 + 1e-15)
    if given.h is not None:
        arguments["due"] = np.floor(number("h", given.h, low=0) * work / steps.machines)
    elif given.due_date is not None:
        arguments["due"] = number("due_date", given.due_date, low=0)
    if given.objective != "makespan":
        _warn_of_assumptions(table, given.has_due_date, work)
        steps.check_penalties(arguments)
    for role in {"earliness", "tardiness"} & arguments.keys():
        arguments[role] = np.nan_to_num(arguments[role])
    if given.setups is not None:
        labels = steps.families()
        arguments["family"], arguments["setups"] = read_setups(given.setups, table, labels, options)
    elif len(set(table.get("family", ()))) > 1:
        message = f"{table.titles['family']!r} has no effect without --setups FILE"
        warnings.warn(f"{table.source}: {message}", stacklevel=2)
    if given.down is not None:
        arguments["down"] = read_down(as_source(given.down), table, arguments["machines"], options)
    steps.refuse_cycle(arguments["after"])
    return arguments, origin_of(table, kept, steps)


def _refuse_options(path: FilePath, kind: str, given: Settings, options: dict[str, Any]) -> None:
    """Refuse what would have no effect on a benchmark file."""
    usual = {"machines": 1, "instance": 1, "objective": given.objective}
    for name, value in (vars(given) | options).items():
        if name != "encoding" and value is not None and (name not in usual or value != usual[name]):
            raise InputError(f"{path} is a {kind}; leave out --{name.replace('_', '-')}")


def _table(
    content: bytes | str, path: FilePath, time: Column, given: Settings, options: dict[str, Any]
) -> tuple[Table, dict[int, list[Any]], list[str]]:
    """Return the checked table, the cells that a saved one keeps, and the names left out."""
    wanted = {column.role: column for column in book_columns(time)}
    if given.has_due_date:
        wanted["due_date"] = replace(DUE, kind="text", time="")
    if given.weights is not None:
        wanted["tardiness"] = words.PRIORITY
    request = Request(list(wanted.values()), "job", **quantities.applicable(options, time))
    request.keeps_others = True
    jobs.refuse_counted_table(content, path, request)
    table = table_cells(content, path, request)
    copied = ["product", "quantity", "time_per_unit", "rate"]
    copied += ["tardiness"] * (given.weights is not None) + ["due_date"] * given.has_due_date
    kept = {table.places[role]: list(table.cells[role]) for role in copied if role in table.cells}
    routing.prepare(table)
    quantities.prepare(table)
    words.skip_rows(table, given.skip)
    words.weigh(table, given.weights)
    if given.has_due_date:
        table.ignored.add("due_date")
    else:
        _find_due_dates(table, needed=given.objective != "makespan")
    table.ignored |= {"family"} if given.setups is None else set()
    table.ignored |= {"earliness", "tardiness"} if given.objective == "makespan" else set()
    names, steps = table.cells.get("name"), table.cells.get("step", table.cells.get("step_number"))
    check(table)
    numbers = np.searchsorted(np.union1d(table.rows, table.left_out), table.left_out) + 1
    done = (
        [routing.text(names[row]) for row in table.left_out] if names else list(map(str, numbers))
    )
    done += [f"{job}/{steps[row]}" for job, row in zip(done, table.left_out, strict=True) if steps]
    return table, kept | table.others, done


def _find_due_dates(table: Table, needed: bool) -> None:
    """Give the table due dates: its own column, a JSON file's one date, or else the deadlines."""
    first = next(iter(table.cells))
    if "due_date" in table.cells:
        pass
    elif "due_date" in table.settings:
        table.cells["due_date"] = [table.settings["due_date"]] * len(table.cells[first])
        table.titles["due_date"], line = "due date", table.line
        table.taken.add("due_date")
        table.line = lambda role, row: line(first if role == "due_date" else role, row)
    elif not needed:
        return
    elif "deadline" in table.cells:
        table.cells["due_date"], title = list(table.cells["deadline"]), table.titles["deadline"]
        table.titles["due_date"], line = title, table.line
        table.line = lambda role, row: line("deadline" if role == "due_date" else role, row)
        if "deadline" not in table.request.chosen:
            table.cells["due_date"] = table.cells.pop("deadline")
            del table.columns["deadline"]
            message = f"{title!r} is read as the due date, which a job may miss at a price"
            advice = f"if none may, add --column deadline={title!r}"
            warn_of_guess(table, title, f"{message}; {advice}")
    else:
        among = f" among {listed(table.unread)}" if table.unread else ""
        raise InputError(
            f"{table.source} has no due date column{among}; head one 'due', name it with "
            "--column due=NAME, give all jobs one with --due-date, or add --objective makespan"
        )
    table.columns["due_date"] = replace(DUE, required=True)


def _warn_of_assumptions(table: Table, overridden: bool, work: float) -> None:
    usual = {"earliness": "ending early costs 0", "tardiness": "each unit of time late costs 1"}
    for role, meaning in usual.items():
        if role not in table and role not in table.request.chosen:
            among = f" among {listed(table.unread)}" if table.unread else ""
            message = f"no {role} column{among}, so {meaning}; name one with --column {role}=NAME"
            if role == "tardiness" and "priority" in map(plain, table.unread):
                message += ", or weigh the priorities, as in --weights high=5,low=1"
            warnings.warn(f"{table.source}: {message}", stacklevel=2)
    if overridden:
        if len(set(table.get("due_date", ()))) > 1:
            table.warn("due_date", 0, "the due dates differ, but the one that you gave is used")
        return
    due = table["due_date"][table["due_date"] < np.inf]
    if len(due) and 36_500 < due.min() <= due.max() < 73_000 and work < due.min() / 10:
        message = "is read as a number; if it is a spreadsheet's date, give --start"
        if not table.calendar.start:
            table.warn("due_date", 0, f"due date {due[0]:g} {message}")
