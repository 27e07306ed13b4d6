"""The Markdown that the generated pages share."""

import re
from collections.abc import Iterable, Sequence


def prose(text: str) -> str:
    """Plain text on one line, with nothing but its `code` read as Markdown."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"[<&|*$\[]", lambda m: f"&#{ord(m[0])};", p) for p in pieces[::2]]
    return "".join(pieces)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, or nothing if there are no rows."""
    if not (rows := list(rows)):
        return ""
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def join(blocks: Iterable[str]) -> str:
    """A page of the blocks that are not empty."""
    return "\n\n".join(filter(None, blocks)) + "\n"
