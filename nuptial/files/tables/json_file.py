"""Tables in JSON: a list of objects, an object that holds one, or an object of lists."""

import functools
import itertools
import json
import re
from collections.abc import Callable
from typing import Any

from nuptial.files.reuse import reused
from nuptial.files.tables.columns import Request, words
from nuptial.files.tables.headers import usual
from nuptial.files.tables.layout import Header, named_header
from nuptial.files.tables.limits import MAX_CELLS, MAX_FIELDS, MAX_ROWS
from nuptial.files.tables.table import Table
from nuptial.framework.errors import InputError

# Of the files that Nuptial saves, whose "format" begins with OURS.
OURS, VERSION = "nuptial-", 1
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[\[\]{},]|[^\s\[\]{},:"]+')


@reused
def parse(text: str, source: str) -> Any:
    """Return the JSON value in `text`.

    A repeated key is an error, as one of its values would be lost.
    """

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            key = next(a for a, b in itertools.pairwise(keys) if a == b)
            raise InputError(f"{source}: an object has the key {key!r} twice")
        return result

    if text.count(",") > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} values")
    if text.count("{") + text.count("[") > 2 * MAX_ROWS:
        raise InputError(f"{source} has more than the limit of {MAX_ROWS:,} rows")
    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        found = "is the file cut short?" if cut else f"found {text[error.pos :][:20]!r}"
        raise InputError(
            f"{source}, line {error.lineno}: not valid JSON ({error.msg}); {found}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: the JSON nests too deeply or has an endless number") from None
    if isinstance(document, dict) and (kind := str(document.get("format"))).startswith(OURS):
        if (version := document.get("version")) != VERSION:
            raise InputError(
                f"{source} is a {kind[:40]!r} of version {version!r}; this Nuptial reads {VERSION}"
            )
    return document


def json_table(document: Any, text: str, source: str, request: Request) -> Table:
    """Return the table in a parsed `document`; `text` serves to find lines for messages."""
    if request.layout == "columns":
        raise InputError(f"{source} is JSON, in which each key is a column; leave out --layout")
    top, items = document if isinstance(document, dict) else {}, request.items
    lists = {key: value for key, value in top.items() if isinstance(value, list)}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], dict)]
    tables = [key for key in tables if key.lower() == items] or tables
    if len(tables) > 1:
        raise InputError(
            f"{source}: {tables[0]!r} or {tables[1]!r} could be the {items}; call one {items!r}"
        )
    holder = tables[0] if tables else None
    records = document if holder is None else top[holder]
    if isinstance(records, list) and records:
        table = _from_records(records, holder, text, source, request)
        table.keys_of_settings = {key: "" for key in lists if lists[key] and key != holder}
    elif any(lists.values()):
        table = _from_lists(lists, text, source, request)
    else:
        raise InputError(f'{source}, line 1: no {items}; expected {{"{items}": [{{...}}, ...]}}')
    for key, value in top.items():
        if key in lists or value is None:
            continue
        role, _ = usual(key, request) or ("_".join(words(key)), 0)
        table.keys_of_settings[key] = role
        if role != request.name and request.chosen.get(role) != "":
            if table.settings.setdefault(role, value) != value and role in request.columns:
                raise InputError(f"{source}: {key!r} contradicts an earlier key; keep one")
    if str(top.get("format")).startswith(OURS):  # its other keys are facts about a run
        table.keys_of_settings = {}
    table.origins = [(at, table.cells[role]) for role, at in table.places.items()]
    table.laid_out = False
    return table


def _from_records(
    records: list[Any], holder: str | None, text: str, source: str, request: Request
) -> Table:
    line = functools.partial(element_line, text, holder, request.item)
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            keys = ", ".join(f'"{role}": ...' for role in request.needed) or "..."
            raise InputError(
                f"{source}, {line(index)}: each {request.item} must be an object: {{{keys}}}"
            )
    header = named_header(1, list(dict.fromkeys(itertools.chain.from_iterable(records))), request)
    table, positions = _empty_table(header, source, line(0), request, lambda _, at: line(at))
    if len(positions) * len(records) > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")
    for role, at in positions.items():
        key = header.cells[at]
        table.cells[role] = [record.get(key) for record in records[: request.enough]]
    for at, key in _others(header, positions, request):
        table.others[at] = [record.get(key) for record in records]
    table.cut = len(records) > (request.enough or len(records))
    return table


def _from_lists(lists: dict[str, list[Any]], text: str, source: str, request: Request) -> Table:
    def line(role: str, index: int) -> str:
        return element_line(text, keys[role], request.item, index)

    header = named_header(1, list(lists), request)
    table, positions = _empty_table(header, source, "line 1", request, line)
    keys = {role: header.cells[at] for role, at in positions.items()}
    table.cells = {role: lists[key] for role, key in keys.items()}
    first = next(iter(keys))
    for role, column in table.cells.items():
        if not column or len(column) != len(table.cells[first]):
            sizes = f"{len(column)} values and {keys[first]!r} has {len(table.cells[first])}"
            message = f"{keys[role]!r} has {sizes}; each needs one for each {request.item}"
            raise table.error(role, 0, message)
    for at, key in _others(header, positions, request):
        if len(lists[key]) == len(column):
            table.others[at] = lists[key]
    table.cut = len(column) > (request.enough or len(column))
    table.cells = {role: column[: request.enough] for role, column in table.cells.items()}
    return table


def _others(header: Header, positions: dict[str, int], request: Request) -> list[tuple[int, str]]:
    """Return the position and the key of each column without a role that is to be kept."""
    keys = enumerate(header.cells if request.keeps_others else ())
    return [(at, key) for at, key in keys if at not in positions.values()][:MAX_FIELDS]


def _empty_table(
    header: Header, source: str, place: str, request: Request, line: Callable[[str, int], str]
) -> tuple[Table, dict[str, int]]:
    """Return the result of `Header.table`, with a name for each key that is blank."""
    table, positions = header.table(source, place, request, line)
    table.headers = {at: f"key {at + 1}" for at in range(len(header.cells))} | table.headers
    return table, positions


def element_line(text: str, key: str | None, item: str, index: int) -> str:
    """Return the line of element `index` in the list under `key`, or in the top-level list."""
    depth, count, inside, previous = 0, 0, key is None, ""
    level = 1 if key is None else 2
    for match in _TOKEN.finditer(text):
        token = match[0]
        if inside and depth == level and (count == index or token == "]"):
            break
        if token == "[" and depth == 1 and key is not None:
            inside = json.loads(previous) == key
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        count += inside and depth == level and token == ","
        previous = token
    line = text.count("\n", 0, match.start()) + 1
    return f"line {line} ({item} {index + 1})"
