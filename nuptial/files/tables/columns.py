"""What a problem asks of a table, and what the user says about the file."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from nuptial.files.tables.limits import LARGEST, MAX_ROWS
from nuptial.files.times.calendar import Calendar
from nuptial.framework.errors import InputError, unknown

KINDS = ("number", "whole", "numbers", "text", "name")
OPTIONS = ("columns", "sheet", "encoding", "decimal", "header", "layout", "instance")
TIMES = ("", "duration", "start", "end", "rate")
BRACKETS = r"\(.*?\)|\[.*?\]|\{.*?\}"
TIME_OPTIONS = ("start", "unit", "date_order", "working_hours", "working_days", "holidays")


@dataclass(frozen=True)
class Column:
    """A column for `read_table` to look for.

    Attributes:
        role: Its key in the table, and its name in `--column ROLE=NAME`.
        headers: What files call it, best first. Names that are as good as each other share a
            string: `["duration, processing time", "hours"]`. The label and the role come last.
            Case, spaces, punctuation and units do not count. Other words in brackets get a
            warning, unless they are given here too.
        label: What messages call it. The default is the role.
        kind: "number"; "whole"; "text"; "name", a text that differs in each row; or "numbers",
            which takes all the columns of numbers that have no other role.
        low: The least number allowed.
        high: The greatest.
        required: Whether a file must have it.
        blank: The number that an empty cell stands for. By default one is refused.
        time: For a column of times, which become numbers in one unit: "duration"; "start" or
            "end", which may be dates, and say which end of its day a date stands for; or "rate",
            an amount for each unit of time.
    """

    role: str
    headers: Sequence[str] = ()
    _: KW_ONLY
    label: str = ""
    kind: str = "number"
    low: float = -LARGEST
    high: float = LARGEST
    required: bool = True
    blank: float | None = None
    time: str = ""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("kind of column", self.kind, KINDS)
        if self.time not in TIMES:
            raise unknown("kind of time", self.time, TIMES[1:])
        if self.kind == "whole" and not math.isfinite(self.blank or 0):
            raise InputError(f"blank is {self.blank}; a whole column needs a whole number")
        headers = [self.headers] if isinstance(self.headers, str) else self.headers
        object.__setattr__(self, "headers", tuple(headers))
        object.__setattr__(self, "label", self.label or self.role.replace("_", " "))


@dataclass(frozen=True)
class TimeColumn(Column):
    """A column of times or rates whose header is checked as such, even if nothing is converted.

    Attributes:
        measure: What its `time` would be.
    """

    measure: str = ""


def measure(column: Column) -> str:
    """Return the kind of time that a column holds, such as "duration"; "" if it holds none."""
    plain_time = column.measure if isinstance(column, TimeColumn) else ""
    return (column.time or plain_time) if is_numeric(column) else ""


def name_column(item: str, required: bool = False) -> Column:
    """Return the column that names each `item`, under the headers that people give it."""
    own = [f"{item} name", item, "name", "names", f"{item} id", "id", f"{item} number"]
    others = "task name; task; task id; work order; order id; order number; order no; part name"
    headers = [*own, f"{item} no", plural(item), *f"{others};part;item;product;order".split(";")]
    return Column("name", headers, label=f"{item} name", kind="name", required=required)


def is_numeric(column: Column) -> bool:
    """Return whether a column holds numbers."""
    return column.kind not in ("text", "name")


def plural(item: str) -> str:
    """Return the English plural of a noun."""
    if re.search("[^aeiou]y$", item):
        return item[:-1] + "ies"
    return item + ("es" if item.endswith(("s", "x", "ch", "sh")) else "s")


def plain(text: str) -> str:
    """Return a text in lower case and in Unicode's plain forms, for comparing."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def words(text: str) -> list[str]:
    """Return the words of a header, less whatever stands in brackets."""
    return re.findall(r"[^\W_]+", re.sub(BRACKETS, " ", plain(text)))


class Request:
    """The arguments of `read_table`, checked. `chosen` has the user's column for some roles."""

    most = MAX_ROWS  # a problem may lower it, so that a long file is refused early
    has_flags = True  # whether the user can give options for this file, which advice may name
    enough: int | None = None  # the rows after which to stop, for a first look
    keeps_others = False  # whether to keep the cells of the columns that have no role
    calendar = Calendar()  # that of another table, with which this one goes

    def __init__(
        self, wanted: Sequence[Column], item: str = "row", unused: str = "", /, **options: Any
    ) -> None:
        known = OPTIONS + TIME_OPTIONS * any(column.time for column in wanted)
        for name in options.keys() - set(known):
            raise unknown("parameter", name, known, f" of a table of {plural(item)}")
        self.times = {name: options.get(name) for name in TIME_OPTIONS}
        self.columns = {column.role: column for column in wanted}
        if not any(column.required for column in wanted) or len(self.columns) < len(wanted):
            raise InputError("a table needs a required column, and a different role for each")
        self.item, self.items, self.unused = item, plural(item), unused
        self.name = next((each.role for each in wanted if each.kind == "name"), None)
        self.rest = next((each.role for each in wanted if each.kind == "numbers"), None)
        self.sheet, self.encoding = options.get("sheet"), options.get("encoding")
        self.instance = options.get("instance")
        self.decimal = _choice(options, "decimal", ".", ",")
        self.header = _choice(options, "header", True, False)
        self.layout = _choice(options, "layout", "rows", "columns")
        given = options.get("columns")
        if not isinstance(given, Mapping | None):
            raise InputError(f"columns is {given!r}; give a dict from roles to the file's headers")
        self.chosen = {str(role).replace("-", "_"): str(to) for role, to in (given or {}).items()}
        for role in self.chosen.keys() - self.columns.keys():
            raise unknown("column role", role, self.columns)

    def choices(self, role: str) -> list[str]:
        """Return the user's names for a role's columns: several only for the kind "numbers"."""
        given = self.chosen.get(role, "")
        return [name for name in (given.split(",") if role == self.rest else [given]) if name]

    @functools.cached_property
    def needed(self) -> list[str]:
        """The roles that a header must have. A column that the user named must be there too."""
        listed = [role for role, each in self.columns.items() if each.required]
        listed = [role for role in listed if role != self.rest]
        return listed + [role for role in self.columns if self.choices(role) and role not in listed]

    @functools.cached_property
    def numbered(self) -> dict[str, list[int]]:
        """The positions of the columns that the user gave by number."""
        return {
            role: [int(name) - 1 for name in names]
            for role in self.chosen
            if (names := self.choices(role))
            and all(re.fullmatch(r" *[0-9]{1,9} *", name) for name in names)
        }

    @property
    def by_place(self) -> bool:
        """Whether the header is found by where the numbers begin, as its names may be unknown."""
        return bool(self.numbered) or self.header is False or not self.needed

    @functools.cached_property
    def usual(self) -> dict[str, tuple[str, int]]:
        """For each usual header, without its spaces: the role, and how far down its list it is."""
        known: dict[str, tuple[str, int]] = {}
        for role, column in self.columns.items():
            for tier, names in enumerate([*column.headers, column.label, role]):
                for name in names.split(","):
                    known.setdefault("".join(words(name)), (role, tier))
        known.pop("", None)
        return known


def _choice(options: Mapping[str, Any], name: str, one: Any, other: Any) -> Any:
    if (value := options.get(name)) not in (None, one, other):
        raise InputError(f"{name} is {value!r}; it must be {one!r} or {other!r}")
    return value
