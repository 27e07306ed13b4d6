"""Durations from quantities: by a time per unit or a rate, in the book or a table of products."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import OPTIONS, Column, Request, plain
from nuptial.files.tables.reading import first_rows, opened, table_cells
from nuptial.files.tables.table import Table, listed
from nuptial.files.text import FilePath
from nuptial.files.times.calendar import Calendar, working_days, working_hours
from nuptial.files.times.durations import UNITS
from nuptial.framework.errors import InputError
from nuptial.problems.inputs import LARGEST, Reals
from nuptial.problems.orders.files import routing
from nuptial.problems.orders.files.columns import (
    DURATION,
    PRODUCT,
    QUANTITY,
    RATE,
    ROUTING,
    TIME_PER_UNIT,
    TIMES,
    book_columns,
)
from nuptial.problems.orders.files.routing import Route

_PIECE = r"(?:units?|pieces?|pcs?|parts?|items?|each|ea)"
# What a header of a time per unit or of a rate may say besides the unit of time.
_SAID = re.compile(rf"{_PIECE}|per|in|time|duration|processing|run|cycle|production|output|rate")
_PER_UNIT = {QUANTITY.role, TIME_PER_UNIT.role, RATE.role}


def time_column(path: FilePath, options: dict[str, Any]) -> Column:
    """Return the one of `TIMES` from which a book's durations come."""
    reading = {name: options[name] for name in OPTIONS if name in options}
    given = reading.get("columns")
    chosen = {role: to for role, to in given.items() if to != ""} if isinstance(given, dict) else {}
    if named := [each for each in TIMES if each.role in chosen]:
        return replace(named[0], required=True)
    wanted = [*TIMES, *book_columns(PRODUCT)[1:]]
    table = first_rows(path, wanted, "job", reading, 1)
    found = [time for time in TIMES[1:] if table is not None and time.role in table.cells]
    if table is not None and found and DURATION.role in table.cells and QUANTITY.role not in chosen:
        # "time per unit" must not tie with "hours", as it would where no role claims it.
        return replace(DURATION, headers=[table.titles[DURATION.role], *DURATION.headers])
    return found[0] if found else TIME_PER_UNIT if QUANTITY.role in chosen else DURATION


def applicable(options: dict[str, Any], time: Column) -> dict[str, Any]:
    """Return `options` without the columns that the user set aside and that are not looked for."""
    if not isinstance(columns := options.get("columns"), dict):
        return options
    others = {DURATION.role, *_PER_UNIT} - {column.role for column in book_columns(time)}
    return options | {
        "columns": {r: to for r, to in columns.items() if to != "" or r not in others}
    }


def prepare(table: Table) -> None:
    """Reduce a header such as "min per piece" or "rate (pcs/h)" to its unit, before the check."""
    for role in {TIME_PER_UNIT.role, RATE.role} & table.cells.keys():
        said = re.findall(r"[^\W_]+", plain(table.titles[role]))
        units = {UNITS[word] for word in said if word in UNITS}
        if len(units) < 2 and all(word in UNITS or _SAID.fullmatch(word) for word in said):
            per = "per " * (role == RATE.role)
            table.titles[role] = role + "".join(f" ({per}{unit})" for unit in units)


def read_products(source: FilePath, options: dict[str, Any]) -> Table:
    """Return the checked table of products, each with a time per unit or a rate."""
    reading = {name: options.get(name) for name in ("encoding", "decimal", "unit")}
    key, times = replace(PRODUCT, required=True), [TIME_PER_UNIT, RATE]
    times.append(replace(TIME_PER_UNIT, headers=DURATION.headers))  # there it can mean nothing else
    every = [[key, replace(time, required=True), *ROUTING] for time in times]
    found = (
        wanted for wanted in every if first_rows(source, wanted, "product", reading, 1) is not None
    )
    request, calendar = Request(next(found, every[0]), "product", **reading), Calendar()
    for field, parse in (("hours", working_hours), ("days", working_days)):
        if (given := options.get(f"working_{field}")) is not None:
            calendar = replace(calendar, **{field: parse(given)})  # type: ignore[arg-type]
    request.calendar, request.has_flags = calendar, False
    table = table_cells(opened(source, request), source, request)
    routing.prepare(table)
    prepare(table)
    return check(table)


