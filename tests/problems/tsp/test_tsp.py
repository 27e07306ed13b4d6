import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import nuptial
from nuptial import InputError
from nuptial.algorithms import MBO
from nuptial.problems import TSP
from nuptial.problems.tsp import three_opt, tour
from nuptial.problems.tsp.partition import partition


def with_search(problem, action, seed=0, sampling="random"):
    """What `action(search)` returns when it is called as a worker."""
    answers = []
    colony = MBO(queens=1, sampling=sampling, workers=[lambda s: answers.append(action(s))])
    nuptial.solve(problem, colony, seed=seed, max_iterations=0)
    return answers[0]


def edges(x):
    return {frozenset(pair) for pair in zip(x, np.roll(x, 1), strict=True)}


@pytest.mark.parametrize(
    ("metric", "end", "distance"),
    [
        (None, (1, 1), math.sqrt(2)),
        ("EUC_2D", (1, 1), 1),
        ("EUC_2D", (2.5, 0), 3),  # halves go up, not to even
        ("CEIL_2D", (1, 1), 2),
        ("CEIL_2D", (3, 4), 5),
        ("ATT", (10, 0), 4),
        ("ATT", (10, 30), 10),
        ("GEO", (0, -0.30), 56),  # 30 minutes of the equator
    ],
)
def test_distances_with_and_without_a_table(metric, end, distance):
    assert TSP([(0, 0), end], metric=metric).cost([0, 1]) == 2 * distance
    large = TSP([(0, 0), end] * 512, metric=metric)
    assert large.cost(range(1024)) == pytest.approx(1024 * distance)


def test_a_large_instance_has_no_table_and_is_solved_well():
    grid = TSP(10 * np.array(list(np.ndindex(50, 40))), metric="EUC_2D")  # the optimum is 20,000
    assert max(np.size(field) for field in grid.model("permutation").data.values()) <= 10 * 2000
    assert nuptial.solve(grid, seed=1, max_evaluations=2_400_000).cost < 20_200


def repeated(sites, copies, blur=0.0):
    rng = np.random.default_rng(0)
    points = np.repeat(sites, copies, axis=0)
    return rng.permutation(points + blur * rng.random(points.shape))


@pytest.mark.parametrize(
    ("side", "copies", "blur", "table"),
    [
        (8, 12, 0, False),
        (8, 12, 0, True),
        (8, 12, 0.01, True),
        (8, np.arange(64) % 25 + 1, 0.01, False),
        (12, 12, 0, False),
        (12, 30, 0.01, False),
    ],
)
def test_copies_and_tight_clusters_are_toured_as_their_sites_are(side, copies, blur, table):
    points = repeated(10.0 * np.array(list(np.ndindex(side, side))), copies, blur)
    problem = TSP(distances=cdist(points, points)) if table else TSP(points)
    result = nuptial.solve(problem, seed=1, max_evaluations=300_000)
    assert result.cost == pytest.approx(problem.cost(result.solution))
    assert result.cost < 1.02 * 10 * side**2  # a grid's shortest tour has only steps of 10


def test_copies_of_a_published_instance_reach_its_optimum(shared):
    sites = nuptial.load(shared / "data/tsplib/berlin52.tsp").coordinates
    problem = TSP(repeated(sites, 12), metric="EUC_2D")
    assert nuptial.solve(problem, seed=1, max_evaluations=300_000).cost == 7542
    assert nuptial.solve(problem, "sa", seed=1, max_evaluations=2_000_000).cost < 1.06 * 7542


@pytest.mark.parametrize("copies", [3, 6, 10, 11, 12])
def test_each_place_with_copies_is_a_site_of_its_own(copies):
    points = repeated(np.random.default_rng(0).random((80, 2)), copies)
    site = TSP(points).model("permutation").data["site"]
    assert np.array_equal(site[:, None] == site, cdist(points, points) == 0)


