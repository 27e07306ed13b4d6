"""Puts the output of each listing under it."""

import hashlib
import html
import os
import re
import textwrap
from pathlib import Path

from docs_build import PAGES
from docs_build.listings import FENCE, listings
from docs_build.markup import join
from docs_build.running import Output, outputs


def with_outputs(page: Path, target: Path) -> str:
    """Return the text of `page`, for the file `target`, with what each listing gave."""
    given = zip(listings(page), outputs(page), strict=True)

    def extended(fence: re.Match[str]) -> str:
        (listing, output), (indent, language, options, body) = next(given), fence.groups()
        options = re.sub(r" run\b", "", options)
        if listing.saved_as and "title=" not in options:
            options += f' title="{listing.saved_as}"'
        below = textwrap.indent(shown(output, target), indent)
        return f"{indent}```{language}{options}\n{body}{indent}```\n\n{below}"

    return FENCE.sub(extended, page.read_text(encoding="utf-8"))


def shown(output: Output, target: Path) -> str:
    """Return an output as Markdown for the page `target`."""
    blocks = [printed(output.text)] if output.text else []
    for suffix, contents in output.files:
        link = stored(suffix, contents, target)
        if suffix == ".html":
            blocks.append(f"[Open the page that this command wrote.]({link})")
        else:
            blocks.append(f"![The figure that this code draws]({link}){{.drawn}}")
    return join(blocks)


def printed(text: str) -> str:
    """Return printed text as HTML, which no Markdown in the text can disturb."""
    return f'<pre class="printed">{html.escape(text)}</pre>'


def stored(suffix: str, contents: bytes, target: Path) -> str:
    """Write a file into the site, and return the link to it from the page `target`."""
    path = PAGES / "outputs" / (hashlib.sha256(contents).hexdigest()[:12] + suffix)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(contents)
    return Path(os.path.relpath(path, target.parent)).as_posix()
