"""The options of a problem's reader as flags: `read(path, *, max_load)` gives `--max-load`."""

import contextlib
import inspect
import itertools
import json
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from nuptial.framework import registry
from nuptial.framework.errors import InputError

GIVEN = "nuptial.reader_flags"  # the key in the context's `meta`
_TYPES: dict[str, Any] = {"int": int, "float": float, "str": str, "Path": Path}
_SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class ReadingCommand(TyperCommand):
    """A command that also takes the flags of installed problems' readers.

    They are looked up only when a flag is not the command's own, so that help stays quick.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own: dict[str, Any] = {
            flag: p for p in self.get_params(ctx) for flag in (*p.opts, *p.secondary_opts)
        }
        import_all(_imports(args))  # first, since their problems have flags too
        kept: list[str] = []
        given = ctx.meta[GIVEN] = dict[str, str]()
        words = iter(args)
        for word in words:
            flag, equals, value = word.partition("=")
            name = flag[2:].replace("-", "_")
            if word == "--":
                kept += [word, *words]
            elif flag in own or not flag.startswith("--"):
                valued = word.startswith("--") and not (equals or own[flag].is_flag)
                kept += [word, *itertools.islice(words, valued)]
            elif kinds := _kinds(name):
                text = value if equals else "true" if kinds == {"bool"} else next(words, None)
                if text is None:
                    raise InputError(f"{flag} needs a value")
                if given.get(name, text) != text:
                    message = f"{flag} is given twice, and only {text!r} counts"
                    warnings.warn(message, stacklevel=1)
                given[name] = text
            elif name.startswith("no_") and not equals and "bool" in _kinds(name[3:]):
                given[name[3:]] = "false"
            else:
                kept.append(word)  # to be refused, with the nearest flag as a hint
        if "--help" in kept and "--problem" in kept[:-1]:
            self.epilog = _help(kept[kept.index("--problem") + 1], set(own))
        return super().parse_args(ctx, kept)


def _imports(args: list[str]) -> Iterator[str]:
    words = itertools.takewhile(lambda word: word != "--", args)
    for flag, equals, value in (word.partition("=") for word in words):
        if flag == "--import":
            yield from [value] if equals else itertools.islice(words, 1)


def import_all(names: Iterable[str]) -> None:
    """Run the files and modules of `--import`, keeping what they print out of the answer."""
    for name in names:
        from nuptial.experiments.plans.user_code import import_code

        with contextlib.redirect_stdout(sys.stderr):
            import_code(name, Path())


def converted(reader: registry.Entry, name: str, text: str) -> Any:
    """Return the value of a flag, in the type that the reader declares for it."""
    kind = _kind(dict(_parameters(reader)).get(name))
    if kind == "list":
        return [_guessed(each.strip()) for each in text.split(",")]
    try:
        if kind == "bool":
            return _SWITCH[text.lower()]
        return _TYPES.get(kind, _guessed)(text)
    except (KeyError, ValueError):
        must = {"bool": "yes or no", "int": "a whole number"}.get(kind, "a number")
        raise InputError(f"{_flag(name)} is {text!r}; it must be {must}") from None


def _parameters(reader: registry.Entry) -> Iterator[tuple[str, inspect.Parameter]]:
    from nuptial.framework.load import options_of

    for parameter in options_of(reader):
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield parameter.name, parameter


def _kinds(name: str) -> set[str]:
    """Return the types that installed readers give an option of this name."""
    readers = (dict(_parameters(entry)) for entry in registry.entries("problem"))
    return {_kind(parameters[name]) for parameters in readers if name in parameters}


def _kind(parameter: inspect.Parameter | None) -> str:
    """Return the type that an annotation or else a default shows; "" where that is not one type."""
    if parameter is None:
        return ""
    annotated = parameter.annotation is not parameter.empty
    text = str(parameter.annotation if annotated else type(parameter.default))
    if re.search(r"\b(list|tuple|Sequence|Iterable)\b", text):
        return "list"
    kinds = set(re.findall(r"\b(bool|int|float|str|Path)(?:Like)?\b", text))
    if kinds == {"int"} and not annotated:  # `scale=1` may well take 0.5
        return ""
    kinds -= {"int"} if "float" in kinds else {"str"} if "Path" in kinds else set()
    return kinds.pop() if len(kinds) == 1 and not re.search("dict|Mapping", text) else ""


def _guessed(text: str) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(text)
    return text


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _help(problem: str, own: set[str]) -> str | None:
    parameters = _parameters(registry.lookup("problem", problem))
    values = {name: _kind(parameter).upper() or "VALUE" for name, parameter in parameters}
    flags = [
        f"{_flag(n)} {v}".removesuffix(" BOOL") for n, v in values.items() if _flag(n) not in own
    ]
    return f"The problem {problem!r} also takes: {', '.join(flags)}" if flags else None
