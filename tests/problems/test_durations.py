"""NumPy's durations count in their own unit, with a warning, unless units would be mixed."""

import numpy as np
import pandas as pd
import pytest

import nuptial
from nuptial.problems import SMWET, TSP, FlowShop, Tardiness

HOURS = np.array([7, 1, 18], "m8[h]")
PENALTIES = [2, 8, 4], [14, 7, 8]


@pytest.mark.parametrize(
    ("processing", "due", "unit", "cost"),
    [
        (HOURS, 10, "hours", 146),
        (list(HOURS), np.timedelta64(10, "h"), "hours", 146),
        (HOURS.astype("m8[m]"), 600, "minutes", 146 * 60),
        (pd.Series(HOURS.astype("m8[s]")), 36_000, "seconds", 146 * 3600),
    ],
)
def test_a_common_due_date(processing, due, unit, cost):
    with pytest.warns(UserWarning, match=f"processing .*read as numbers of {unit}"):
        problem = SMWET(processing, *PENALTIES, due)
    assert nuptial.solve(problem, seed=1).cost == cost


@pytest.mark.parametrize(
    ("make", "cost"),
    [
        (lambda: Tardiness(HOURS, [1, 2, 3], np.array([5, 5, 20], "m8[h]")), 2 + 6 + 18),
        (lambda: Tardiness([7, 1, 18], HOURS, [5, 5, 20]), 14 + 3 + 108),
        (lambda: FlowShop(np.column_stack([HOURS, HOURS])), 44),
        (lambda: TSP(distances=abs(HOURS[:, None] - HOURS)), 34),
    ],
)
def test_the_other_problems(make, cost):
    with pytest.warns(UserWarning, match="read as numbers of hours"):
        assert make().cost([0, 1, 2]) == cost


@pytest.mark.parametrize(
    ("processing", "due", "message"),
    [
        (HOURS, np.array([1, 1, 2], "m8[D]"), r"different units, timedelta64\[D\] and"),
        ([*HOURS[:2], np.timedelta64(30, "m")], [5, 5, 20], "different units"),
        (HOURS.astype("m8[ns]"), [5, 5, 20], "in nanoseconds, but due_dates is at most 20"),
        (pd.Series(HOURS), [5, 5, 20], "in seconds, but due_dates is at most 20"),
        (HOURS, np.array([1, 1, 2], "M8[h]"), "dates or durations"),
        (np.array([7, "NaT", 1], "m8[h]"), [5, 5, 20], r"processing\[1\] is nan"),
        (np.ma.array(HOURS, mask=[0, 1, 0]), [5, 5, 20], "masked"),
    ],
)
@pytest.mark.filterwarnings("ignore:processing holds durations")
def test_what_would_be_misread_is_refused(processing, due, message):
    with pytest.raises(nuptial.InputError, match=message):
        Tardiness(processing, [1, 2, 3], due)
