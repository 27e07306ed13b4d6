"""Tools that build the docs site. They are no part of the installed package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = ROOT / "build" / "docs"  # what MkDocs reads: docs/, with all that is generated
