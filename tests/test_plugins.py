"""The example package examples/nuptial-maxsat, and discovery through entry points."""

import ast
import importlib
import itertools
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nuptial
from nuptial.framework import registry
from nuptial.testing import check_algorithm, check_problem, check_worker

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "nuptial-maxsat"
PROJECT = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
PIGEONS = EXAMPLE / "pigeons.cnf"


def install(site, name, entry_points):
    """What pip leaves in site-packages for a distribution to be found."""
    info = site / f"{name.replace('-', '_')}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    lines = []
    for group, points in entry_points.items():
        lines += [f"[{group}]", *(f"{key} = {value}" for key, value in points.items())]
    (info / "entry_points.txt").write_text("\n".join(lines))


def command(site, *arguments):
    path = os.pathsep.join([str(site), str(EXAMPLE), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, "-m", "nuptial", *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": path.rstrip(os.pathsep)},
        cwd=site,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def site(tmp_path):
    install(tmp_path, PROJECT["name"], PROJECT["entry-points"])
    return tmp_path


@pytest.fixture(scope="module")
def maxsat():
    """The example in this process; other test modules must not find it registered."""
    nuptial.names("problem")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "_entries", {k: dict(v) for k, v in registry._entries.items()})
        patch.syspath_prepend(EXAMPLE)
        yield importlib.import_module("nuptial_maxsat")
    for name in [name for name in sys.modules if name.startswith("nuptial_maxsat")]:
        del sys.modules[name]


def unsatisfied(clauses, bits):
    return sum(not any(bits[abs(k) - 1] == (k > 0) for k in clause) for clause in clauses)


def assignments(variables):
    return itertools.product((0, 1), repeat=variables)


def random_clauses(variables, count, shortest=3):
    """With repeated literals and tautologies."""
    rng = np.random.default_rng(variables)
    lengths = rng.integers(shortest, 4, count)
    return [(rng.integers(1, variables + 1, k) * rng.choice([-1, 1], k)).tolist() for k in lengths]


def test_it_is_listed_and_solves_a_formula(site):
    listed = command(site, "list")
    names = {line.split()[0] for line in listed.stdout.splitlines() if line}
    assert {"maxsat", "walksat", "mbo-maxsat"} <= names
    assert listed.stderr == ""

    clauses = random_clauses(10, 120)
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    (site / "random.cnf").write_text("\n".join(["p cnf 10 120", *lines]))
    answer = json.loads(command(site, "solve", "random.cnf", "--seed", 1, "--json").stdout)
    optimum = min(unsatisfied(clauses, bits) for bits in assignments(10))
    assert answer["cost"] == unsatisfied(clauses, answer["sequence"]) == optimum > 0
    assert (answer["algorithm"], answer["optimal"]) == ("mbo-maxsat", False)


def test_it_shows_its_own_table_and_plot(site):
    (site / "three.cnf").write_text("p cnf 3 5\n1 0\n-2 0\n2 3 0\n-1 -3 0\n-1 -3 0\n")
    shown = command(site, "evaluate", "three.cnf", "--sequence", "1,0,0").stdout.splitlines()
    assert shown[0].split("  ") == ["Variable", "Value", "Sole support of", "In unsatisfied"]
    assert ["".join(line.split()) for line in shown[2:5]] == ["1110", "2011", "3021"]
    solved = command(site, "solve", "three.cnf", "--output", "out.csv", "--plot", "out.svg").stdout
    assert shown[0] in solved and "Unsatisfied clauses  1" in solved
    assert "True literals in a clause" in (site / "out.svg").read_text()
    again = command(site, "evaluate", "three.cnf", "--sequence", "out.csv", "--json").stdout
    assert json.loads(again)["cost"] == 1


def test_broken_plugins_are_named_and_stop_nothing_else(site):
    sources = {
        "a_raises": "raise RuntimeError('no licence')",
        "a_exits": "import sys; sys.exit(3)",
        "a_typo": "def (",
        "a_clashes": "import nuptial; nuptial.register('worker', 'annealing')(print)",
    }
    for name, source in sources.items():
        (site / f"{name}.py").write_text(source)
    for name in [*sources, "a_missing"]:
        install(site, name, {"nuptial.plugins": {name: name}})
    done = command(site, "solve", PIGEONS, "--seed", 1, "--json")
    assert json.loads(done.stdout)["cost"] == 1
    for name in [*sources, "a_missing"]:
        assert f"the plug-in {name!r}" in done.stderr
    assert "no licence" in done.stderr
    assert "Traceback" not in done.stderr


def test_it_uses_public_names_alone_and_fetches_no_nuptial():
    assert not any("nuptial" in each.lower() for each in PROJECT["dependencies"])
    public = {"nuptial", "nuptial.moves", "nuptial.algorithms", "nuptial.testing"}
    used = []
    for file in EXAMPLE.glob("nuptial_maxsat/*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("nuptial") for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "nuptial":
                used += [(node.module, alias.name) for alias in node.names]
    assert used
    for module, name in used:
        assert module in public and name in importlib.import_module(module).__all__


@pytest.mark.parametrize(("variables", "count"), [(1, 0), (1, 4), (2, 9), (8, 40), (30, 200)])
def test_it_passes_the_checks(maxsat, variables, count):
    clauses = random_clauses(variables, count, shortest=0 if variables < 30 else 3)
    problem = maxsat.MaxSAT(clauses, variables)
    for bits in itertools.islice(assignments(variables), 256):
        assert problem.cost(bits) == unsatisfied(clauses, bits)
    check_problem(problem)
    check_worker("walksat", problem)
    check_algorithm("mbo-maxsat", problem)


def test_a_satisfiable_formula_ends_as_proved(maxsat):
    hidden = np.random.default_rng(0).integers(2, size=150)
    clauses = [clause for clause in random_clauses(150, 730) if not unsatisfied([clause], hidden)]
    result = nuptial.solve(maxsat.MaxSAT(clauses, 150), seed=1)
    assert result.optimal
    assert result.cost == unsatisfied(clauses, result.solution) == 0


CLEAN = "p cnf 3 3\n1 -2 0\n2 3 0\n-1 0\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.rstrip().encode("utf-8-sig"),
        b"c one\n\n p  cnf\t3 3 \n1\nc two\n -2 0 2\n3 0 -1\n0\n",
        CLEAN.encode() + b"%\n0\n\n",
        b"p cnf 3 4\n1 -2 1 0\n2 +3 3 0\n-1 -1 0\n2 1 -2 0\n",
    ],
)
def test_forms_of_one_formula(maxsat, tmp_path, content):
    (tmp_path / "f.cnf").write_bytes(content)
    problem = nuptial.load(tmp_path / "f.cnf")
    for bits in assignments(3):
        assert problem.cost(bits) == unsatisfied([[1, -2], [2, 3], [-1]], bits)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("c nothing", "line 1: expected 'p cnf .*only comments"),
        ("c\n1 2 0", "line 2: expected 'p cnf"),
        ("p wcnf 2 1\n5 1 0", "line 1: expected 'p cnf .*wcnf"),
        ("p cnf 0 0", "line 1: there are 0 variables"),
        ("p cnf 99999999999 1", "line 1: .* 1 to 1,000,000"),
        ("p cnf 2 99999999999", "line 1: .* the limit is 5,000,000"),
        ("p cnf 2 1\n\n1 -3 0", "line 3: variable 3 is beyond the 2"),
        ("p cnf 2 1\n1 2.0 0", "line 2: expected a whole number, found '2.0'"),
        ("p cnf 2 1\n" + "1" * 5000, "line 2: expected a whole number"),
        ("p cnf 2 1\n1 0\n2 0", "line 3: there are more clauses than the 1"),
        ("p cnf 2 2\n1 0\n%\n0", "line 2: the file ends after 1 of 2 clauses"),
        ("p cnf 2 2\n1 0\n2", "line 3: the last clause does not end with 0"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_files_are_refused_with_the_line(maxsat, tmp_path, text, message):
    (tmp_path / "bad.cnf").write_text(text)
    with pytest.raises(nuptial.InputError, match=f"bad.cnf, {message}"):
        nuptial.load(tmp_path / "bad.cnf")


@pytest.mark.parametrize("literal", [0, 3, -3, 1.5, "1"])
def test_bad_literals_are_refused(maxsat, literal):
    with pytest.raises(nuptial.InputError, match=r"clauses\[1\] has the literal"):
        maxsat.MaxSAT([[1], [2, literal]], 2)


PIECES = st.sampled_from([b"", b"0", b" 0 ", b"-", b"\n", b"%", b"c", b"p cnf ", b"9" * 30, b"2"])
DAMAGED = st.builds(
    lambda at, cut, piece: CLEAN.encode()[:at] + piece + CLEAN.encode()[at + cut :],
    st.integers(0, len(CLEAN)),
    st.integers(0, 4),
    PIECES | st.binary(max_size=4),
)


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@given(content=st.binary(max_size=80) | DAMAGED)
def test_any_bytes_give_a_problem_or_an_input_error(maxsat, tmp_path, content):
    (tmp_path / "any.cnf").write_bytes(content)
    try:
        problem = nuptial.load(tmp_path / "any.cnf")
    except nuptial.InputError as error:
        assert "any.cnf" in str(error)
    else:
        assert problem.cost(np.zeros(problem.size)) >= 0
