"""The progress display on a terminal and in a log."""

import sys
from types import SimpleNamespace

import pytest

from nuptial.files import progress


@pytest.fixture
def count(monkeypatch, capsys):
    """Counts four runs that end at the given seconds, and gives what was written."""

    def count(seconds, terminal):
        clock = iter([0, *seconds])
        monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
        monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
        monkeypatch.setenv("COLUMNS", "80")
        with progress.ProgressDisplay() as display:
            for done in range(1, len(seconds) + 1):
                display.count(done, 4, "runs")
        return capsys.readouterr().err

    return count


def test_a_log_gets_ever_fewer_lines(count):
    assert count([5, 12, 20, 25], False) == "2 of 4 runs, about 0:00:12 left\n4 of 4 runs\n"
    assert count([1, 2, 3, 4], False) == ""


def test_a_terminal_gets_one_line_that_is_replaced(count):
    first, last = count([2, 2.1, 2.1, 2.1], True).split("\r")
    assert first == "1 of 4 runs, about 0:00:06 left (Ctrl-C stops)"
    assert last == "4 of 4 runs".ljust(len(first)) + "\n"


def test_an_unfinished_line_is_erased(count):
    *_, line, blank, _ = count([2], True).split("\r")
    assert blank.isspace() and len(blank) >= len(line)
