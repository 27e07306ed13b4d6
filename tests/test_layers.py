"""A folder imports only from those above it, and no problem has a door that a plug-in lacks."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "nuptial"
LAYERS = "files framework encodings operators algorithms testing problems experiments cli".split()
MOST_MODULES = 16


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def sources(folder=""):
    paths = sorted((PACKAGE / folder).rglob("*.py"))
    assert paths
    return paths


def module(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


MODULES = {module(path): path for path in sources()}


def home(name):
    """The module that an imported name is, or is taken from."""
    return name if name in MODULES else home(name.rpartition(".")[0])


def used(path):
    """The package's modules that a file names, in functions and for type checking too.

    Python also runs each `__init__` on the way to one. That is not counted, or every package that
    offers its files' names would be a circle. A name taken from an `__init__` does count.
    """
    names = [name for name in imports(path) if name.partition(".")[0] == "nuptial"]
    return set(map(home, names)) - {module(path)}


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_upwards(layer):
    below = tuple(f"nuptial.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    found = {(p.name, name) for p in sources(layer) for name in used(p) if name.startswith(below)}
    assert {each for each in found if each[1] != "nuptial.framework.errors"} == set()


def test_no_files_import_each_other_in_a_circle():
    graph = {name: used(path) for name, path in MODULES.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())  # its error names the circle
    assert order.index("nuptial.framework.errors") < order.index("nuptial.files.text")


def test_the_command_line_knows_no_problem():
    for path in sources("cli"):
        assert "nuptial.problems" not in " ".join(imports(path)) + path.read_text("utf-8"), path


def test_a_folder_can_be_seen_at_a_glance():
    counts = Counter(path.parent for path in sources() if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_only_one_folder_imports_numbas_internals():
    for path in set(sources()) - set(sources("framework/compiled")):
        names = {name for name in imports(path) if name.startswith(("numba", "llvmlite"))}
        assert names <= {"numba.njit"}, path


@pytest.mark.parametrize("problem", ["smwet", "tardiness", "flowshop", "tsp"])
def test_a_problem_uses_no_other_problem_and_nothing_private_of_the_search(problem):
    for path in sources(f"problems/{problem}"):
        others = {
            name.split(".")[2] for name in imports(path) if name.startswith("nuptial.problems.")
        }
        assert others <= {problem, "scheduling"}, path
        assert not re.search(r"\bsearch\._", path.read_text(encoding="utf-8")), path


def test_importing_the_package_and_the_command_line_loads_nothing_heavy():
    script = "import sys, nuptial.cli.app; print({'numba', 'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
