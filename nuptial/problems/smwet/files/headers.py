"""Which column is which, from the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from nuptial.framework.errors import InputError, unknown

# What messages call each role that a column can have.
ROLES = {
    "name": "job name",
    "processing": "processing time",
    "earliness": "earliness penalty",
    "tardiness": "tardiness penalty",
    "due_date": "due date",
    "start": "start",
}
JOB_NUMBERS = ("processing", "earliness", "tardiness")


def _penalty_names(sides: str, letters: str) -> tuple[str, ...]:
    charges = ("penalty", "penalties", "cost", "costs", "weight", "weights", "rate", "fee")
    pairs = " ".join(f"{s}{c} {c}{s} {c}for{s}" for s in sides.split() for c in charges)
    return f"{pairs} {letters}", *sides.split()


# Names without spaces, in tiers: a later tier counts only when no column has an earlier one.
_TIERS: dict[str, tuple[str, ...]] = {
    "name": (
        *"jobname job name names jobid id jobnumber jobno jobs taskname task taskid".split(),
        *"workorder orderid ordernumber orderno partname part item product order".split(),
    ),
    "processing": (
        "p pj pi processing processingtime processingtimes proctime processtime duration durations",
        "runtime time hours minutes days",
    ),
    "earliness": (*_penalty_names("earliness early", "alpha alphaj α αj"), "a aj"),
    "tardiness": (*_penalty_names("tardiness lateness tardy late", "beta betaj β βj"), "b bj"),
    "due_date": ("duedate duedates commonduedate duetime due", "deadline deliverydate", "d dj"),
    "start": ("start starttime",),
}
_KNOWN = {
    name: (role, tier)
    for role, tiers in _TIERS.items()
    for tier, names in enumerate(tiers)
    for name in names.split()
}
_TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "days": "d day days",
        "weeks": "wk wks week weeks",
    }.items()
    for spelling in spellings.split()
}
_UNIT_WORDS = {*_TIME_UNITS, "per", "in", "unit", "time", "usd", "eur", "gbp"}


def checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    """The user's choice of a column name for some roles; "" means that there is none."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns is {columns!r}; give a dict such as {{'processing': 'Hours'}}")
    chosen = {str(role).replace("-", "_"): str(name) for role, name in (columns or {}).items()}
    for role in chosen:
        if role not in ROLES or role == "start":
            raise unknown("column role", role, ROLES.keys() - {"start"})
    return chosen


def candidates(header: Sequence[object], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """For each role that `header` has, the positions of the columns that fit it best."""
    fits: dict[str, dict[int, list[int]]] = {}
    wanted = {role: _plain(name) for role, name in chosen.items()}
    for position, cell in enumerate(header):
        text = _plain(str(cell)[:200])
        if not text:
            continue
        matches = [(role, 0) for role, name in wanted.items() if name == text]
        matches += [(role, 1) for role, name in wanted.items() if name and _same(name, text)]
        if not matches and (usual := _usual(text)) and usual[0] not in chosen:
            matches = [usual]
        for role, tier in matches:
            fits.setdefault(role, {}).setdefault(tier, []).append(position)
    return {role: tiers[min(tiers)] for role, tiers in fits.items()}


def role_of(name: str) -> str | None:
    """The role that a column or key of this name usually has."""
    return next(iter(candidates([name], {})), None)


def time_unit(name: str) -> str | None:
    """The unit of time that ends a column's name, as in "duration (min)" or "alpha [$/h]"."""
    words = re.findall(r"[^\W_]+", _plain(name))
    return _TIME_UNITS.get(words[-1]) if len(words) > 1 else None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]|\{.*?\}", " ", text))


def _same(chosen: str, text: str) -> bool:
    return re.findall(r"[^\W_]+", chosen) == _words(text) != []


def _usual(text: str) -> tuple[str, int] | None:
    words = _words(text)
    if known := _KNOWN.get("".join(words)):
        return known
    while len(words) > 1 and words[-1] in _UNIT_WORDS:  # "duration_min", "late fee per day"
        words.pop()
        if (known := _KNOWN.get("".join(words))) and known[0] != "name":
            return known
    return None
