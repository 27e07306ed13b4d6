import html
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from nuptial.files import figures
from nuptial.problems import SMWET

NAMES = ["=1+1", "[red]x", "$a_b$", "007", "<b>&"]


def schedule_of(size, names=None):
    problem = SMWET(np.arange(size) % 7 + 1, [1] * size, [2] * size, h=0.4, names=names)
    return problem.schedule(np.arange(size))


@given(
    st.lists(st.tuples(*[st.integers(1, 999)] * 3), min_size=1, max_size=8), st.integers(0, 3000)
)
def test_times_and_penalties_equal_exact_arithmetic(jobs, due):
    problem = SMWET(*(np.array(jobs).T / 100), due / 100)
    schedule = problem.schedule(np.arange(len(jobs)))
    times = [schedule.table()[key] for key in ("start", "end", "early_by", "late_by", "penalty")]
    clock = round(schedule.start * 100)
    for at, (p, a, b) in enumerate(jobs):
        clock += p
        early, late = max(0, due - clock), max(0, clock - due)
        expected = [clock - p, clock, early, late, Fraction(a * early + b * late, 100)]
        assert [column[at] for column in times] == [float(Fraction(v, 100)) for v in expected]
    assert times[-1].sum() == pytest.approx(schedule.cost)


def test_the_table():
    problem = SMWET([2, 1.5, 3], [1, 1, 1], [4, 4, 0.5], 10, names=["Desk", "歯車", "a\x1b[2J"])
    assert str(problem.schedule([0, 1, 2])).splitlines() == [
        "Job       Start   End  Early by  Late by  Penalty",
        "-------------------------------------------------",
        "Desk        6.5   8.5       1.5               1.5",
        "歯車        8.5  10.0                         0.0",
        "a\\x1b[2J   10.0  13.0                3.0      1.5",
        "",
        "Due date       10",
        "Total penalty  3",
    ]


def test_a_long_table_is_shortened():
    lines = str(schedule_of(1000)).splitlines()
    skipped = [int(line.split()[1]) for line in lines if line.startswith("...")]
    shown = [line for line in lines if line[:1].isdigit()]
    assert len(shown) <= 60 and len(shown) + sum(skipped) == 1000


def test_names_stay_text_in_the_terminal_the_notebook_and_the_chart(tmp_path):
    schedule = schedule_of(5, NAMES)
    assert [line.split()[0] for line in str(schedule).splitlines()[2:7]] == NAMES
    page = ElementTree.fromstring(schedule._repr_html_())
    assert ["".join(row[0].itertext()) for row in page.find("tbody")] == NAMES
    figures.save(tmp_path / "chart.svg", schedule.draw, schedule.figure_size())
    drawn = (tmp_path / "chart.svg").read_text()
    assert all(f">{html.escape(name)}</text>" in drawn for name in NAMES)


@pytest.mark.parametrize("size", [1, 10, 1000, 20_000])
def test_the_chart_spans_the_schedule_with_few_labels(size):
    schedule = schedule_of(size)
    ax = schedule.plot(Figure().add_subplot())
    xs = np.concatenate([bar.vertices[:, 0] for side in ax.collections for bar in side.get_paths()])
    assert (xs.min(), xs.max()) == (
        schedule.start,
        schedule.start + schedule.problem.processing.sum(),
    )
    assert ax.lines[0].get_xdata()[0] == schedule.problem.due_date
    assert min(size, 10) <= len(ax.get_yticks()) <= 50
