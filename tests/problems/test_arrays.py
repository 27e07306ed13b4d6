"""What the constructors make of the arrays that NumPy and pandas give."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest

import nuptial
from nuptial import InputError
from nuptial.encodings import Integers, Reals
from nuptial.problems import SMWET, TSP, FlowShop, OrderBook, Tardiness

DAYS = pd.to_timedelta([4, 3], unit="D")
DATES = pd.Series(pd.Timestamp("1970-01-01") + DAYS)
TIMES = [
    DAYS,
    pd.Series(DAYS),
    DATES,
    DATES.astype("M8[ns]"),
    pd.Series(DAYS).astype("m8[ns]"),
    np.array([4, 3], "M8[ns]"),
    [np.array(4, "M8[ns]"), 3],
    np.array([(4,), (3,)], [("due", "m8[ns]")]),
    DATES.dt.tz_localize("UTC"),
    DATES.astype("category"),
    np.array([4, 3], "m8[ns]"),
    np.array([4, 3], "M8[D]"),
    [4.5, np.timedelta64(3, "ns")],
    np.array([4, np.timedelta64(3, "ns")], object),
    [datetime.timedelta(4), datetime.timedelta(3)],
]
CONSTRUCTORS = [
    lambda times: OrderBook([4, 2], times),
    lambda times: FlowShop(pd.DataFrame({"saw": [1, 2], "drill": list(times)})),
    lambda times: FlowShop(pd.Series([times, (1.5, 2)])),
    lambda times: TSP(([0.5, 2], times)),
    lambda times: Integers(2, 0, times),
    lambda times: Reals(2, times, 1e30),
    lambda times: Reals(2, 0, list(times)[-1:] + list(times)[:1]),
    lambda times: nuptial.Model(cost=sum, lower_bound=times),
    lambda times: FlowShop([times, [1, 2]]),
    lambda times: TSP(distances=[times, [1, 2]]),
    lambda times: TSP([times, times]),
]


@pytest.mark.parametrize("make", CONSTRUCTORS)
@pytest.mark.parametrize("times", TIMES)
def test_dates_and_durations_are_refused(make, times):
    with pytest.raises(InputError, match="dates or durations"):
        make(times)


@pytest.mark.parametrize("due", [np.datetime64(5, "D"), DAYS[0]])
def test_a_due_date_is_a_plain_number(due):
    with pytest.raises(InputError, match="due_date holds dates or durations"):
        SMWET([1], [1], [1], due)


def test_a_masked_value_is_refused():
    with pytest.raises(InputError, match="masked"):
        Tardiness(np.ma.array([4, 2], mask=[0, 1]), [1, 3], [1, 1])


@pytest.mark.parametrize("dtype", [None, "Int64", "Float64", "category", object])
def test_a_series_serves_as_a_list_whatever_its_index(dtype):
    def series(*values, dtype=dtype):
        return pd.Series(values, index=[7, 1, 0], dtype=dtype)

    names, order = series(*"abc", dtype=None), series(1, 2, 0, dtype=None)
    columns, pairs = (series(4, 2, 6), series(1, 3, 2), series(4, 3, 8)), [(0, 0), (3, 4), (3, 0)]
    for problem, cost in [
        (Tardiness(*columns, names=names), 8),
        (SMWET(*columns, 0, names=names), 3 * 2 + 8 * 8 + 4 * 12),
        (FlowShop(series(*pairs, dtype=object), names=names), 7),
        (TSP(series(*pairs, dtype=object), names=names), 12),
    ]:
        assert problem.present(order).record()["sequence"] == ["b", "c", "a"]
        assert problem.cost(order) == cost


@pytest.mark.parametrize(
    ("names", "message"), [("ab", "a list"), (["a"], "1 names"), ([1, "1"], "'1'")]
)
def test_bad_names(names, message):
    with pytest.raises(InputError, match=message):
        Tardiness([1, 1], [1, 1], [1, 1], names=names)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("diagonal", [0, math.inf, math.nan, -1, 1e30])
@pytest.mark.parametrize("back", [0.3, 0.1 + 0.2, float(np.float32(0.3))])
def test_distances_as_programs_compute_them(tmp_path, diagonal, back):
    table = np.array([[diagonal, 0.3, 2], [back, diagonal, 4], [2, 4, diagonal]])
    head = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    np.savetxt(tmp_path / "a.tsp", table, header=head + "EDGE_WEIGHT_SECTION", comments="")
    for problem in (TSP(distances=table), nuptial.load(tmp_path / "a.tsp")):
        assert problem.cost([0, 1, 2]) == problem.cost([0, 2, 1]) == pytest.approx(6.3)
    assert table[1, 0] == back  # the caller's table is left alone


def test_decimals_that_were_rounded_apart_are_averaged_with_a_warning():
    with pytest.warns(UserWarning, match="differ by up to 0.01"):
        assert TSP(distances=[[0, 12.34], [12.35, 0]]).cost([0, 1]) == pytest.approx(24.69)


@pytest.mark.parametrize(
    ("there", "back"), [(1000, 1001), (0.1, 0.2), (1, math.inf), (1, math.nan)]
)
def test_other_tables_are_refused_even_beside_closed_roads(there, back):
    table = np.full((5, 5), 1e15)
    table[0, 1], table[1, 0] = there, back
    with pytest.raises(InputError, match=r"distances\[[01], [01]\] is"):
        TSP(distances=table)


@pytest.mark.parametrize("times", [*TIMES, np.timedelta64(5, "ns"), DAYS[0]])
def test_dates_and_durations_are_no_data(times):
    with pytest.raises(InputError, match=r"data\['due'\] must be a number"):
        nuptial.FunctionProblem(lambda x, data: 0, 2, data={"due": times}).cost([0, 1])


@pytest.mark.parametrize("limit", [np.timedelta64(5, "s"), np.datetime64(5, "ns"), DAYS[0]])
def test_a_limit_is_a_plain_number(limit):
    with pytest.raises(InputError, match="time_limit is .*; it must be a number"):
        nuptial.Budget(time_limit=limit)


def test_dates_nested_in_data_are_refused():
    data = {"due": [DATES.astype("M8[ns]"), [1, 2]]}
    with pytest.raises(InputError, match=r"data\['due'\]"):
        nuptial.FunctionProblem(lambda x, data: 0, 2, data=data).cost([0, 1])
