"""The gallery: a card and a page for each script in examples/."""

import ast
import itertools
from collections.abc import Iterator
from pathlib import Path

from docs_build import PAGES, ROOT
from docs_build.listings import EXAMPLES, examples, script_of
from docs_build.markup import join, prose
from docs_build.running import example_output
from docs_build.showing import printed, shown, stored

INDEX = PAGES / "gallery" / "index.md"
INTRODUCTION = """---
hide: [navigation]
---

# Gallery

Each card is a whole script from the folder `examples/`. Open one to see its code and its output,
and copy the one that is nearest to your problem."""
# By folder, in this order. Any other folder follows, under its own name.
HEADINGS = {
    "terms": "Problems declared with terms",
    "problems": "Problems given as a cost function",
    "examples": "Scripts of the tutorials",
}


def files() -> dict[Path, str]:
    """Return the text of the gallery's pages, by their paths."""
    index, order = [INTRODUCTION], [*HEADINGS, *(each.parent.name for each in examples())]
    in_order = sorted(examples(), key=lambda each: order.index(each.parent.name))
    for folder, group in itertools.groupby(in_order, lambda each: each.parent.name):
        index.append(f"## {HEADINGS.get(folder, folder.capitalize())} {{#{folder}}}")
        index += ['<div class="gallery" markdown>', *map(_card, group), "</div>"]
    return {INDEX: join(index)} | {_target(each): join(_page(each)) for each in examples()}


def _target(example: Path) -> Path:
    return INDEX.with_name("-".join(example.relative_to(EXAMPLES).with_suffix(".md").parts))


def _described(example: Path) -> tuple[str, str]:
    """Return a title and a summary, from a docstring such as "Title: summary"."""
    docstring = ast.get_docstring(ast.parse(example.read_text(encoding="utf-8"))) or ""
    title, colon, summary = docstring.partition("\n\n")[0].partition(": ")
    if not colon:
        title, summary = example.stem.replace("_", " ").capitalize(), title
    if not summary.startswith("x"):  # the name of a solution
        summary = summary[:1].upper() + summary[1:]
    return prose(title), prose(summary)


def _card(example: Path) -> str:
    (title, summary), output = _described(example), example_output(example)
    link = _target(example).name
    if output.thumbnail:
        picture = f"[![{title}]({stored('.png', output.thumbnail, INDEX)})]({link})"
    else:
        picture = printed(output.text)
    return join(["<div markdown>", picture, f"**[{title}]({link})**<br>{summary}", "</div>"])


def _page(example: Path) -> Iterator[str]:
    (title, summary), output = _described(example), example_output(example)
    name = example.relative_to(ROOT).as_posix()
    yield from [f"# {title}", summary, f'```python title="{name}"\n--8<-- "{name}"\n```']
    yield shown(output, INDEX)
    if output.thumbnail and not output.files:
        yield "The script draws nothing itself. This is a plot of its last result:"
        yield f"![A plot of the result]({stored('.png', output.thumbnail, INDEX)}){{.drawn}}"
    if (page := script_of(example)).suffix == ".md":
        heading = page.read_text(encoding="utf-8").partition("# ")[2].partition("\n")[0]
        link = page.relative_to(ROOT / "docs").as_posix()
        yield f"The page [{heading}](../{link}) explains this script."
    yield "[Back to the gallery](index.md)"
