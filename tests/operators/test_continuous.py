"""The searches of real variables, against optima that are known in closed form or from SciPy."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import special_ortho_group

from nuptial import FunctionProblem, InputError, TermProblem, solve, terms
from nuptial.algorithms import LocalSearch
from nuptial.algorithms.mbo import mbo_auto
from nuptial.encodings import Integers, Reals
from nuptial.framework.encoding import MoveKind, real_positions
from nuptial.moves import SET
from nuptial.operators.continuous.model import FIRST_VARIANCES, Model

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def valley(size, seen=None):
    """An ellipsoid that runs askew, whose axes differ a hundredfold. Its minimum is 0."""
    axes = np.logspace(0, 2, size)[:, None] * special_ortho_group.rvs(size, random_state=1)

    def cost(x):
        if seen is not None:
            seen.append(x.tobytes())
        return np.sum((axes @ (x - 1.234)) ** 2)

    return FunctionProblem(cost, encoding=Reals(size, -5, 5))


def draw_whole_first(search, x, reach):
    if search.random() < 0.5:
        return SET, 0, float(np.clip(x[0] + (1 if search.random() < 0.5 else -1), 0, 9))
    return SET, 1 + search.integer(2), 9 * search.random()


class WholeFirst(Reals):
    """A whole number and two reals."""

    moves = {"set": MoveKind(SET, draw=lambda *given: draw_whole_first(*given[:3]))}
    crossovers = ("uniform",)

    def random(self, rng):
        return np.append(rng.integers(10), rng.uniform(0, 9, 2))

    def broken_rule(self, x):
        return "the first is not whole" if x[0] % 1 else None


real_positions.register(WholeFirst, lambda space: np.array([1, 2]))


@pytest.mark.parametrize(
    ("algorithm", "calls"),
    [(None, 5000), (None, 150), (LocalSearch("cma-es"), 4000), (LocalSearch("surrogate"), 150)],
)
def test_a_slanted_valley_is_followed_to_its_end(algorithm, calls):
    assert solve(valley(6), algorithm, seed=1, max_evaluations=calls).cost < 1e-4


@pytest.mark.parametrize("calls", [30, 200])
def test_few_calls_are_all_different(calls):
    seen = []
    solve(valley(3, seen), seed=1, max_evaluations=calls)
    assert len(set(seen)) == len(seen) == calls


def test_fifty_calls_on_integers_beat_random_sampling():
    problem = FunctionProblem(lambda x: np.sum((x - 30) ** 2), encoding=Integers(6, 0, 99))
    ours = [solve(problem, seed=seed, max_evaluations=50).cost for seed in range(21)]
    samples = np.random.default_rng(1).integers(0, 100, (999, 50, 6))
    assert np.median(ours) < np.median(((samples - 30) ** 2).sum(2).min(1))


@pytest.mark.parametrize("calls", [100, 4000])
def test_an_optimum_at_bounds_is_reached_and_a_pin_is_kept(calls):
    goal = np.array([3, -3, 0.4, 0.7])
    problem = FunctionProblem(
        lambda x: np.sum((x - goal) ** 2), encoding=Reals(4, 0, 1), pinned={3: 0.25}
    )
    found = solve(problem, seed=1, max_evaluations=calls).solution
    assert found == pytest.approx([1, 0, 0.4, 0.25], abs=1e-4)


def test_the_diagonal_form_learns_scales():
    scales = np.logspace(0, 3, 210)
    problem = FunctionProblem(lambda x: scales @ (x - 0.3) ** 2, encoding=Reals(210, 0, 1))
    assert solve(problem, LocalSearch("cma-es"), seed=1, max_evaluations=60_000).cost < 1e-3


def test_a_linear_programme_ends_near_its_optimum():
    rng = np.random.default_rng(1)
    gains, rows = rng.uniform(1, 2, 12), rng.uniform(0, 1, (5, 12))
    rules = {"rows": terms.Rows(rows, high=2)}
    problem = TermProblem(Reals(12, 0, 1), maximize=terms.Linear(gains), subject_to=rules)
    result = solve(problem, seed=1, max_evaluations=30_000)
    best = -linprog(-gains, rows, np.full(5, 2), bounds=(0, 1)).fun
    assert result.feasible and result.cost == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(("gap", "calls"), [(abs, 8000), (float, 200)], ids=["equal", "at most"])
@pytest.mark.parametrize("seed", range(2))
def test_a_curved_rule_is_followed(gap, calls, seed):
    costs = np.arange(1.0, 5)
    problem = FunctionProblem(
        lambda x: costs @ x,
        encoding=Reals(4, -2, 2),
        violation=lambda x: max(gap(x @ x - 1) - 1e-6, 0),
    )
    result = solve(problem, seed=seed, max_evaluations=calls)
    assert result.feasible and result.cost == pytest.approx(-np.linalg.norm(costs), rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_number_changes_although_the_reals_must_follow_it(seed):
    def cost(x):  # a step of x[0] alone costs 1e4, and gains 13 at most
        return (x[0] - 7) ** 2 + 1e4 * ((x[1] - x[0]) ** 2 + (x[2] + x[0] - 9) ** 2)

    result = solve(
        FunctionProblem(cost, encoding=WholeFirst(3, 0, 9)), seed=seed, max_evaluations=8000
    )
    assert result.solution == pytest.approx([7, 7, 2], abs=1e-4)


@pytest.mark.parametrize("calls", [150, 4000])
def test_a_forbidden_region_is_left(calls):
    problem = FunctionProblem(
        lambda x: np.inf if x[0] < 0.6 else np.sum((x - 0.8) ** 2), encoding=Reals(3, 0, 1)
    )
    assert solve(problem, seed=1, max_evaluations=calls).cost < 1e-3


@pytest.mark.filterwarnings("ignore:cores=2 cannot help")
@pytest.mark.parametrize(("calls", "width"), [(120, 1), (120, 4), (4000, 1), (4000, 4)])
def test_one_seed_has_one_answer_on_two_cores_and_after_resuming(calls, width, tmp_path):
    def run(**more):
        algorithm = mbo_auto().replace(flight_width=width)
        return solve(valley(4), algorithm, seed=1, max_evaluations=calls, **more)

    whole, file = run(), tmp_path / "run.json"
    assert run(checkpoint=file, max_iterations=1).evaluations < calls
    for other in run(cores=2), run(checkpoint=file):
        assert np.array_equal(other.solution, whole.solution)


@pytest.mark.filterwarnings("ignore:cores=8 cannot help")
def test_many_cores_do_not_split_the_budget_of_one_descent():
    assert solve(valley(6), seed=1, max_evaluations=5000, cores=8).cost < 1e-4


def test_a_run_under_a_time_limit_uses_cma_es():
    result = solve(valley(6), seed=1, time_limit=600, max_evaluations=30_000, target=1e-9)
    assert result.stopped_by == "target"


def test_a_model_is_exact_on_a_quadratic():
    rng = np.random.default_rng(1)
    points, slope, root = rng.normal(0, 0.5, (40, 4)), rng.normal(size=4), rng.normal(size=(4, 4))
    costs, variances = points @ slope + ((points @ root) ** 2).sum(1), np.array(FIRST_VARIANCES)
    for _ in range(5):
        gradient, hessian = Model(points, costs, variances).derivatives()
    assert gradient == pytest.approx(slope, abs=1e-4)
    assert hessian == pytest.approx(2 * root @ root.T, abs=1e-4)


@pytest.mark.parametrize(
    ("worker", "space", "words"),
    [("cma-es", Reals(2, 1, 1), "has none"), ("surrogate", Reals(201, 0, 1), "has 201")],
)
def test_a_worker_refuses_variables_that_it_cannot_serve(worker, space, words):
    with pytest.raises(InputError, match=words):
        solve(FunctionProblem(np.sum, encoding=space), LocalSearch(worker), max_evaluations=9)
