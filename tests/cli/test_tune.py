"""`nuptial tune`, from its flags to a file that a plan loads."""

import sys
from pathlib import Path

import pytest

import nuptial
from nuptial.cli import main
from nuptial.experiments import Plan


@pytest.fixture
def tune(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def tune(plan='instances = ["bf-n20-k3-h0.4"]'):
        line = "tune mbo --train bf-n20-k{1,2}-h0.4 --test unseen.toml --out out --jobs 1"
        line += " --max-evaluations 400 --trials 6 --runs 1"
        Path("unseen.toml").write_text(f'{plan}\nalgorithms = ["mbo"]')
        monkeypatch.setattr(sys, "argv", ["nuptial", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return tune


def test_the_gain_shown_is_that_of_the_file_written(tune):
    pytest.importorskip("optuna")
    status, out, err = tune()
    assert status == 0, err
    plan = Plan(["bf-n20-k3-h0.4"], ["mbo", "out/tuned.toml"])
    default, tuned = (
        nuptial.solve(*plan.instances.values(), algorithm, seed=1, max_evaluations=400).cost
        for algorithm in plan.algorithms.values()
    )
    assert f"{1 - tuned / default:+.2%} on the test instances" in out
    assert tune() == (0, out, "")


def test_a_plans_imports_are_announced_first_and_its_labels_stay_text(tune, monkeypatch):
    pytest.importorskip("optuna")
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("greeting.py").write_text("import sys; print('hello', file=sys.stderr)")
    instance = r'{source = "bf-n20-k3-h0.4", label = "a\u001b[2J"}'
    status, out, err = tune(f'imports = ["greeting.py"]\ninstances = [{instance}]')
    assert err.startswith("Running the code that unseen.toml imports: greeting.py\nhello")
    assert status == 0 and r"a\x1b[2J" in out and "\x1b" not in out


def test_without_the_extra(tune, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    status, _, err = tune()
    assert status == 2 and 'pip install ".[tune]"' in err
