"""Reads and writes the TOML files: plans, and the configurations that tuning finds."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from nuptial.files.text import read_text
from nuptial.files.writing import atomic, printable
from nuptial.framework.errors import InputError, unknown

VERSION = 1
LIMIT_BYTES = 20_000_000  # of a file
# tomllib needs time and memory that grow with the square of a key's depth, and a kilobyte a table.
DEEPEST_KEY = 32
MAX_TABLES = 400_000
MAX_VALUES = 3_000_000  # keys and values in a file
# Dots and brackets that make no table, or one that costs little.
_CHEAP = re.compile(r"[=,][ \t]*+[-+]?\d++\.|\[\[(?:instances|algorithms)\]\]")
_TEXT = re.compile(
    r""""{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|#[^\n]*"""
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?""",
    re.DOTALL,
)
NONE = {"none": True}  # TOML has no null


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the keys and values of the file at `path`. Its `version` is checked and left out."""
    text = read_text(path, LIMIT_BYTES)
    _check_shape(text, path)
    try:
        table = {key: _swap(value, NONE, None) for key, value in tomllib.loads(text).items()}
    except (ValueError, RecursionError) as error:
        hint = "; write paths with / or in 'single quotes'" if "\\" in text else ""
        if any(quote in text for quote in "“”‘’"):
            hint = '; use straight quotes (")'
        raise InputError(f"{path} is not valid TOML: {printable(error)[:500]}{hint}") from None
    version = table.pop("version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: version is {version!r}; write version = {VERSION}")
    if version > VERSION:
        raise InputError(f"{path}: version {version} is newer than this Nuptial reads; upgrade it")
    return table


def _check_shape(text: str, path: str | os.PathLike[str]) -> None:
    """Refuse what would take long to parse, by its marks outside strings and comments."""
    bare = _TEXT.sub(lambda match: "\n" * match[0].count("\n"), text)
    if deep := re.search(rf"(?:\.[^.,=\n]*+){{{DEEPEST_KEY}}}", bare):
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}, line {line}: a key may have {DEEPEST_KEY} parts at most")
    values = sum(map(bare.count, ",="))
    if values > MAX_VALUES or sum(map(_CHEAP.sub("", bare).count, ".[{")) > MAX_TABLES:
        raise InputError(
            f"{path} has more than about {MAX_VALUES:,} keys and values, or {MAX_TABLES:,} "
            'tables and lists; write ranges such as "1..30", and patterns'
        )


def read_configuration(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the algorithm in the configuration file at `path`, as a dict of its settings."""
    table = read_toml(path)
    if not isinstance(table.get("algorithm"), dict):
        raise InputError(f"{path} has no [algorithm] table; `nuptial tune` writes such files")
    for key in table.keys() - {"algorithm", "tuning"}:
        raise unknown("key", key, ["version", "algorithm", "tuning"], f" in {path}")
    return table["algorithm"]


def write_configuration(
    path: str | os.PathLike[str], algorithm: Mapping[str, Any], tuning: Mapping[str, Any]
) -> None:
    """Save `algorithm` to `path`, with the facts about its `tuning`."""
    import tomli_w

    table = {"version": VERSION, "algorithm": algorithm, "tuning": tuning}
    with atomic(path, follow=False) as draft, open(draft, "wb") as file:
        tomli_w.dump(_swap(table, None, NONE), file)


def _swap(value: Any, old: object, new: object) -> Any:
    if value == old:
        return new
    if isinstance(value, dict):
        return {key: _swap(item, old, new) for key, item in value.items()}
    return [_swap(item, old, new) for item in value] if isinstance(value, list) else value
