"""The API reference: an instruction to mkdocstrings for each public name."""

import importlib
import inspect

from docs_build.markup import join

MODULES = (
    "nuptial",
    "nuptial.algorithms",
    "nuptial.encodings",
    "nuptial.terms",
    "nuptial.problems",
    "nuptial.experiments",
    "nuptial.interfaces",
    "nuptial.moves",
    "nuptial.testing",
)


def page(name: str) -> str:
    """The module's `__all__`, functions first."""
    module = importlib.import_module(name)
    public = sorted(module.__all__, key=lambda each: (not each.islower(), each.lower()))
    entries = [f"::: {name}.{each}" for each in public]
    return join([f"# {name}", inspect.getdoc(module) or "", *entries])
