"""Pluggable, compiled metaheuristics."""

import importlib
from typing import TYPE_CHECKING, Any

from nuptial.framework import registry as _registry
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.registry import names, register

if TYPE_CHECKING:
    from nuptial.files.tables.columns import Column
    from nuptial.files.tables.reading import read_table
    from nuptial.files.text import read_text
    from nuptial.framework.algorithm import Algorithm
    from nuptial.framework.answer import Answer
    from nuptial.framework.bridge.operators import pymoo_operators
    from nuptial.framework.budget import Budget
    from nuptial.framework.compiled.kernel import kernel
    from nuptial.framework.component import Component, parameter, part
    from nuptial.framework.engine.search import Search
    from nuptial.framework.load import load
    from nuptial.framework.model import Model
    from nuptial.framework.objectives.front import Front
    from nuptial.framework.partial.solution import PartialSolution
    from nuptial.framework.problem import FunctionProblem, Problem
    from nuptial.framework.result import Individual, Progress, Result
    from nuptial.framework.running.solve import solve
    from nuptial.framework.tally import Tally
    from nuptial.terms.problem import TermProblem

__version__ = "0.1.0"
__all__ = [
    "Algorithm",
    "Answer",
    "Budget",
    "Column",
    "Component",
    "ComponentError",
    "Front",
    "FunctionProblem",
    "Individual",
    "InputError",
    "Model",
    "PartialSolution",
    "Problem",
    "Progress",
    "Result",
    "Search",
    "Tally",
    "TermProblem",
    "kernel",
    "load",
    "names",
    "parameter",
    "part",
    "read_table",
    "pymoo_operators",
    "read_text",
    "register",
    "solve",
]

_registry.built_in_packages += [
    f"nuptial.{name}" for name in ("encodings", "operators", "algorithms", "problems")
]

# Imported at first use, so that `nuptial --help` does not wait for Numba.
_HOMES = {
    "framework.algorithm": ["Algorithm"],
    "framework.answer": ["Answer"],
    "framework.bridge.operators": ["pymoo_operators"],
    "framework.budget": ["Budget"],
    "framework.component": ["Component", "parameter", "part"],
    "framework.compiled.kernel": ["kernel"],
    "framework.load": ["load"],
    "framework.model": ["Model"],
    "framework.partial.solution": ["PartialSolution"],
    "framework.problem": ["FunctionProblem", "Problem"],
    "framework.result": ["Individual", "Progress", "Result"],
    "framework.objectives.front": ["Front"],
    "framework.tally": ["Tally"],
    "framework.engine.search": ["Search"],
    "framework.running.solve": ["solve"],
    "terms.problem": ["TermProblem"],
    "files.tables.columns": ["Column"],
    "files.tables.reading": ["read_table"],
    "files.text": ["read_text"],
}
_MODULES = "algorithms encodings experiments interfaces moves operators problems".split()
_MODULES += ["terms", "testing"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return importlib.import_module(f"nuptial.{name}")
        for home, offered in _HOMES.items():
            if name in offered:
                value = getattr(importlib.import_module(f"nuptial.{home}"), name)
                return globals().setdefault(name, value)
        raise AttributeError(f"module 'nuptial' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*__all__, *_MODULES])
