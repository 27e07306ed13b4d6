"""An edited plug-in never runs stale code, and an unchanged one is not compiled again."""

import os
import subprocess
import sys

import pytest

import nuptial

MAIN = """
import nuptial
from numba.core import event
from plug import cost

with event.install_recorder("numba:compile") as compiled:
    result = nuptial.solve(nuptial.FunctionProblem(cost, 3), "ga", seed=1, max_evaluations=1)
print(result.cost, bool(compiled.buffer))
"""
PLUG = """
import nuptial, helper

@nuptial.kernel
def cost(x):
    return helper.base() + {}
"""
HELPER = """
import nuptial, numpy

TABLE = numpy.array([{}])

@nuptial.kernel
def base():
    return TABLE[0]
"""


def test_edits_are_seen_and_the_cache_does_not_grow(tmp_path):
    nuptial.solve(nuptial.FunctionProblem(sum, 3), "ga", max_evaluations=1)
    (tmp_path / "main.py").write_text(MAIN)

    def run(own, helper, blank_lines=0):
        (tmp_path / "plug.py").write_text("\n" * blank_lines + PLUG.format(own))
        (tmp_path / "helper.py").write_text(HELPER.format(helper))
        command = [sys.executable, "-B", "main.py"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    def files():
        return sorted(tmp_path.rglob("*.kernel"))

    assert run(1, 10) == ["11.0", "True"]
    first = files()
    assert run(1, 10, blank_lines=5) == ["11.0", "False"]
    assert run(2, 10) == ["12.0", "True"]
    assert run(2, 20) == ["22.0", "True"]
    assert files() == first
    assert first or "NUMBA_CACHE_DIR" in os.environ
    for file in first:
        file.write_bytes(file.read_bytes()[:500])
    assert run(2, 20)[0] == "22.0"


def test_a_second_process_compiles_nothing():
    script = """
import nuptial
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    for name in ("mbo", "mbo-v"):
        nuptial.solve(nuptial.load("bf-n20-k1-h0.4"), name, seed=1, max_iterations=1)
print(len(compiled.buffer))
"""
    runs = [subprocess.check_output([sys.executable, "-c", script], text=True) for _ in range(2)]
    assert runs[1].strip() == "0"


def test_closures_of_one_name_keep_their_own_values():
    def problem(value):
        @nuptial.kernel
        def cost(x):
            return value

        return nuptial.FunctionProblem(cost, 2)

    assert [nuptial.solve(problem(v), "ga", max_evaluations=1).cost for v in (3, 4)] == [3, 4]


GLOBALS = """
import sys, numba, numpy, nuptial

W = numpy.arange(3.0)

@{0}
def weigh(x):
    return (x * W).sum()

@{0}
def cost(x):
    return weigh(x)

def best(**options):
    problem = nuptial.FunctionProblem(cost, 3, **options)
    return nuptial.solve(problem, "ga", seed=1, max_evaluations=40).cost

if sys.argv[1] == "twice":
    print(cost(numpy.arange(3)), best(maximize=True))
W = W * 100
print(best(maximize=True), best())
"""


@pytest.mark.parametrize("decorator", ["nuptial.kernel", "numba.njit"])
def test_a_changed_global_is_used_at_once_and_never_cached_with_its_old_value(tmp_path, decorator):
    (tmp_path / "main.py").write_text(GLOBALS.format(decorator))
    for mode, printed in (("twice", "5.0 5.0\n500.0 100.0\n"), ("once", "500.0 100.0\n")):
        command = [sys.executable, "main.py", mode]
        assert subprocess.check_output(command, cwd=tmp_path, text=True) == printed


SINGLE = """
import numpy, nuptial

@nuptial.kernel
def total(x):
    return x[0] + x[1]

print(total(numpy.array([3, 4])), "compiled" if total._cache_misses else "loaded")
"""


def run_single(folder, **variables):
    (folder / "main.py").write_text(SINGLE)
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(folder), **variables}
    return subprocess.check_output(
        [sys.executable, "main.py"], cwd=folder, env=variables, text=True
    ).strip()


def test_a_file_with_a_zeroed_block_is_compiled_again(tmp_path):
    assert run_single(tmp_path) == "7 compiled"
    (file,) = tmp_path.rglob("*.kernel")
    contents = bytearray(file.read_bytes())
    contents[500:1000] = bytes(500)  # machine code, so the file still unpickles
    file.write_bytes(contents)
    assert [run_single(tmp_path), run_single(tmp_path)] == ["7 compiled", "7 loaded"]


def test_two_kinds_of_cpu_share_a_cache(tmp_path):
    runs = [run_single(tmp_path, **cpu) for cpu in 2 * [{}, {"NUMBA_CPU_NAME": "generic"}]]
    assert runs == ["7 compiled", "7 compiled", "7 loaded", "7 loaded"]
