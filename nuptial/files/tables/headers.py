"""What headers say: which column is which, its unit, and any words that are not understood."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nuptial.files.tables import cells
from nuptial.files.tables.columns import (
    BRACKETS,
    Column,
    Request,
    is_numeric,
    measure,
    plain,
    words,
)
from nuptial.files.times.durations import UNITS

_UNIT_WORDS = {*UNITS, "per", "in", "unit", "time", "usd", "eur", "gbp"}
_WORD = r"[^\W_]+"
_TOKEN = rf"{_WORD}|[^\w\s()\[\]{{}}.,:;*'\"-]"  # a word, or a sign such as / or %
_TIME = "|".join(UNITS)
_ANY_TIME = rf"(?:{_TIME}|units? (?:of )?time|time(?: units?)?)"
_MONEY = r"(?:(?:us )?[$€£¥₹]|usd|eur|gbp|chf|jpy|cny|inr|cad|aud|euros?|dollars?)"
_MASS = r"(?:[mk]?g|kgs|t|lbs?|oz|(?:kilo)?grams?|kilos?|tons?|tonnes?)"
_CAPITAL = r"[(\[](?![DHMSWY])[A-Z][)\]]"  # in brackets, and not the initial of a unit of time
_CLOCK = r"hh? mm(?: ss)?"
_MOMENT = rf"(?:in )?{_ANY_TIME}|{_CLOCK}|date(?: /)?(?: ?time)?|yyyy mm dd(?: {_CLOCK})?"
# What a header may say besides its role, for each kind of time and for a column of other numbers.
# All else is warned of, so a gap in these patterns costs a warning and never a wrong answer.
_UNDERSTOOD = {
    "duration": rf"(?:in )?{_ANY_TIME}|{_CLOCK}",
    "start": _MOMENT,
    "end": _MOMENT,
    "rate": rf"(?:in )?{_MONEY}(?: {_ANY_TIME})?|(?:in )?(?:{_MONEY} |1 )?(?:per|/) {_ANY_TIME}",
    "": rf"(?:in )?(?:{_TIME}|{_MONEY}|{_MASS}|[kcm]?m[23]?|mi|miles|ft|m?l|pcs|pieces|units)",
}


class Remark(NamedTuple):
    """What the header of a column of numbers says besides its role.

    Attributes:
        unit: The unit of time that it states; for a column that holds no times, any unit.
        doubt: A clause about the words that are not understood; "" if there are none.
    """

    unit: str | None
    doubt: str


class _Style(NamedTuple):
    """Whether a table's headers give symbols such as "(P)", symbols in capitals, and units."""

    symbols: bool
    capitals: bool
    units: bool


def candidates(header: Sequence[object], request: Request) -> dict[str, list[int]]:
    """Return, for each role that `header` has, the positions of the columns that fit it best."""
    fits: dict[str, dict[int, list[int]]] = {}
    chosen = {role: plain(name) for role, name in request.chosen.items() if role != request.rest}
    texts = [plain(cells.name(cell)[:200]) for cell in header]
    for position, text in enumerate(texts):
        if not text:
            continue
        matches = [(role, 0) for role, name in chosen.items() if name == text]
        matches += [(role, 1) for role, name in chosen.items() if name and _same(name, text)]
        if not matches and (known := _fit(text, request)):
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
    """Return the role that a column or key of this name usually has, and the name's rank for it."""
    parts = words(title)
    if known := request.usual.get("".join(parts)):
        return known
    while len(parts) > 1 and parts[-1] in _UNIT_WORDS:  # "duration_min", "late fee per day"
        parts.pop()
        if (known := request.usual.get("".join(parts))) and known[0] != request.name:
            return known
    return None


def role_of(title: str, request: Request) -> str | None:
    """Return the role that a column with this header could have."""
    known = _fit(title[:200], request)
    return known[0] if known else None


def are_numbered(titles: Sequence[object], role: str | None, request: Request) -> bool:
    """Return whether most titles are a role's name or initial with a number, as in M1 or Job 2."""
    stems = [name for name, (its, _) in request.usual.items() if its == role]
    stems += [stem[0] for stem in stems[:1]]
    split = [re.fullmatch(r"(\D+)\d+", "".join(words(cells.name(each)[:200]))) for each in titles]
    return 2 * sum(bool(match and match[1] in stems) for match in split) > len(titles)


def time_unit(name: str) -> str | None:
    """Return the unit of time that ends a header such as "duration (min)" or "alpha [$/h]"."""
    parts = re.findall(r"[^\W_]+", plain(name))
    return UNITS.get(parts[-1]) if len(parts) > 1 else None