def routes(book: Table, products: Table | None) -> list[Route] | Reals:
    """Return the ways to do the book's steps; or just each row's time, if that is all there is."""
    if DURATION.role in book:
        times = book[DURATION.role]
    elif products is None:
        times = _quantities(book) * _time_per_unit(book, book)
    else:
        return _joined(book, products)
    if (large := np.flatnonzero(times > LARGEST)).size:
        raise book.error("quantity", large[0], f"the job takes more than the limit of {LARGEST:g}")
    return routing.routes_of(book, times) if book.repeats else times


def _time_per_unit(table: Table, book: Table) -> Reals:
    role = RATE.role if RATE.role in table else TIME_PER_UNIT.role
    stated = table.calendar.unit if role != RATE.role else table.units[role]
    if book.calendar.unit and not (stated or book.request.times.get("unit")):
        message = f"{table.header(role)!r} has no unit of time; give one, as in --unit hours"
        raise InputError(f"{table.source}: {message}")
    return 1 / table[role] if role == RATE.role else table[role]


def _quantities(book: Table) -> Reals:
    """Return each row's quantity. An empty cell has that of the job's row above."""
    values, latest = book["quantity"].copy(), dict[object, float]()
    names = book.get("name", range(len(values)))
    for row, name in enumerate(names if np.isnan(values).any() else ()):
        if np.isnan(values[row]) and name not in latest:
            raise book.error("quantity", row, "quantity is missing; the cell is empty")
        latest[name] = values[row] = latest[name] if np.isnan(values[row]) else values[row]
    return values


def _joined(book: Table, products: Table) -> list[Route]:
    """Return, for each row of the book, its product's routes that fit its own step and machines."""
    known, joined = defaultdict[str, list[Route]](list), []
    for route in routing.routes_of(products, _time_per_unit(products, book)):
        if not (name := products["product"][route.row]):
            raise products.error("product", route.row, "product is missing; the cell is empty")
        for other in known[plain(name)]:
            shared = {*map(plain, other.machines)} & {*map(plain, route.machines)}
            if other[1:3] == route[1:3] and (shared or not (other.machines and route.machines)):
                message = f"{name[:60]!r} also has a time on {products.line('product', other.row)}"
                raise products.error("product", route.row, f"{message}; keep one")
        known[plain(name)].append(route)
    routing.warn_of_twins(products, "product", products["product"])
    for own, name in zip(routing.routes_of(book, _quantities(book)), book["product"], strict=True):
        fitting = [each for route in known[plain(name)] if (each := _combined(own, route))]
        steps = {route[1:3] for route in known[plain(name)]}
        if not fitting or not any(own[1:3]) and len({each[1:3] for each in fitting}) < len(steps):
            more = (
                " with this step and machine"
                if steps
                else f", only {listed([*dict.fromkeys(products['product'])])}"
            )
            message = f"{products.source} has no time for the product {name[:60]!r}{more}"
            raise book.error("product", own.row, message)
        joined += fitting
    return joined


def _combined(own: Route, route: Route) -> Route | None:
    """Return a product's `route` for a book's row, whose time is a quantity, if they agree."""
    for ours, theirs in zip(own[1:3], route[1:3], strict=True):
        if ours and theirs and plain(ours) != plain(theirs):
            return None
    machines = own.machines or route.machines
    if own.machines and route.machines:
        machines = [name for name in route.machines if plain(name) in map(plain, own.machines)]
        if not machines:
            return None
    step, number = own.step or route.step, own.number or route.number
    return Route(own.row, step, number, machines, own.time * route.time)
