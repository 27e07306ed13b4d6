"""The fenced blocks of the pages, and the examples, as things to run."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

from docs_build import ROOT

EXAMPLES = ROOT / "examples"
FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
INCLUDE = re.compile(r'--8<-- "([^":]+)[^"]*"\s*')
TITLE = re.compile(r'title="([\w-]+\.\w+)"')


@dataclass(frozen=True)
class Listing:
    """A fenced block, or the example that it includes.

    Attributes:
        language: The word after the opening fence.
        source: The text, with that of an included example in place of the include.
        file: The page or the example that holds the text.
        line: The line of `file` on which the text begins.
        saved_as: The name under which a reader saves it: its title, or that of the example.
        runs: Whether it is Python, or commands in a block that opens with `sh run`.
    """

    language: str
    source: str
    file: Path
    line: int
    saved_as: str | None
    runs: bool

    def execute(self, names: dict[str, object]) -> None:
        """Run it as Python, with the line numbers of its file."""
        exec(compile("\n" * (self.line - 1) + self.source, self.file, "exec"), names)


def pages() -> list[Path]:
    """Return the README and every page that is written by hand."""
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples() -> list[Path]:
    """Return the scripts in examples/ and its folders. A package's modules lie deeper."""
    return [*sorted(EXAMPLES.glob("*.py")), *sorted(EXAMPLES.glob("*/*.py"))]


def listings(path: Path) -> list[Listing]:
    """Return a listing for each fenced block of a page, or the one that an example is."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return [Listing("python", text, path, 1, path.name, runs=True)]
    return [_listing(path, fence) for fence in FENCE.finditer(text)]


def scripts() -> list[Path]:
    """Return what there is to run: the pages with code, then the examples that no page has."""
    code = {page: [each.file for each in listings(page) if each.runs] for page in pages()}
    included = {file for files in code.values() for file in files}
    return [*filter(code.get, code), *(each for each in examples() if each not in included)]


def script_of(example: Path) -> Path:
    """Return the first page that runs `example`, or the example itself if none does."""
    return next(path for path in scripts() if any(each.file == example for each in listings(path)))


def _listing(page: Path, fence: re.Match[str]) -> Listing:
    _, language, options, body = fence.groups()
    source, file, line = (
        textwrap.dedent(body),
        page,
        fence.string.count("\n", 0, fence.start(4)) + 1,
    )
    saved_as = title[1] if (title := TITLE.search(options)) else None
    runs = language == "python" or (language == "sh" and "run" in options.split())
    if include := INCLUDE.fullmatch(source):
        if (included := ROOT / include[1]).is_relative_to(EXAMPLES):
            source, file, line = included.read_text(encoding="utf-8"), included, 1
            saved_as = saved_as or included.name
        else:
            runs = False  # an excerpt of the package's own source
    return Listing(language, source, file, line, saved_as, runs)
