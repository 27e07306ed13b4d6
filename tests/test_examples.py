"""Every script in examples/ runs as it is."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


@pytest.fixture(autouse=True)
def new_user(tmp_path, monkeypatch, own_registry):
    monkeypatch.chdir(tmp_path)


def printed(name, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example_prints_a_result(name, capsys):
    assert any(character.isdigit() for character in printed(name, capsys))


def test_compiling_the_worker_changes_only_its_speed(capsys):
    plain, compiled = (printed(name, capsys) for name in ["worker.py", "compiled_worker.py"])
    assert plain.split(" in ")[0] == compiled.split(" in ")[0]
    assert plain.splitlines()[1] == compiled.splitlines()[1]  # the worker's tally