@pytest.mark.parametrize("size", [12, 40, 300, 1500])
def test_scattered_cities_keep_their_ten_nearest_neighbours(size):
    points = np.random.default_rng(size).random((size, 2))
    near = TSP(points).model("permutation").data["near"]
    assert np.array_equal(near, cdist(points, points).argsort()[:, 1:11])


@pytest.mark.parametrize(("sites", "copies"), [(1, 30), (2, 20), (3, 12), (2, 600), (1, 1100)])
def test_few_sites_with_many_copies(sites, copies):
    problem = TSP(repeated(np.array([(0, 0), (3, 0), (3, 4)])[:sites], copies))
    assert nuptial.solve(problem, seed=1, max_evaluations=5000).cost == [0, 6, 12][sites - 1]


def test_the_start_goes_to_the_nearest_city_each_time():
    points = np.random.default_rng(0).random((300, 2))
    x = nuptial.solve(TSP(points), seed=1, max_evaluations=1).solution
    for k in range(299):
        assert np.linalg.norm(points[x[k + 1 :]] - points[x[k]], axis=1).argmin() == 0


@pytest.mark.parametrize("size", [4, 5, 6, 9, 30])
def test_each_kick_and_move_changes_the_length_as_claimed_and_can_be_undone(size):
    def check(search):
        data = search.data
        tour.begin(data, search.x)
        for _ in range(20):
            data.entries, before = 0, data.tour.copy()
            change = three_opt.double_bridge(search, data, 5)
            for city in range(size):
                change -= three_opt.improve_at(search, data, city)
                assert problem.cost(data.tour) == problem.cost(before) + change
            if search.random() < 0.5:
                tour.undo(search, data)
                assert np.array_equal(data.tour, before)
        return np.array_equal(data.tour[data.place], range(size))

    for seed in range(5):
        table = np.random.default_rng(seed).integers(0, 50, (size, size))
        problem = TSP(distances=table + table.T)
        assert with_search(problem, check, seed)


def test_partition_crossover_takes_the_shorter_path_of_each_region():
    angles = np.arange(20) * math.pi / 10
    circle = TSP(np.column_stack([np.cos(angles), np.sin(angles)]))
    first, second = np.arange(20), np.arange(20)
    first[[2, 3]], second[[12, 13]] = (3, 2), (13, 12)
    for other in (second, np.roll(second, 7)[::-1].copy()):
        child = with_search(circle, lambda search, other=other: partition(search, first, other))
        assert edges(child) == edges(range(20))


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7, 60])
def test_partition_crossover_gives_a_tour_of_the_parents_edges_no_worse_than_the_first(size):
    rng = np.random.default_rng(size)
    problem = TSP(rng.random((size, 2)))

    def check(search):
        gains = 0
        for _ in range(200):
            second = (first := rng.permutation(size)).copy()
            for start in rng.integers(size, size=rng.integers(6)):
                rng.shuffle(second[start : start + rng.integers(2, 6)])
                second = np.roll(second, start)[::-1].copy()
            child = partition(search, first, second)
            assert edges(child) <= edges(first) | edges(second)
            assert problem.cost(child) <= problem.cost(first) + 1e-12
            gains += problem.cost(child) < min(problem.cost(first), problem.cost(second)) - 1e-12
        return gains

    assert with_search(problem, check) >= (50 if size == 60 else 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give either"),
        ({"distances": [[0]], "metric": "GEO"}, "give either"),
        ({"coordinates": [[0, 0, 0]]}, r"a row \(x, y\)"),
        ({"coordinates": [[0, math.inf]]}, r"coordinates\[0, 1\] is inf"),
        ({"coordinates": [[0, 0]], "metric": "MAN_2D"}, "unknown metric"),
        ({"distances": [[0, 1]]}, "square"),
        ({"distances": [[0, 1], [2, 0]]}, "must be symmetric"),
    ],
)
def test_bad_arrays_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        TSP(**arguments)
