"""The Python on each page runs as a reader would run it: in order, in an empty folder."""

import re
import sys
import textwrap
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^( *)```python[^\n]*\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
INCLUDE = re.compile(r'--8<-- "([^":]+)[^"]*"\s*')
# `python -m docs_build` writes these two, and their code is the package's own source.
GENERATED = (ROOT / "docs/reference/components.md", ROOT / "docs/reference/commands.md")


def blocks(page):
    """(file, source) for each block to run. Line numbers are those of the file."""
    text, found = page.read_text(encoding="utf-8"), []
    for match in BLOCK.finditer(text):
        source = textwrap.dedent(match[2])
        if not (include := INCLUDE.fullmatch(source)):
            found.append((page, "\n" * text.count("\n", 0, match.start(2)) + source))
        elif (script := ROOT / include[1]).parent == ROOT / "examples":
            found.append((script, script.read_text(encoding="utf-8")))
    # test_examples.py runs the examples; here they only matter to the blocks that follow them.
    while found and found[-1][0] != page:
        found.pop()
    return found


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_CODE = [page for page in PAGES if page not in GENERATED and blocks(page)]


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: str(page.relative_to(ROOT)))
def test_page_runs(page, tmp_path, capsys, monkeypatch, own_registry):
    monkeypatch.chdir(tmp_path)
    main = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", main)
    for file, source in blocks(page):
        exec(compile(source, file, "exec"), vars(main))
        shown = capsys.readouterr().out.strip()
        checks = re.search(r"^\s*assert |\bcheck_\w+\(|register\(", source, re.MULTILINE)
        assert shown or checks, f"this block prints, checks and registers nothing:{source}"


def test_the_first_page_is_among_those_run():
    assert ROOT / "docs/index.md" in WITH_CODE
