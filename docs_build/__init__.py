"""Tools that build the docs site. They are no part of the installed package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
