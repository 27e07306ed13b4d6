"""The command `nuptial list`, which shows what is registered."""

from typing import Annotated

import typer

from nuptial.cli.options import Imports
from nuptial.cli.reader_flags import import_all
from nuptial.files.writing import printable
from nuptial.framework import registry


def list_components(
    kind: Annotated[
        str | None,
        typer.Argument(metavar="[KIND]", help=f"Only one of: {', '.join(registry.KINDS)}."),
    ] = None,
    imports: Imports = None,
) -> None:
    """Show the registered problems, algorithms, workers and operators."""
    import shutil
    import sys
    import textwrap

    import_all(imports or ())
    groups = {each: registry.entries(each) for each in ([kind] if kind else registry.KINDS)}
    rows = {
        k: [[printable(text) for text in (e.name, _scope(e), e.summary)] for e in group]
        for k, group in groups.items()
    }
    every = [row for group in rows.values() for row in group]
    names, scopes = (max((len(row[i]) for row in every), default=0) for i in (0, 1))
    indent = names + scopes + 6
    # Piped, each entry keeps to one line, for grep.
    room = max(30, shutil.get_terminal_size().columns - indent) if sys.stdout.isatty() else 10_000
    for title, group in rows.items():
        print(title)
        for name, scope, summary in group:
            wrapped = ("\n" + " " * indent).join(textwrap.wrap(summary, room))
            print(f"  {name:<{names}}  {scope:<{scopes}}  {wrapped}".rstrip())
        print()


def _scope(entry: registry.Entry) -> str:
    """Return the encoding and problem that a component is limited to."""
    if entry.kind == "problem":
        return ""
    problem = entry.problem.__name__ if entry.problem else None
    return ", ".join(filter(None, [*entry.suited, problem])) or "any"
