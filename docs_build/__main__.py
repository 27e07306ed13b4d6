"""`python -m docs_build` writes the site's pages to build/docs/. Run it before MkDocs.

It copies docs/, and adds the gallery and the reference pages that come from the code. It runs
every Python block, and every block of nuptial commands that opens with `sh run`, and puts the
output under the block. A block that includes a file from examples/, or has a title such as
"mine.py", is first saved under that name, where the page's commands find it.
"""

import argparse
import shutil
from concurrent.futures import ProcessPoolExecutor

from docs_build import PAGES, ROOT, api, catalogue, commands, gallery, listings, running, showing
from nuptial.processes.cores import all_cores

parser = argparse.ArgumentParser("python -m docs_build", description=__doc__)
parser.add_argument("--jobs", type=int, default=all_cores(), help="how many pages to run at once")
scripts = listings.scripts()
with ProcessPoolExecutor(parser.parse_args().jobs) as pool:
    for script, _ in zip(scripts, pool.map(running.outputs, scripts), strict=True):
        print(script.relative_to(ROOT), flush=True)

shutil.rmtree(PAGES, ignore_errors=True)
snippets = shutil.ignore_patterns("measured", "diagrams", "__pycache__")
shutil.copytree(ROOT / "docs", PAGES, ignore=snippets)
files = {
    PAGES / "reference/components.md": catalogue.page(),
    PAGES / "reference/commands.md": commands.page(),
    **{PAGES / f"reference/api/{m.rpartition('.')[2]}.md": api.page(m) for m in api.MODULES},
    **{ROOT / f"build/presets/{name}.txt": source for name, source in catalogue.presets().items()},
    **gallery.files(),
}
for script in scripts:
    if script.is_relative_to(ROOT / "docs"):
        target = PAGES / script.relative_to(ROOT / "docs")
        files[target] = showing.with_outputs(script, target)
for path, text in files.items():
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
print(f"wrote {len(files)} files")
