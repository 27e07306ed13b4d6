"""The command reference, from the Typer application."""

import inspect
from collections.abc import Iterator
from typing import Any

import typer

from docs_build.markup import join, prose, table
from nuptial.cli.app import app

INTRODUCTION = """# Commands

Each command prints the same with `--help`. Bad input gets a message and exit status 2."""


def page() -> str:
    """A section for each command."""
    return join([INTRODUCTION, *_sections(typer.main.get_command(app), "nuptial", None)])


def _sections(command: Any, name: str, parent: Any) -> Iterator[str]:
    context = command.context_class(command, info_name=name, parent=parent)
    yield f"## {context.command_path}"
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    yield f"```text\n{usage}\n```"
    yield from map(prose, inspect.cleandoc(command.help or "").split("\n\n"))
    records = filter(None, (each.get_help_record(context) for each in command.params))
    yield table(["Argument", "Meaning"], [(f"`{flag}`", prose(text)) for flag, text in records])
    for inner_name, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            yield from _sections(inner, inner_name, context)
