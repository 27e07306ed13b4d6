"""Writes a table as LaTeX, for the booktabs and longtable packages and T1 fonts."""

import re
import unicodedata

from nuptial.experiments.reporting.table import LONG, Cell, Number, Table, shown

PAGE = 110  # characters of \footnotesize across A4

_ESCAPES = (
    {mark: "\\" + mark for mark in "&%$#_{}"}
    # Braces keep these from joining into dashes and quotes, or following \\ as its options.
    | {mark: "{" + mark + "}" for mark in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
    }
)
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi".split()
_GREEK += ["mathit{o}", *"pi rho varsigma sigma tau upsilon phi chi psi omega".split()]
_ESCAPES |= {chr(ord("α") + at): f"$\\{name}$" for at, name in enumerate(_GREEK)}
# What pdfLaTeX can set: Latin-1, most of Latin Extended-A, dashes and quotes.
_SETTABLE = re.compile(r"(?![ĦħĸĿŀŉŦŧſ])[ -~\xa0-\u017e–—‘’“”…€]")


def latex_text(cell: Cell) -> str:
    """Return `cell` as text that pdfLaTeX sets as it is. A character it lacks becomes a code."""
    if isinstance(cell, Number):
        return re.sub(r"^-", "$-$", str(cell))
    text = "".join(
        _ESCAPES.get(c) or (c if _SETTABLE.match(c) else f"(U+{ord(c):04X})")
        for c in unicodedata.normalize("NFC", shown(cell))
    )
    return re.sub(r"([-,'])(?=\1)", r"\1{}", text)


def as_latex(table: Table) -> str:
    """Return `table` as one longtable, or several if it is wide, followed by its notes."""
    title = latex_text(table.title)
    if not table.rows:
        return "\n\n".join([rf"\paragraph{{{title}}}", *map(latex_text, table.notes)]) + "\n"
    lengths = [table.length(at) for at in range(len(table.headings))]
    parts = table.parts([min(length, LONG) + 3 for length in lengths], PAGE)
    grids = [_longtable(table, part, lengths, title, not at) for at, part in enumerate(parts)]
    notes = [rf"\noindent {latex_text(note)}\par" for note in table.notes]
    return "\n".join([r"\begingroup\footnotesize", *grids, *notes, r"\endgroup", ""])


def _longtable(table: Table, part: list[int], lengths: list[int], title: str, first: bool) -> str:
    def line(cells: list[Cell]) -> str:
        return " & ".join(map(latex_text, cells)) + r" \\"

    shapes = "".join(
        f"p{{{LONG / 2:g}em}}" if lengths[at] > LONG else "l" if table.is_text(at) else "r"
        for at in part
    )
    headings = [table.headings[at] for at in part]
    depth = max(map(len, headings))
    head = [line([h[i] if i < len(h) else None for h in headings]) for i in range(depth)]
    head = [r"\toprule", *head, r"\midrule"]
    body = [line([row[at] for at in part]) for row in table.rows]
    if table.totals:
        body.insert(-table.totals, r"\midrule")
    # Every longtable steps the counter, but the parts are one table.
    start = "" if first else r"\addtocounter{table}{-1}"
    caption = rf"\caption{{{title}}} \\" if first else rf"\caption[]{{{title} (continued)}} \\"
    top = [rf"{start}\begin{{longtable}}{{{shapes}}}", caption, *head, r"\endfirsthead"]
    return "\n".join([*top, *head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}"])
