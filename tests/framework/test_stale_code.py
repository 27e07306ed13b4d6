"""Compiled code follows what it reads, leaves the user's own functions alone, and is freed."""

import gc
import subprocess
import sys
import weakref

import numba
import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, solve
from nuptial.algorithms import LocalSearch

RATES = """
import collections, enum, numpy

class Rate(enum.Enum):
    HIGH = {0}

class Level(enum.IntEnum):
    HIGH = {0}

RATE, LEVEL = Rate.HIGH, Level.HIGH
NUMBER, SINGLE, PAIR, TEXT = {0}, numpy.float32({0}), (0, {0}), "x" * {0}
LIMITS = collections.namedtuple("Limits", "low high")(0, {0})
TABLE = numpy.array([(0, {0})], [("low", "i8"), ("high", "f8")])
SPAN, ROUND = slice(0, {0}), numpy.floor if {0} < 9 else numpy.ceil
"""
READS = ["RATE.value", "Rate.HIGH.value", "rates.Rate.HIGH.value", "rates.LEVEL + 0"]
READS += ["Level['HIGH'] + 0", "rates.NUMBER", "SINGLE", "PAIR[1]", "len(TEXT)", "LIMITS.high"]
READS += ["TABLE[0].high", "SPAN.stop", "shop.prices.NUMBER", "2 + 48 * ROUND(0.5)"]


def test_a_constant_that_is_edited_in_another_module_is_seen(tmp_path):
    script = "import nuptial, rates, shop.prices\nfrom rates import *\n"
    for k, read in enumerate(READS):
        script += f"@nuptial.kernel\ndef read{k}():\n    return {read}\nprint(int(read{k}()))\n"
    (tmp_path / "main.py").write_text(script)
    (tmp_path / "shop").mkdir()
    for rate in 2, 50:
        for file in "rates.py", "shop/prices.py":
            (tmp_path / file).write_text(RATES.format(rate))
        printed = subprocess.check_output([sys.executable, "-B", "main.py"], cwd=tmp_path)
        assert not [read for read, n in zip(READS, printed.split(), strict=True) if int(n) != rate]


def best(cost, algorithm="ga", **model):
    return solve(FunctionProblem(cost, 3, **model), algorithm, seed=1, max_evaluations=40).cost


@pytest.mark.parametrize("signature", [None, "float64(int64[::1])"])
def test_solve_sees_a_changed_global_and_leaves_the_users_functions_as_they_were(signature):
    weights = np.arange(3.0)

    @numba.njit(signature)
    def weigh(x):
        return x[0] * weights[0] + x[1] * weights[1] + x[2] * weights[2]

    @numba.njit(signature)
    def cost(x):
        return weigh(x)

    assert (cost(np.arange(3)), best(cost)) == (5, 1)
    compiled = [dict(each.overloads) for each in (weigh, cost)]
    weights = weights * 100
    assert best(cost) == 100
    assert [each.overloads for each in (weigh, cost)] == compiled
    assert cost(np.arange(3)) == 5  # as Numba froze it


@pytest.mark.parametrize("role", ["cost", "helper", "worker", "long-run"])
@pytest.mark.parametrize("decorator", [nuptial.kernel, numba.njit])
def test_the_arrays_of_a_closure_are_freed_with_it(decorator, role):
    def run():
        table = np.arange(200_000.0)  # so large that Numba keeps it, and not a copy

        @decorator
        def cost(x):
            return table[x[0]]

        @decorator
        def worker(search):
            search.spend(int(table[1]))

        if role == "long-run":
            assert solve(FunctionProblem(cost, 3), "sa", seed=1, max_evaluations=10**6).cost == 0
        elif role == "worker":
            assert best(sum, LocalSearch(worker)) == 3
        else:
            assert best(cost if role == "cost" else nuptial.kernel(lambda x: cost(x))) == 0
        return weakref.ref(table)

    table = run()
    for _ in range(3):  # finalizers let go of more
        gc.collect()
    assert table() is None
