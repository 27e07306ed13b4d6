"""Expands short ways to write many values: ranges such as 1..10, and braces as in a shell."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TypeVar

from nuptial.framework.errors import InputError

# Making, digesting and packing a small instance takes about a millisecond and 6 kB.
MAX_INSTANCES = 250_000
CHARACTERS_AN_ITEM = 200  # a text counts as one more item for each so many characters
LONGEST_PATTERN = 10_000  # characters
Item = TypeVar("Item")
_RANGE = re.compile(r"\s*(\d{1,18})\s*\.\.\s*(\d{1,18})\s*", re.ASCII)
_BRACES = re.compile(r"\{([^{}]*)\}")


def as_range(text: object) -> range | None:
    """Return the numbers of a `text` such as "1..10", with both ends; None for anything else."""
    if not isinstance(text, str) or not (match := _RANGE.fullmatch(text)):
        return None
    if int(match[1]) > int(match[2]):
        raise InputError(f"the range {text!r} is empty; put the smaller number first")
    return range(int(match[1]), int(match[2]) + 1)


def at_most(
    items: Iterable[Item], most: int = MAX_INSTANCES, noun: str = "instances"
) -> list[Item]:
    """Return `items` as a list, or raise an error about the `noun` once there are over `most`."""
    listed: list[Item] = []
    count, rest = 0, iter(items)
    while batch := list(itertools.islice(rest, 1000)):
        check_count(count := count + weight(batch), most, noun)
        listed += batch
    return listed


def as_list(given: object, most: int = MAX_INSTANCES, noun: str = "instances") -> list[object]:
    """Return `given`, which is one item, several or None, as a list of no more than `most`."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [] if given is None else [given]
    return at_most(given, most, noun)


def weight(items: Collection[object]) -> int:
    """Return how much `items` count towards a limit. A long text counts as several items."""
    return len(items) + sum(len(e) // CHARACTERS_AN_ITEM for e in items if isinstance(e, str))


def check_count(count: int, most: int = MAX_INSTANCES, noun: str = "instances") -> None:
    """Raise an `InputError` if a plan's `count` of some `noun` is above `most`."""
    if count > most:
        raise InputError(f"this makes too many {noun}; the limit is {most:,} in one plan")


def combinations(choices: Iterable[Iterable[Item]]) -> Iterator[tuple[Item, ...]]:
    """Return every way to take one value from each of the `choices`. The last changes fastest."""
    lists, count = [], 1
    for each in choices:
        lists.append(at_most(each))
        check_count(count := count * len(lists[-1]))
    return itertools.product(*lists)


def expand_braces(pattern: str) -> Iterator[str]:
    """Return the names in `pattern`: a{1..2}{x,y} has a1x, a1y, a2x and a2y.

    A range such as {01..10} keeps its zeros.
    """
    if len(pattern) > LONGEST_PATTERN:
        raise InputError(f"a name or pattern may have {LONGEST_PATTERN:,} characters at most")
    pieces = _BRACES.split(pattern)
    if any("{" in piece or "}" in piece for piece in pieces):
        raise InputError(f"{pattern} is no file, and its braces do not pair up")
    choices = [_options(piece) if i % 2 else [piece] for i, piece in enumerate(pieces)]
    return map("".join, combinations(choices))


def _options(inside: str) -> Iterator[str]:
    for item in map(str.strip, inside.split(",")):
        if (numbers := as_range(item)) is None:
            yield item
        else:
            width = len(item.partition("..")[0].strip()) if item.startswith("0") else 0
            yield from (str(number).zfill(width) for number in numbers)
