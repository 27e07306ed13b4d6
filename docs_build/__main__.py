"""`python -m docs_build` writes the pages that come from the code. Run it before MkDocs."""

from docs_build import ROOT, api, catalogue, commands

files = {
    "docs/reference/components.md": catalogue.page(),
    "docs/reference/commands.md": commands.page(),
    **{f"docs/reference/api/{m.rpartition('.')[2]}.md": api.page(m) for m in api.MODULES},
    **{f"build/presets/{name}.txt": source for name, source in catalogue.presets().items()},
}
for name, text in files.items():
    path = ROOT / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
print(f"wrote {len(files)} files")
