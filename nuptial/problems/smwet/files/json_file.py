"""Job lists in JSON: a list of objects, an object that holds one, or an object of lists."""

import functools
import itertools
import json
import re
from typing import Any

from nuptial.framework.errors import InputError
from nuptial.problems.smwet.files.headers import role_of
from nuptial.problems.smwet.files.limits import MAX_CELLS, MAX_JOBS
from nuptial.problems.smwet.files.table import Table, Wanted, find_header, too_many

FORMAT, VERSION = "nuptial-schedule", 1
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[\[\]{},]|[^\s\[\]{},:"]+')


def parse(text: str, source: str) -> Any:
    """The JSON value in `text`. A repeated key is an error, as one of its values would be lost."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            key = next(a for a, b in itertools.pairwise(keys) if a == b)
            raise InputError(f"{source}: an object has the key {key!r} twice")
        return result

    if text.count(",") > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} values")
    if text.count("{") + text.count("[") > 2 * MAX_JOBS:
        raise too_many(source)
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
    if isinstance(document, dict) and document.get("format") == FORMAT:
        if (version := document.get("version")) != VERSION:
            raise InputError(
                f"{source} is a schedule of version {version!r}; this Nuptial reads {VERSION}"
            )
    return document


def json_table(document: Any, text: str, source: str, wanted: Wanted) -> Table:
    """The table in a parsed `document`; `text` serves to find lines for messages."""
    top = document if isinstance(document, dict) else {}
    lists = {key: value for key, value in top.items() if isinstance(value, list)}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], dict)]
    tables = [key for key in tables if key.lower() == "jobs"] or tables
    if len(tables) > 1:
        raise InputError(
            f"{source}: {tables[0]!r} or {tables[1]!r} could be the jobs; call one 'jobs'"
        )
    holder = tables[0] if tables else None
    records = document if holder is None else top[holder]
    if isinstance(records, list) and records:
        table = _from_records(records, holder, text, source, wanted)
    elif any(lists.values()):
        table = _from_lists(lists, text, source, wanted)
    else:
        raise InputError(f'{source}, line 1: no jobs; expected {{"jobs": [{{...}}, ...]}}')
    for key, value in top.items():
        role = "h" if key.lower() == "h" else role_of(key)
        if role in ("h", "due_date", "start") and key not in lists and value is not None:
            if wanted.chosen.get(role) != "" and table.settings.setdefault(role, value) != value:
                raise InputError(f"{source}: {key!r} contradicts an earlier key; keep one")
    table.laid_out = False
    return table


def _from_records(
    records: list[Any], holder: str | None, text: str, source: str, wanted: Wanted
) -> Table:
    line = functools.partial(element_line, text, holder)
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise InputError(
                f'{source}, {line(index)}: a job must be an object such as {{"name": "Shaft", '
                '"processing": 2, "earliness": 1, "tardiness": 5}'
            )
    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    titles = _titles(keys, f"{source}, {line(0)}", wanted)
    cells = {role: [record.get(key) for record in records] for role, key in titles.items()}
    return Table(source, titles, cells, lambda _, index: line(index))


def _from_lists(lists: dict[str, list[Any]], text: str, source: str, wanted: Wanted) -> Table:
    titles = _titles(list(lists), f"{source}, line 1", wanted)
    cells = {role: lists[key] for role, key in titles.items()}
    table = Table(source, titles, cells, lambda role, i: element_line(text, titles[role], i))
    first = wanted.required[0]
    for role, column in cells.items():
        if not column or len(column) != len(cells[first]):
            sizes = f"{len(column)} values and {titles[first]!r} has {len(cells[first])}"
            raise table.error(role, 0, f"{titles[role]!r} has {sizes}; each needs one for each job")
    return table


def _titles(keys: list[str], place: str, wanted: Wanted) -> dict[str, str]:
    positions = find_header([(1, keys)], wanted).positions(place, wanted)
    return {role: keys[at] for role, at in positions.items()}


def element_line(text: str, key: str | None, index: int) -> str:
    """Where element `index` is in the list under a top-level `key` (None: the top-level list)."""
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
    return f"line {line} (job {index + 1})"
