"""Each format shows a user's text as it is, read back by an independent parser."""

import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.cells import cell_len

from nuptial.experiments.reporting import documents
from nuptial.experiments.reporting.markup import as_csv, as_html, as_markdown
from nuptial.experiments.reporting.table import Number, Table
from nuptial.experiments.reporting.terminal import as_text
from nuptial.files.writing import from_csv_text

NAMES = ["<b>50%_&", "$a_b$", "[red]x", "=1+1", "a|b", r"a\|b", "*x*", "a--b", "~{^}#", "`q`", "é"]


def table_of(names):
    rows = [[name, *(Number(-1 / 3) for _ in names)] for name in names]
    return Table("t", "Title", [("who",), *((name,) for name in names)], rows)


def cells_of(page):
    cells, tags = [], set()

    class Parser(HTMLParser):
        inside = False

        def handle_starttag(self, tag, _):
            tags.add(tag)
            if tag in ("td", "th"):
                cells.append("")
                self.inside = True

        def handle_endtag(self, tag):
            self.inside &= tag not in ("td", "th")

        def handle_data(self, data):
            if self.inside:
                cells[-1] += data

    Parser().feed(page)
    assert not tags & {"b", "em", "strong", "code", "a", "s", "img"}
    return cells


@given(st.lists(st.sampled_from(NAMES) | st.text("ab<>&|\\`*_[]()~$#!;", min_size=1), max_size=4))
def test_names_stay_text_in_html_and_markdown(names):
    table = table_of(["x", *names])
    expected = [heading[0] for heading in table.headings]
    expected += [str(cell) for row in table.rows for cell in row]
    assert cells_of(as_html(table)) == expected
    markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    assert cells_of(markdown.render(as_markdown(table))) == expected


def test_csv_has_full_figures_and_no_formula():
    rows = list(csv.reader(io.StringIO(as_csv(table_of(NAMES)))))
    assert [from_csv_text(row[0]) for row in rows[1:]] == NAMES
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert float(rows[1][1]) == -1 / 3


@pytest.mark.parametrize("width", [40, 80, 200])
def test_the_terminal_splits_a_wide_table_and_loses_nothing(width):
    names = [*NAMES, "long " * 30, "蜂" * 50, "red\x1b[31m\nx"]
    text = as_text(table_of(names), width)
    assert max(map(cell_len, text.splitlines())) <= width
    assert text.count("-0.33") == len(names) ** 2
    assert all(name in text for name in NAMES) and "\x1b" not in text


def test_a_figure_that_rounds_to_zero_has_no_sign():
    assert [str(Number(value)) for value in (-0.001, -0.01, 0)] == ["0.00", "-0.01", "0.00"]


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_latex_compiles_and_sets_names_as_they_are(tmp_path):
    latin = [chr(code) for code in range(0xA0, 0x180)]
    rest = Table("u", "Rest", [("x",)], [[c] for c in [*latin, "αοω–—‘’“”…€", "蜂"]])
    source = documents.latex(NAMES[0], NAMES, [table_of(NAMES), rest])
    (tmp_path / "a.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert run.returncode == 0, run.stdout
    text = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], encoding="utf-8")
    assert [name for name in [*NAMES, "U+8702"] if name not in text] == []
