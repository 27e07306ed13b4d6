"""A folder imports only from those above it, and no problem has a door that a plug-in lacks."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "nuptial"
LAYERS = ["framework", "operators", "algorithms", "testing", "problems", "experiments", "cli"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def sources(folder):
    paths = sorted((PACKAGE / folder).rglob("*.py"))
    assert paths
    return paths


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_upwards(layer):
    below = tuple(f"nuptial.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    found = [
        (p.name, name) for p in sources(layer) for name in imports(p) if name.startswith(below)
    ]
    assert found == []


@pytest.mark.parametrize("problem", ["smwet", "tardiness", "flowshop", "tsp"])
def test_a_problem_uses_no_other_problem_and_nothing_private_of_the_search(problem):
    for path in sources(f"problems/{problem}"):
        used = {
            name.split(".")[2] for name in imports(path) if name.startswith("nuptial.problems.")
        }
        assert used <= {problem, "scheduling"}, path
        assert not re.search(r"\bsearch\._", path.read_text(encoding="utf-8")), path


def test_importing_the_package_and_the_command_line_loads_nothing_heavy():
    script = "import sys, nuptial.cli.app; print({'numba', 'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
