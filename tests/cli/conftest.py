import shutil
import sys
from pathlib import Path

import pytest

from nuptial.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "jobs.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds jobs.csv; gives its output, or its error message."""
    shutil.copy(EXAMPLE, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["nuptial", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        run.out, run.err = capsys.readouterr()
        assert stop.value.code == status, run.err
        return run.err if status else run.out

    return run