def remarks(
    titles: Mapping[str, str],
    below: Mapping[str, str],
    columns: Mapping[str, Column],
    request: Request,
) -> dict[str, Remark]:
    """Return the remark in the header of each column of numbers.

    Args:
        titles: Each role's header.
        below: Each role's cell in a row of units under the headers, if there is such a row.
        columns: Each role's column.
        request: What was asked for.
    """
    phrases = {
        role: _phrases(titles.get(role, "")[:200], column, request)
        + _tokens([below.get(role, "")[:200]])
        for role, column in columns.items()
        if is_numeric(column)
    }
    lengths = [role for role in phrases if measure(columns[role]) == "duration"]
    lettered = {
        role
        for role, column in columns.items()
        if re.search(_CAPITAL, titles.get(role, ""))
        or any(
            len(p) == 1 and p not in UNITS and _is_symbol(p, column, request)
            for p in phrases.get(role, ())
        )
    }
    units = any(time_unit(f"in {phrase}") for role in lengths for phrase in phrases[role])
    # "(D)" is a symbol beside a duration's "(P)", but "(d)" is days beside its "(h)".
    symbols = bool(lettered.intersection(lengths) or lettered and not units)
    style = _Style(symbols, any(re.search(_CAPITAL, titles[role]) for role in lettered), units)
    return {
        role: _remark(titles.get(role, ""), each, columns[role], request, style)
        for role, each in phrases.items()
    }


def _remark(
    title: str, phrases: list[str], column: Column, request: Request, style: _Style
) -> Remark:
    """Return the remark in one header, from the `phrases` that it has besides its role."""
    kind, found, doubts = measure(column), [], []
    for phrase in phrases:
        # The unit of a time in "min / piece" is the first word, and that of a rate is the last.
        amount = phrase if kind == "rate" else re.split(r"/|\bper\b", phrase)[0]
        unit = time_unit(f"in {amount}") if kind else phrase.removeprefix("in ")
        symbol = _is_symbol(phrase, column, request)
        letter = kind not in ("", "rate") and len(phrase) == 1 and phrase in UNITS
        if letter and len(phrases) == 1:
            is_unit, sure = _letter(phrase, title, symbol, style)
            # Where nothing is converted, a unit that is in doubt must not get the file refused.
            found.append(unit if is_unit and (sure or column.time) else None)
            doubts += [f"{phrase!r} could be a symbol or stand for {unit}"] * (not sure)
        elif symbol:
            continue
        elif re.fullmatch(_UNDERSTOOD[kind], phrase):
            found.append(unit)
        else:
            doubts.append(f"{phrase[:60]!r} is not understood")
            found.append(unit if kind else None)
    if kind and not phrases:  # as in "Dauer_min", where the user chose that column
        found.append(time_unit(title))
    if kind == "duration" and len(name := "".join(words(title)[:1])) > 3:  # as in "hours"
        found.append(UNITS.get(name) if role_of(title, request) else None)
    stated = list(dict.fromkeys(filter(None, found)))
    if kind and len(stated) > 1:
        doubts.append(f"it states both {stated[0]} and {stated[1]}")
    return Remark(stated[0] if stated else None, ", and ".join(doubts))


def _letter(letter: str, title: str, symbol: bool, style: _Style) -> tuple[bool, bool]:
    """Return whether a letter such as "d" is taken for a unit of time, and whether that is certain.

    `symbol` says whether it is also a usual symbol for the role of the column under `title`.
    """
    capital = re.search(rf"\b{letter.upper()}\b", title) is not None
    if not symbol:
        return (False, False) if capital and style.symbols else (True, True)
    if style.symbols and (capital or not (style.units or style.capitals)):
        return False, True
    return True, style.units and not style.symbols and not capital


def _phrases(title: str, column: Column, request: Request) -> list[str]:
    """Return the parts of a header that are in brackets or that follow the name of its role."""
    text = plain(title)
    if text in (plain(name) for names in column.headers for name in names.split(",")):
        return []
    outside = re.sub(BRACKETS, " ", text)
    found = list(re.finditer(_WORD, outside))
    names = ("".join(word[0] for word in found[:count]) for count in range(1, len(found) + 1))
    ends = [
        word.end()
        for word, name in zip(found, names, strict=True)
        if request.usual.get(name, ("",))[0] == column.role
    ]
    if ends and (known := usual(text, request)) and known[0] == column.role:
        rest = [outside[: found[0].start()], outside[ends[-1] :]]
    else:  # the user chose it, so any words may be its name, up to one that divides
        rest = re.findall(r"(?:/|(?<![^\W_])per[\W_]).*", outside) if measure(column) else []
    inside = [part for each in re.findall(BRACKETS, text) for part in re.split("[,;]", each)]
    return _tokens(rest + inside)


def _tokens(parts: list[str]) -> list[str]:
    """Return the parts that are not empty, each as words and signs with one space between."""
    spaced = (" ".join(re.findall(_TOKEN, plain(part).strip("–—"))) for part in parts)
    return [part for part in spaced if part]


def _is_symbol(phrase: str, column: Column, request: Request) -> bool:
    """Return whether a phrase is another name for the column's role, as "p" is for a duration."""
    named = request.usual.get(phrase.replace(" ", ""), ("",))[0] == column.role
    return named and not (phrase in UNITS and len(phrase) > 1)


def _fit(title: str, request: Request) -> tuple[str, int] | None:
    """Return `usual(title)`, or None for a weight in a unit of mass where a rate is wanted.

    A table must have a required column, so that one is kept and its unit is warned of.
    """
    known = usual(title, request)
    if known and measure(column := request.columns[known[0]]) == "rate" and not column.required:
        phrases = _phrases(title, column, request) if "weight" in plain(title) else []
        if any(re.match(rf"(?:(?!per )\w+ )*{_MASS}\b", phrase) for phrase in phrases):
            return None
    return known


def _same(chosen: str, text: str) -> bool:
    return re.findall(_WORD, chosen) == words(text) != []
