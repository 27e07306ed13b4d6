"""The public surface is pinned in public_api.txt. Run this file to rewrite that."""

import dataclasses
import importlib
import inspect
import subprocess
import sys
from pathlib import Path

PINNED = Path(__file__).with_name("public_api.txt")
# Listed once, not under each subclass; the facade only implements pymoo's own methods.
SHARED = {"Algorithm", "Component", "Encoding", "Ordering", "PymooFacade", "Term"}
MODULES = [
    "",
    ".algorithms",
    ".encodings",
    ".experiments",
    ".interfaces",
    ".moves",
    ".problems",
    ".terms",
    ".testing",
]


def signature(function):
    """Names, kinds and plain defaults; annotations may be reworded."""
    described = inspect.signature(getattr(function, "py_func", function))
    bare = [p.replace(annotation=p.empty) for p in described.parameters.values()]
    return str(described.replace(parameters=bare, return_annotation=described.empty))


def members(cls):
    """The public methods, properties and fields that Nuptial's own classes give `cls`."""
    for base in cls.__mro__:
        if base.__module__.startswith("nuptial") and base.__name__ not in SHARED - {cls.__name__}:
            if base.__name__ in ("Search", "Change"):  # a record, whose annotations are its fields
                yield from (name for name in base.__annotations__ if name[0] != "_")
            for name, member in vars(base).items():
                member = getattr(member, "__func__", member)
                if name.startswith("_") and name != "__call__":
                    continue
                if inspect.isfunction(member):
                    yield name + signature(member)
                elif isinstance(member, property):
                    yield name


def python_names():
    for suffix in MODULES:
        module = importlib.import_module(f"nuptial{suffix}")
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            given = "Search", "Report", "Change", "Insertion", "PartialSolution"  # made by Nuptial
            opaque = suffix == ".interfaces" or name in given or "Error" in name
            yield path + (signature(value) if callable(value) and not opaque else "")
            if isinstance(value, type):
                yield from (f"{path}.{member}" for member in members(value))
            elif not callable(value):
                yield f"{path} = {value!r}"


def registered_names():
    from nuptial.framework import registry

    for kind in registry.KINDS:
        for entry in filter(lambda entry: entry.built_in, registry.entries(kind)):
            fields = (
                dataclasses.fields(entry.target) if dataclasses.is_dataclass(entry.target) else ()
            )
            yield f"{kind} {entry.name}"
            yield from (f"{kind} {entry.name} {field.name}" for field in fields)


def flags(command, path):
    for parameter in command.params:
        yield f"{path} {' '.join(parameter.opts)}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def surface():
    from typer.main import get_command

    from nuptial.cli.app import app
    from nuptial.problems.smwet import job_files

    lines = {
        f"job file options {signature(job_files.read)}",
        *python_names(),
        *registered_names(),
        *flags(get_command(app), "$ nuptial"),
    }
    return "".join(f"{line}\n" for line in sorted(lines))


def test_the_public_names_and_signatures_are_as_pinned():
    # In a process of its own, where no other test has registered anything.
    printed = subprocess.check_output([sys.executable, __file__, "-"], text=True)
    assert printed.splitlines() == PINNED.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    if sys.argv[1:] == ["-"]:
        print(surface(), end="")
    else:
        PINNED.write_text(surface(), encoding="utf-8")
