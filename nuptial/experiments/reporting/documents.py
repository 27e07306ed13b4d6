"""Puts a whole report together in each format, and writes its files."""

import base64
import dataclasses
import html
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

from nuptial.experiments.reporting.latex import as_latex, latex_text
from nuptial.experiments.reporting.markup import as_html, as_markdown, html_text, markdown_text
from nuptial.experiments.reporting.table import Table
from nuptial.files.writing import atomic, printable

if TYPE_CHECKING:
    from nuptial.experiments.reporting.plots import Plot

PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{lmodern,booktabs,longtable,graphicx}
\setlength{\parindent}{0pt}
\begin{document}"""


def save_all(folder: Path, files: Mapping[str, str | bytes], possible: Iterable[str]) -> None:
    """Write `files`, and remove the other `possible` ones, which would be out of date."""
    for name, content in files.items():
        save(folder / name, content)
    for name in set(possible) - set(files):
        if not (stale := folder / name).is_dir():
            stale.unlink(missing_ok=True)


def save(path: Path, content: str | bytes) -> None:
    """Write a file whole or not at all. Spreadsheets need a mark to read a CSV as UTF-8."""
    if isinstance(content, str):
        marked = path.suffix == ".csv" and not content.isascii()
        content = content.encode("utf-8-sig" if marked else "utf-8", "backslashreplace")
    with atomic(path, follow=False) as temporary:
        temporary.write_bytes(content)


def image(plot: "Plot", kind: str) -> bytes:
    """Return `plot` as a file of the `kind` "svg" or "pdf". It has no date, so it is repeatable."""
    data = io.BytesIO()
    undated = {"Date" if kind == "svg" else "CreationDate": None}
    with warnings.catch_warnings():
        if kind == "svg":  # its text is set by the browser, which has more fonts
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        plot.figure.savefig(data, format=kind, metadata=undated)
    plot.figure.set_layout_engine("none")  # the next format keeps this layout, which is slow
    return data.getvalue()


def abridged(table: Table, most: int) -> Table:
    """Return the first `most` rows of `table`, with a note that says where the rest are."""
    if len(table.rows) <= most:
        return table
    rest = f"The first {most:,} of {len(table.rows):,} rows; all are in {table.name}.csv."
    return dataclasses.replace(table, rows=table.rows[:most], notes=[rest, *table.notes])


def markdown(title: str, lead: Sequence[str], parts: Sequence["Table | Plot"]) -> str:
    """Return a Markdown document of a `title`, the `lead` paragraphs, and tables and plots."""
    blocks = [f"# {markdown_text(title)}\n", *(f"{markdown_text(line)}\n" for line in lead)]
    for part in parts:
        if isinstance(part, Table):
            blocks.append(as_markdown(part))
        else:
            blocks.append(
                f"## {part.title}\n\n![{part.title}]({part.name}.svg)\n\n{part.caption}\n"
            )
    return "\n".join(blocks)


def latex(title: str, lead: Sequence[str], parts: Sequence["Table | Plot"]) -> str:
    """Return a LaTeX document of a `title`, the `lead` paragraphs, and tables and plots."""
    blocks = [PREAMBLE, rf"\section*{{{latex_text(title)}}}", *map(latex_text, lead)]
    for part in parts:
        if isinstance(part, Table):
            blocks.append(as_latex(part))
        else:
            # Not a float: longtable overruns a page that it shares with one.
            blocks.append(
                rf"\bigskip\noindent\begin{{minipage}}{{\linewidth}}\subsection*{{{part.title}}}"
                f"\n\\includegraphics[width=\\linewidth]{{{part.name}.pdf}}\n\n"
                rf"\footnotesize {latex_text(part.caption)}\end{{minipage}}"
            )
    return "\n\n".join([*blocks, "\\end{document}\n"])


def page(
    title: str, lead: Sequence[str], parts: Sequence["Table | Plot"], svgs: dict[str, bytes]
) -> str:
    """Return the same document as one HTML file that runs no script and loads nothing."""
    style = resources.files("nuptial.experiments.reporting").joinpath("page.css").read_text("utf-8")
    blocks = [f"<h1>{html_text(title)}</h1>", *(f"<p>{html_text(line)}</p>" for line in lead)]
    for part in parts:
        if isinstance(part, Table):
            blocks.append(as_html(part))
        else:
            source = f"data:image/svg+xml;base64,{base64.b64encode(svgs[part.name]).decode()}"
            blocks.append(
                f'<section id="{part.name}"><h2>{part.title}</h2>'
                f'<img alt="{part.title}" src="{source}"><p>{html_text(part.caption)}</p></section>'
            )
    head = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{html.escape(printable(title))}</title>\n<style>\n{style}</style></head><body>"
    )
    return "\n".join([head, *blocks, "</body></html>\n"])
