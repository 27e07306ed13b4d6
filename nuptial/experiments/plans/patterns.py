"""Compact ways to write many values: ranges such as 1..10, and braces as in a shell."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from nuptial.framework.errors import InputError

MOST_COMBINATIONS = 1_000_000
_RANGE = re.compile(r"\s*(\d{1,18})\s*\.\.\s*(\d{1,18})\s*", re.ASCII)
_BRACES = re.compile(r"\{([^{}]*)\}")


def as_range(text: object) -> range | None:
    """The numbers that "1..10" stands for, both ends included; None for anything else."""
    if not isinstance(text, str) or not (match := _RANGE.fullmatch(text)):
        return None
    if int(match[1]) > int(match[2]):
        raise InputError(f"the range {text!r} is empty; put the smaller number first")
    return range(int(match[1]), int(match[2]) + 1)


def combinations(choices: Sequence[Sequence[Any]]) -> Iterator[tuple[Any, ...]]:
    """One value from each list in every way, the last list changing fastest."""
    if (count := math.prod(map(len, choices))) > MOST_COMBINATIONS:
        raise InputError(f"this makes {count:,} instances; the limit is {MOST_COMBINATIONS:,}")
    return itertools.product(*choices)


def expand_braces(pattern: str) -> list[str]:
    """The names in a pattern: a{1..2}{x,y} has a1x, a1y, a2x, a2y. {01..10} keeps its zeros."""
    pieces = _BRACES.split(pattern)
    if any("{" in piece or "}" in piece for piece in pieces):
        raise InputError(f"{pattern} is no file, and its braces do not pair up")
    choices = [_options(piece) if i % 2 else [piece] for i, piece in enumerate(pieces)]
    return ["".join(chosen) for chosen in combinations(choices)]


def _options(inside: str) -> list[str]:
    options = []
    for item in map(str.strip, inside.split(",")):
        if (numbers := as_range(item)) is None:
            options.append(item)
        else:
            width = len(item.partition("..")[0].strip()) if item.startswith("0") else 0
            options += [str(number).zfill(width) for (number,) in combinations([numbers])]
    return options
