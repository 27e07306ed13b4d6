"""`load`: a problem from a file or a benchmark name."""

import inspect
import os
from pathlib import Path
from typing import Any

from nuptial.files.reuse import reading_once
from nuptial.files.tables.reading import Frame, as_source
from nuptial.files.text import unpacked_name
from nuptial.framework import registry
from nuptial.framework.errors import InputError
from nuptial.framework.problem import FunctionProblem, Problem
from nuptial.framework.validation import check_keywords


@reading_once()
def load(source: Any, problem: str | None = None, **options: Any) -> Problem:
    """Read a problem from a file, or make the benchmark instance of that name.

    A `UserWarning` names every column of a table that is not used. To see which column was taken
    for which role, and in which unit, call `logging.basicConfig(level="INFO")` first.

    Args:
        source: A file, a pandas DataFrame, a name such as "bf-n1000-k1-h0.4", or the name of a
            function that is registered as a problem, which is called with the options.
        problem: The registered problem that reads the file. By default its columns or its ending
            decide. A function is given the file's path first.
        **options: For the problem's reader: `instance` (from 1) picks one of a file's
            instances; a job list takes `due_date` or `h`. None counts as not given.
    """
    source = as_source(source)
    given = {name: value for name, value in options.items() if value is not None}
    candidates = [registry.lookup("problem", problem)] if problem else registry.entries("problem")
    if isinstance(source, str) and not os.path.isfile(source):
        for entry in candidates:
            if _is_function(entry):
                if entry.name == source:
                    return _call(entry, [], given)
            elif (instance := entry.target.named(source)) is not None:
                if given:
                    raise InputError(f"{source} names a whole instance; leave out {min(given)}")
                return instance
    if not (isinstance(source, Frame) or os.path.exists(source)):
        raise InputError(f"{source}: no such file, and no benchmark has this name")
    entry, _ = reader_of(source, problem, given)
    if _is_function(entry):
        if isinstance(source, Frame):
            raise InputError(f"the problem {entry.name!r} takes a file, not a DataFrame")
        return _call(entry, [Path(source)], given)
    _check_options(entry.target.read, given, f"a {entry.name!r} file", skip=1)
    return entry.target.read(source, **given)


def _is_function(entry: registry.Entry) -> bool:
    return not hasattr(entry.target, "read")


def _call(entry: registry.Entry, files: list[Path], given: dict[str, Any]) -> Problem:
    """Return the problem that a registered function makes. If it has no name, it is given one."""
    first = next(iter(options_of(entry)), None)
    if files and (first is None or first.name in given or isinstance(first.default, int | float)):
        raise InputError(f"{entry.name!r} reads no file; give its name in place of {files[0]}")
    _check_options(entry.target, given, f"the problem {entry.name!r}", skip=len(files))
    made = entry.target(*files, **given)
    if not hasattr(made, "n_var"):
        raise InputError(
            f"the problem {entry.name!r} returned {type(made).__name__}; its function must return "
            "a problem, such as a nuptial.FunctionProblem"
        )
    if isinstance(made, FunctionProblem):
        if made.name() == getattr(made.definition.cost, "__name__", type(made).__name__):
            made._name = files[0].stem if files else entry.name
    return made


def _check_options(maker: Any, given: dict[str, Any], owner: str, skip: int) -> None:
    check_keywords(maker, given, owner, skip)
    for name, parameter in list(inspect.signature(maker).parameters.items())[skip:]:
        if parameter.default is parameter.empty and not str(parameter).startswith("*"):
            if name not in given:
                raise InputError(f"{owner} needs --{name.replace('_', '-')} (in Python: {name}=)")


def options_of(entry: registry.Entry) -> list[inspect.Parameter]:
    """Return the parameters of a problem's function, or of its reader after the path."""
    maker, skip = (entry.target, 0) if _is_function(entry) else (entry.target.read, 1)
    return list(inspect.signature(maker).parameters.values())[skip:]


def reader_of(
    source: str | os.PathLike[str], problem: str | None, options: dict[str, Any]
) -> tuple[registry.Entry, str]:
    """Return the problem that reads a file, and its reason if it claimed the file by content."""
    if problem:
        return registry.lookup("problem", problem), ""
    for entry in filter(_is_function, registry.entries("problem")):
        if entry.name == source and not os.path.isfile(source):
            return entry, ""
    # Built-ins first, so that installing a plug-in never takes a file from them.
    ordered = sorted(registry.entries("problem"), key=lambda entry: not entry.built_in)
    owner = _owner(source, ordered)
    # An ending that a plug-in has to itself is not open to claims.
    if "*" in owner.target.suffixes:
        for entry in ordered:
            claims = getattr(entry.target, "claims", None)
            if why := inspect.ismethod(claims) and claims(source, options):
                return entry, why
    return owner, ""


def _owner(source: str | os.PathLike[str], ordered: list[registry.Entry]) -> registry.Entry:
    for suffix in (Path(source).suffix.lower(), unpacked_name(source).suffix.lower(), "*"):
        for entry in ordered:
            if suffix in getattr(entry.target, "suffixes", ()):
                return entry
    raise InputError(f"{source}: say which problem this file holds")
