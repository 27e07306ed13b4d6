"""A pandas object in `data` is warned of where an array reads differently."""

import numpy as np
import pytest

from nuptial import FunctionProblem, solve
from nuptial.encodings import Subset

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error")
FAR = [[0, 1, 9], [7, 0, 2], [3, 5, 0]]
PRICE = pd.Series([30, 10, 20])
NAMED = PRICE.set_axis(list("abc"))


def cheapest(**data):
    problem = FunctionProblem(lambda x, data: data.price[x[0]], encoding=Subset(1, of=3), data=data)
    return solve(problem, "ga", seed=1, max_evaluations=30)


@pytest.mark.parametrize(
    "price",
    [
        PRICE.sort_values(),
        PRICE.set_axis([1, 2, 3]),
        pd.Series([30, 0, 10, 20]).drop(1),
    ],
)
def test_numbered_labels_that_are_not_the_positions(price):
    with pytest.warns(UserWarning, match=r"data.price\[k\] is the one at position k") as told:
        assert cheapest(price=price).cost == 10
    assert len(told) == 1


def test_names_in_two_orders():
    with pytest.warns(UserWarning, match=r"data\['weight'\] .* not aligned with data\['price'\]"):
        cheapest(price=NAMED, weight=NAMED.sort_values())


def test_the_columns_of_a_frame():
    def length(x, data):
        return sum(data.far[x[k - 1]][x[k]] for k in range(3))

    with pytest.warns(UserWarning, match="is row a and column b, where pandas takes column a"):
        assert FunctionProblem(length, 3, data={"far": pd.DataFrame(FAR)}).cost([0, 1, 2]) == 6


def test_series_in_a_list():
    with pytest.warns(UserWarning, match=r"data\['rows'\].* loses its labels"):
        cheapest(price=PRICE, rows=[NAMED, NAMED.sort_values()])


@pytest.mark.parametrize(
    "other",
    [
        PRICE,
        NAMED * 2,
        PRICE.sort_values().to_numpy(),
        pd.DataFrame(FAR) + pd.DataFrame(FAR).T,
        pd.DataFrame([[np.nan, 1], [1, np.nan]]),
        pd.DataFrame({"x": [1, 2, 3], "y": [4, 5, 6]}),
    ],
)
def test_labels_that_change_nothing_are_not_told(other):
    assert cheapest(price=NAMED, other=other).solution.tolist() == [1]
