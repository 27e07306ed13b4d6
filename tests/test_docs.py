"""The code on each page runs as a reader would run it: in order, in an empty folder.

What `python -m docs_build` has just run is not run again.
"""

import re

import pytest

from docs_build import ROOT, running, showing
from docs_build.listings import listings, scripts


@pytest.mark.parametrize("script", scripts(), ids=lambda path: str(path.relative_to(ROOT)))
def test_page_runs(script):
    for listing, output in zip(listings(script), running.outputs(script), strict=True):
        checks = re.search(r"^\s*assert |\bcheck_\w+\(|register\(", listing.source, re.MULTILINE)
        assert output.text or output.files or checks or not listing.runs, (
            f"this block prints, draws, checks and registers nothing:\n{listing.source}"
        )


def test_the_first_page_is_among_those_run():
    assert ROOT / "docs/index.md" in scripts()


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a page of (options, code) blocks."""
    monkeypatch.setattr(running, "STORE", tmp_path / "store")
    monkeypatch.setattr(showing, "PAGES", tmp_path)

    def write(*blocks):
        page = tmp_path / "page.md"
        page.write_text("".join(f"```{options}\n{code}\n```\n\n" for options, code in blocks))
        return page

    return write


def test_text_and_figures_stand_under_the_block_that_made_them(write):
    page = write(
        ("python", "import matplotlib.pyplot as plt\nn = 6\nplt.plot([n, 1])"),
        ("sh", "exit 1"),
        ("python", "print(n * 7, '<b>')"),
    )
    _, first, _, unmarked, _, last = showing.with_outputs(page, page).split("```")[1:]
    assert (page.parent / re.search(r"\((.*png)\)", first)[1]).read_bytes().startswith(b"\x89PNG")
    assert not unmarked.strip() and last.strip() == '<pre class="printed">42 &lt;b&gt;</pre>'


def test_each_command_finds_the_pages_files_and_imports_them_anew(write):
    mine = "from nuptial import *\nregister('problem', 'mine')(lambda: FunctionProblem(sum, 3))"
    command = "nuptial evaluate mine --import mine.py \\\n  --sequence 1,2,3"
    page = write(('python title="mine.py"', mine), ("sh run", f"{command}\n{command} --plot a.png"))
    _, output = running.outputs(page)
    assert len(re.findall(r"Cost +3", output.text)) == 2 and len(output.files) == 1


@pytest.mark.parametrize(
    "block", [("python", "1 / 0"), ("sh run", "nuptial solve absent.csv"), ("sh run", "ls")]
)
def test_a_failing_block_is_an_error_that_names_its_place(write, block):
    with pytest.raises(RuntimeError, match="page.md, line 6"):
        running.outputs(write(("python", "pass"), block))


def test_a_page_runs_again_only_when_its_code_or_the_package_changes(write, monkeypatch):
    def drawn(code="import uuid; print(uuid.uuid4())"):
        return running.outputs(write(("python", code)))[0].text

    first = drawn()
    assert drawn() == first
    monkeypatch.setattr(running, "_surroundings", lambda: "another release")
    assert drawn() != first and drawn("print(1)") == "1"
