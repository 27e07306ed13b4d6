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
import nuptial, sched  # the user's, though Python has one of that name

@nuptial.kernel
def cost(x):
    return sched.base() + {}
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

    def run(own, helper):
        (tmp_path / "plug.py").write_text(PLUG.format(own))
        (tmp_path / "sched.py").write_text(HELPER.format(helper))
        command = [sys.executable, "-B", "main.py"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    def files():
        return sorted(tmp_path.rglob("*.kernel"))

    assert run(1, 10) == ["11.0", "True"]
    first = files()
    assert run(1, 10) == ["11.0", "False"]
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


def run_single(folder, script=SINGLE, **variables):
    (folder / "main.py").write_text(script)
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(folder), **variables}
    return subprocess.check_output(
        [sys.executable, "main.py"], cwd=folder, env=variables, text=True
    ).strip()


def test_a_file_with_a_zeroed_block_is_compiled_again(tmp_path):
    assert run_single(tmp_path) == "7 compiled"
    (file,) = tmp_path.rglob("*.kernel")
    contents = bytearray(file.read_bytes())
    start = contents.index(b"object") + 100  # in the machine code, so the file still unpickles
    contents[start : start + 400] = bytes(400)
    file.write_bytes(contents)
    assert [run_single(tmp_path), run_single(tmp_path)] == ["7 compiled", "7 loaded"]


def test_two_kinds_of_cpu_share_a_cache(tmp_path):
    runs = [run_single(tmp_path, **cpu) for cpu in 2 * [{}, {"NUMBA_CPU_NAME": "generic"}]]
    assert runs == ["7 compiled", "7 compiled", "7 loaded", "7 loaded"]


# Each kernel goes one past a view of a longer array, which is harmless where it is unchecked.
BEYOND = """
import numpy, nuptial
from nuptial.framework.engine.moves import SWAP, apply_move

@nuptial.kernel
def last(x):
    return x[len(x)]

for call in (last, lambda x: apply_move(x, (SWAP, 0, 3))):
    try:
        print(call(numpy.arange(4)[:3]))
    except IndexError as error:
        print(str(error).split(", ")[1] if call is last else "error")
"""


def test_checks_follow_the_source_and_the_environment_whatever_is_cached(tmp_path):
    def run(blank_lines=0, **variables):
        return run_single(tmp_path, "\n" * blank_lines + BEYOND, **variables).splitlines()

    usual = ["line 7: 'last' uses index 3 of x", "None"]
    assert run() == usual
    assert run(NUMBA_BOUNDSCHECK="1") == [usual[0], "error"]
    assert run(NUMBA_BOUNDSCHECK="0") == ["3", "None"]
    assert run() == usual
    assert run(blank_lines=5)[0] == "line 12: 'last' uses index 3 of x"


DEBUGGED = """
import sys, nuptial

@nuptial.kernel
def cost(x, data):
    assert sys._getframe().f_code.co_name == "cost"
    return abs(x - data.goal).sum()

problem = nuptial.FunctionProblem(cost, 3, data={"goal": [2, 0, 1]})
print(nuptial.solve(problem, "ga", seed=1, max_evaluations=50).solution)
"""


def test_without_the_jit_a_kernel_is_python_and_the_built_in_ones_still_compile(tmp_path):
    assert run_single(tmp_path, DEBUGGED, NUMBA_DISABLE_JIT="1") == "[2 0 1]"


UNREACHED = """
import numpy, nuptial
from nuptial.framework.engine import moves

x = numpy.arange(8)
for move in (moves.SWAP, 0, 1), (4, 0, 4):
    moves.apply_move(x, move)
    print(*x, len(moves._exchange.callee.overloads))
"""


def test_a_built_in_kernel_is_compiled_when_it_is_first_reached(tmp_path):
    lines = run_single(tmp_path, UNREACHED).splitlines()
    assert lines == ["1 0 2 3 4 5 6 7 0", "4 5 6 7 1 0 2 3 1"]


MISUSED = """
import nuptial
from nuptial.algorithms import MBO

@nuptial.kernel
def worker(search):
    search.load(3.0)

try:
    nuptial.solve(nuptial.FunctionProblem(sum, 4), MBO(workers=[worker]), max_evaluations=500)
except nuptial.ComponentError as error:
    print(error)
"""


def test_a_wrong_argument_for_a_built_in_kernel_shows_at_the_users_line(tmp_path):
    message = run_single(tmp_path, MISUSED)
    assert "line 7: 'worker' does not compile: search.load cannot take these arguments" in message
