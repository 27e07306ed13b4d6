"""Writes HTML pages that need no other file and no network, and in which users' text stays text."""

import html
from collections.abc import Sequence
from pathlib import Path

from nuptial.files.text import FilePath
from nuptial.files.writing import atomic, printable

SUFFIX = ".html"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 1em 1.5em; color: #111; background: #fff; }
h1 { font-size: 1.4em; } h2 { font-size: 1.15em; } img { max-width: 100%; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 0.2em 1.2em 0.2em 0; border-bottom: 1px solid #ddd; }
dl { display: grid; grid-template-columns: max-content auto; gap: 0 1em; } dd { margin: 0; }
dt { font-weight: bold; }
"""


def is_page(path: FilePath) -> bool:
    """Return whether a file's name is that of a page."""
    return Path(path).suffix.lower() == SUFFIX


def text(value: object) -> str:
    """Return a user's text as HTML."""
    return html.escape(printable(value))


def table(rows: Sequence[Sequence[str]]) -> str:
    """Return a table of texts, whose first row has the headings."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{text(cell)}</{tag}>' for cell in cells)}</tr>\n"

    head, body = (line("th", row) for row in rows[:1]), (line("td", row) for row in rows[1:])
    return f"<table><thead>{''.join(head)}</thead><tbody>{''.join(body)}</tbody></table>"


def figures(lines: Sequence[tuple[str, str]]) -> str:
    """Return a list of labelled figures."""
    return f"<dl>{''.join(f'<dt>{text(a)}</dt><dd>{text(b)}</dd>' for a, b in lines)}</dl>"


def document(title: str, body: str, style: str = "", script: str = "") -> str:
    """Return a whole page. Its `title` is text, and the other arguments are code."""
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{text(title)}</title>\n<style>{_STYLE}{style}</style>\n"
        f"<h1>{text(title)}</h1>\n{body}\n{f'<script>{script}</script>' * bool(script)}\n</html>\n"
    )


def save(path: FilePath, page: str) -> None:
    """Write a page, and replace an old file only when the new one is complete."""
    with atomic(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
