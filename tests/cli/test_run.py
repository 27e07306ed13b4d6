"""`nuptial run`: its exit status and messages."""

import sys

import pytest

from nuptial.cli import main

PLAN = 'instances = ["bf-n10-k1-h0.4"]\nmax_evaluations = 50\n'
FAULTY = """
import nuptial

@nuptial.register("worker", "always-raises")
def always_raises(search):
    raise RuntimeError("no luck\\x1b[2J")
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def run(plan, *flags):
        (tmp_path / "plan.toml").write_text(PLAN + plan)
        monkeypatch.setattr(sys, "argv", ["nuptial", "run", "plan.toml", "--out", "out", *flags])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_failed_run_is_shown_and_gives_status_1(run, tmp_path):
    (tmp_path / "luckless.py").write_text(FAULTY)
    bad = '{ name = "mbo", workers = ["always-raises"] }'
    status, out, err = run(f'imports = ["luckless"]\nalgorithms = [{bad}, "ga"]', "--jobs", "1")
    assert status == 1 and out.startswith("1 done, 0 reused, 1 failed")
    assert "mbo on bf-n10-k1-h0.4 with seed 1 failed: RuntimeError: no luck" in err
    assert "\x1b" not in err
    status, out, _ = run('algorithms = ["ga"]')
    assert status == 0 and out.startswith("0 done, 1 reused, 0 failed")


@pytest.mark.parametrize(
    ("plan", "flags", "message"),
    [
        ('algorithms = ["mob"]', [], "plan.toml: algorithms, item 1: unknown algorithm 'mob'"),
        ('algorithms = ["mbo"]', ["--jobs", "0"], "jobs is 0"),
        ('algorithms = ["mbo"]', ["--out", "plan.toml"], "cannot make the folder plan.toml"),
    ],
)
def test_bad_input_gives_status_2_and_leaves_nothing(run, tmp_path, plan, flags, message):
    status, out, err = run(plan, *flags)
    assert (status, out) == (2, "") and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["plan.toml"]
