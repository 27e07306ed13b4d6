"""`load`: a problem from a file or a benchmark name."""

import inspect
import os
from pathlib import Path
from typing import Any

from nuptial.files.text import unpacked_name
from nuptial.framework import registry
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Problem
from nuptial.framework.validation import check_keywords


def load(source: str | os.PathLike[str], problem: str | None = None, **options: Any) -> Problem:
    """Read a problem from a file, or make the benchmark instance of that name.

    Args:
        source: A file, or a name such as "bf-n1000-k1-h0.4".
        problem: The registered problem that reads the file. By default its ending decides.
        **options: For the problem's reader: `instance` (from 1) picks one of a file's
            instances; a job list takes `due_date` or `h`. None counts as not given.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{source!r} is neither a file nor a benchmark name")
    given = {name: value for name, value in options.items() if value is not None}
    candidates = [registry.lookup("problem", problem)] if problem else registry.entries("problem")
    if isinstance(source, str) and not os.path.isfile(source):
        for entry in candidates:
            if (instance := entry.target.named(source)) is not None:
                if given:
                    raise InputError(f"{source} names a whole instance; leave out {min(given)}")
                return instance
    if not os.path.exists(source):
        raise InputError(f"{source}: no such file, and no benchmark has this name")
    entry = reader_of(source, problem)
    check_keywords(entry.target.read, given, f"a {entry.name!r} file", skip=1)
    for name, parameter in list(inspect.signature(entry.target.read).parameters.items())[1:]:
        if parameter.default is parameter.empty and not str(parameter).startswith("*"):
            if name not in given:
                flag = name.replace("_", "-")
                raise InputError(f"a {entry.name!r} file needs --{flag} (in Python: {name}=)")
    return entry.target.read(source, **given)


def reader_of(source: str | os.PathLike[str], problem: str | None) -> registry.Entry:
    """The problem that reads a file: the one named, or else the one that claims its ending."""
    if problem:
        return registry.lookup("problem", problem)
    # Built-ins first, so that installing a plug-in never changes how a file is read.
    ordered = sorted(registry.entries("problem"), key=lambda entry: not entry.built_in)
    for suffix in (Path(source).suffix.lower(), unpacked_name(source).suffix.lower(), "*"):
        for entry in ordered:
            if suffix in entry.target.suffixes:
                return entry
    raise InputError(f"{source}: say which problem this file holds")
