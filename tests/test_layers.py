"""A folder imports only from those above it, and no problem has a door that a plug-in lacks."""

import ast
import graphlib
import importlib
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "nuptial"
LAYERS = "files processes framework encodings terms operators algorithms testing".split()
LAYERS += ["problems", "experiments", "cli"]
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


PROBLEMS = {path.parent.name for path in PACKAGE.glob("problems/*/problem.py")}
# Order books with nothing but tardiness on one machine are searched as that problem is.
BORROWED = {"orders": {"tardiness"}}


@pytest.mark.parametrize("problem", sorted(PROBLEMS))
def test_a_problem_uses_no_other_problem(problem):
    names = {name for path in sources(f"problems/{problem}") for name in used(path)}
    folders = {name.split(".")[2] for name in names if name.startswith("nuptial.problems.")}
    assert folders & PROBLEMS == {problem, *BORROWED.get(problem, ())}


def is_private(name):
    return isinstance(name, str) and name.startswith("_") and not name.endswith("__")


def private_names(source):
    """The private attributes that some code uses, and those that it gives its own classes."""
    uses, own = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            uses.add(node.attr)
            if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self":
                own.add(node.attr)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("attr"):
            uses |= {getattr(each, "value", None) for each in node.args[1:2]}
        elif isinstance(node, ast.ClassDef):
            for member in node.body:
                targets = getattr(member, "targets", [getattr(member, "target", member)])
                own |= {getattr(each, "id", getattr(each, "name", None)) for each in targets}
    return set(filter(is_private, uses)), set(filter(is_private, own))


def trespasses(texts):
    """The private attributes that a file uses, though only files of other folders define them."""
    names = {path: private_names(text) for path, text in texts.items()}
    own = {path.parent: set() for path in texts}
    for path, (_, defined) in names.items():
        own[path.parent] |= defined
    ours = set().union(*own.values())
    return {
        (p.name, name) for p, (uses, _) in names.items() for name in uses & ours - own[p.parent]
    }


def test_the_check_of_private_names_sees_a_trespass():
    texts = {Path("a/x.py"): "class X:\n def f(self): self._n = 1", Path("a/y.py"): "x._n"}
    assert trespasses(texts) == set()
    for use in ("x._n", "x._n = 2", "getattr(x, '_n', 0)"):
        assert trespasses(texts | {Path("b/z.py"): use}) == {("z.py", "_n")}


def test_no_file_uses_the_private_names_of_another_folder():
    assert trespasses({path: path.read_text(encoding="utf-8") for path in sources()}) == set()
    for path in sources():
        for name in filter(lambda name: name.startswith("nuptial."), imports(path)):
            if is_private(name.rpartition(".")[2]):
                assert MODULES[home(name)].parent == path.parent, (path, name)


def test_no_class_shares_private_names_with_a_base_in_another_folder():
    def names(cls):
        tree = ast.parse(MODULES[cls.__module__].read_text(encoding="utf-8"))
        [node] = [each for each in tree.body if getattr(each, "name", "") == cls.__name__]
        return private_names(ast.unparse(node))[1]

    shared = set()
    for name, path in MODULES.items():
        runs = path.stem != "__main__" and ("tuning" not in name or find_spec("optuna"))
        members = vars(importlib.import_module(name)).values() if runs else ()
        for cls in (each for each in members if isinstance(each, type) and each.__module__ == name):
            for base in cls.__mro__:
                if MODULES.get(base.__module__, path).parent != path.parent:
                    shared |= {(cls.__name__, each) for each in names(cls) & names(base)}
    assert shared == set()


def test_importing_the_package_and_the_command_line_loads_nothing_heavy():
    script = "import sys, nuptial.cli.app; print({'numba', 'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
