"""Which column is which, from the names that people give them."""

import re
from collections.abc import Sequence

from nuptial.files.tables import cells
from nuptial.files.tables.columns import Request, plain, words
from nuptial.files.times.durations import UNITS

_UNIT_WORDS = {*UNITS, "per", "in", "unit", "time", "usd", "eur", "gbp"}


def candidates(header: Sequence[object], request: Request) -> dict[str, list[int]]:
    """For each role that `header` has, the positions of the columns that fit it best."""
    fits: dict[str, dict[int, list[int]]] = {}
    chosen = {role: plain(name) for role, name in request.chosen.items() if role != request.rest}
    texts = [plain(cells.name(cell)[:200]) for cell in header]
    for position, text in enumerate(texts):
        if not text:
            continue
        matches = [(role, 0) for role, name in chosen.items() if name == text]
        matches += [(role, 1) for role, name in chosen.items() if name and _same(name, text)]
        if not matches and (known := usual(text, request)):
            matches = [] if known[0] in (*chosen, request.rest) else [known]
        for role, tier in matches:
            fits.setdefault(role, {}).setdefault(tier, []).append(position)
    found = {role: tiers[min(tiers)] for role, tiers in fits.items()}
    if request.rest and (listed := [plain(name) for name in request.choices(request.rest)]):
        named = [[at for at, t in enumerate(texts) if t == n or _same(n, t)] for n in listed]
        if all(len(positions) == 1 for positions in named):
            found[request.rest] = [positions[0] for positions in named]
    return found


def usual(title: str, request: Request) -> tuple[str, int] | None:
    """The role that a column or key of this name usually has, and the name's rank for it."""
    parts = words(title)
    if known := request.usual.get("".join(parts)):
        return known
    while len(parts) > 1 and parts[-1] in _UNIT_WORDS:  # "duration_min", "late fee per day"
        parts.pop()
        if (known := request.usual.get("".join(parts))) and known[0] != request.name:
            return known
    return None


def counts(titles: Sequence[object], role: str | None, request: Request) -> bool:
    """Whether most titles are a role's usual name or its initial with a number: M1, Job 2."""
    stems = [name for name, (its, _) in request.usual.items() if its == role]
    stems += [stem[0] for stem in stems[:1]]
    split = [re.fullmatch(r"(\D+)\d+", "".join(words(cells.name(each)[:200]))) for each in titles]
    return 2 * sum(bool(match and match[1] in stems) for match in split) > len(titles)


def time_unit(name: str) -> str | None:
    """The unit of time that ends a column's name, as in "duration (min)" or "alpha [$/h]"."""
    parts = re.findall(r"[^\W_]+", plain(name))
    return UNITS.get(parts[-1]) if len(parts) > 1 else None


def _same(chosen: str, text: str) -> bool:
    return re.findall(r"[^\W_]+", chosen) == words(text) != []
