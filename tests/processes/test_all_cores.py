"""How many cores "all" means."""

import os

import pytest

from nuptial.processes import cores

V1 = "3:memory:/other\n2:cpu,cpuacct:/a/b\n1:name=systemd:/a/b\n0::/"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """The folder of the cgroups of a machine with 64 cores."""
    monkeypatch.delenv("PYTHON_CPU_COUNT", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "MEMBERSHIP", tmp_path / "membership")
    return tmp_path


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/", {"cpu.max": "max 100000\n"}, 64),
        ("0::/", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        (V1, v1("cpu,cpuacct/a/b", 400000), 4),
        (V1, v1("cpu,cpuacct/a/b", -1), 64),
        (V1, v1("cpu,cpuacct", 200000), 2),  # a container sees its own group as the root
        (V1, v1("cpu", 200000), 2),
        ("nonsense\n0::/", {"cpu.max": "200000 100000"}, 2),
    ],
)
def test_a_quota_limits_them(machine, membership, files, expected):
    for name, text in {"membership": membership, **files}.items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(text)
    assert cores.all_cores() == expected


@pytest.mark.parametrize(("value", "expected"), [("3", 3), ("99", 99), ("default", 64), ("0", 64)])
def test_python_cpu_count_sets_them(machine, monkeypatch, value, expected):
    monkeypatch.setenv("PYTHON_CPU_COUNT", value)
    assert cores.all_cores() == expected
