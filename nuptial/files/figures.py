"""Saves pictures, and puts users' names on them. It needs no display."""

import base64
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nuptial.files.display import NAMED_ROWS
from nuptial.files.text import FilePath
from nuptial.files.writing import atomic, check_writable, printable
from nuptial.framework.errors import InputError

SUFFIXES = (".png", ".svg", ".pdf")
# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def check(path: FilePath, *others: str) -> None:
    """Raise an `InputError` if `save` could not write to `path`, unless it has one of `others`."""
    if Path(path).suffix.lower() not in (suffixes := (*SUFFIXES, *others)):
        raise InputError(f"cannot draw {path}: its name must end in {', '.join(suffixes)}")
    check_writable(path)


def save(path: FilePath, draw: Callable[[Axes], object], size: tuple[float, float]) -> None:
    """Let `draw` fill a figure of `size` inches, and write it."""
    check(path)
    with atomic(path) as temporary:
        _render(temporary, Path(path).suffix[1:].lower(), draw, size)


def as_image(draw: Callable[[Axes], object], size: tuple[float, float]) -> str:
    """Return the same figure as an HTML image that holds its own data."""
    _render(file := io.BytesIO(), "svg", draw, size)
    data = base64.b64encode(file.getvalue()).decode()
    return f'<p><img alt="The picture of the answer" src="data:image/svg+xml;base64,{data}"></p>'


def _render(
    file: Any, kind: str, draw: Callable[[Axes], object], size: tuple[float, float]
) -> None:
    figure = Figure(figsize=size, layout="constrained")
    draw(figure.add_subplot())
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format=kind, dpi=150)


def as_labels(names: Sequence[object], longest: int = 50) -> tuple[list[str], dict[str, Any]]:
    """Return `names` as texts fit to draw, and the properties that show them as they are."""
    texts = [printable(name).encode(errors="replace").decode() for name in names]
    texts = [text if len(text) <= longest else f"{text[:30]}…{text[-19:]}" for text in texts]
    return texts, {"parse_math": False, "usetex": False, "fontfamily": _fonts("".join(texts))}


def name_rows(ax: Axes, names: Sequence[object], title: str) -> None:
    """Make the y axis a row for each name, from 1 at the top."""
    size = len(names)
    rows = list(range(1, size + 1))
    if size > NAMED_ROWS:
        marks = ticker.MaxNLocator(20, steps=[1, 2, 5, 10], integer=True).tick_values(0, size)
        rows = [1, *(int(mark) for mark in marks if 1 < mark <= size)]
        side = ax.secondary_yaxis("right")
        side.set_ticks(rows, [f"{row:,}" for row in rows])
        side.set_ylabel("Position in the sequence")
    texts, style = as_labels([names[row - 1] for row in rows])
    ax.set_yticks(rows, texts, **style)
    ax.set_ylabel(title if size <= NAMED_ROWS else f"{title} (some are named)")
    ax.set_ylim(size * 1.01 + 0.6, 0.4 - size * 0.01)


def _fonts(text: str) -> list[str]:
    """Return the usual font, then installed ones that have the characters it lacks."""
    families = list(matplotlib.rcParams["font.family"])
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = {ord(character) for character in text} - usual.get_charmap().keys()
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        if not missing:
            break
        if entry.style != "normal" or entry.weight != 400 or "Last Resort" in entry.name:
            continue
        try:
            covered = missing & font_manager.get_font(entry.fname).get_charmap().keys()
        except (OSError, RuntimeError):  # removed since it was listed, or not scalable
            continue
        if covered:
            families.append(entry.name)
            missing -= covered
    return families
