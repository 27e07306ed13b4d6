"""Fingerprints differ where values do, and are the same in every process."""

import collections
import dataclasses
import datetime
import decimal
import enum
import functools
import os
import re
import subprocess
import sys
import sysconfig
import types
from pathlib import Path

import numpy as np

from nuptial import Budget, FunctionProblem
from nuptial.algorithms import MBO
from nuptial.experiments.running.identity import configuration_digest, instance_digest
from nuptial.framework.compiled.fingerprint import fingerprint, package_digest

PLUG_IN = """
import nuptial

def worker(search):
    pass

class Worker(nuptial.Component):
    def __call__(self, search):
        pass

class Shop(nuptial.Problem):
    pass
"""


@dataclasses.dataclass(eq=False)
class Node:
    name: int
    neighbours: set = dataclasses.field(default_factory=set)


def graph(size, step):
    nodes = [Node(name) for name in range(size)]
    for node in nodes:
        node.neighbours |= {nodes[node.name - 1], nodes[node.name - step]}
    return nodes


def values():
    """Return values of which no two are the same."""
    ring, table = [1], np.arange(6).reshape(2, 3)
    ring.append(ring)
    numbers = [None, 0, False, 0.0, 1, 1 + 1e-15, 2**70, 2**70 + 1, "1", b"1", decimal.Decimal(1)]
    arrays = [table, table.T, table.reshape(3, 2), table.view(float), table + 1, table.astype("O")]
    arrays += [np.eye(1, 5000, k) for k in (2000, 2001)]
    nested = [[1, 2], [2, 1], [[1], 2], [1, [2]], ["a", "bc"], ["ab", "c"], ring, [*range(500)]]
    nested += [{"a": 1}, {"a": 2}, {"b": 1}, {"x", "y", "z"}, {"x", "y"}, collections.deque([1, 2])]
    code = [lambda x: x + 1, lambda x: x + 2, lambda x: x - 1, np.sin, np.cos, max, min]
    for n in 1, 2:
        code += [lambda x, n=n: n, (lambda k: lambda x: k)(n), functools.partial(max, n)]
        code += [eval("lambda: N", {"N": n, "__name__": "__main__"}), {"a": n}.get]
        code += [enum.Enum("Rate", {"HIGH": n}).HIGH, type("Shop", (), {"size": n})]
        code += [types.SimpleNamespace(size=n), datetime.date(2026, 1, n), re.compile("a" * n)]
    one, two = Node(1), Node(2)
    nested += [[one, two, one], [one, two, two], graph(30, 7), graph(30, 8)]
    nested += [{frozenset("ab"), frozenset("cd"), frozenset(pair)} for pair in ("ac", "ad")]
    nested += [{datetime.date(2026, 1, day) for day in range(1, 9)}]
    return [*numbers, *arrays, *nested, *code]


def test_values_that_differ_have_other_fingerprints_and_equal_ones_the_same():
    prints = [fingerprint(value) for value in values()]
    assert not [k for k, each in enumerate(prints) if prints.count(each) > 1]
    assert prints == [fingerprint(value) for value in values()]


def test_an_array_counts_by_its_values_however_they_lie_in_memory():
    table = np.arange(6.0).reshape(2, 3)
    assert fingerprint(np.asfortranarray(table)) == fingerprint(table)


def test_they_are_the_same_under_any_seed_of_pythons_hashes():
    runs = [
        subprocess.check_output([sys.executable, __file__], env=os.environ | {"PYTHONHASHSEED": n})
        for n in "12"
    ]
    assert runs[0] == runs[1] and len(runs[0].split()) == len(values())


def test_any_source_file_of_an_installed_package_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("site.getsitepackages", lambda: [sysconfig.get_path("purelib"), tmp_path])
    (folder := Path(tmp_path, "plug", "tables")).mkdir(parents=True)
    (tmp_path / "plug" / "__init__.py").write_text(PLUG_IN)
    plug, prints = __import__("plug"), []
    for rate in 1, 2, 1:
        (folder / "rates.py").write_text(f"RATE = {rate}")
        package_digest.cache_clear()  # as in a new process
        colonies = [MBO(workers=[each]) for each in (plug.worker, plug.Worker())]
        problems = [plug.Shop(3), FunctionProblem(plug.worker, 3)]
        prints.append([configuration_digest(each, Budget()) for each in colonies])
        prints[-1] += map(instance_digest, problems)
    del sys.modules["plug"]
    assert prints[0] == prints[2] and not {*prints[0]} & {*prints[1]}


if __name__ == "__main__":
    print(*map(fingerprint, values()))
