"""A footing reaches every method, or the method is left out. One evaluation shows the start."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import BGA, GA
from pymoo.operators.sampling.rnd import PermutationRandomSampling

import nuptial
from nuptial import InputError
from nuptial.algorithms import MBO, AsWorker, Chain, LocalSearch
from nuptial.experiments.paper import published
from nuptial.experiments.paper.adaptation import adapted
from nuptial.experiments.paper.footings import FOOTINGS, Footed
from nuptial.experiments.paper.study import ALL, Study

NAME = "bf-n200-k1-h0.4"
USUAL = nuptial.load(NAME)
OPTIMUM = published.optima()[200, 1, 0.4]
SPT, LPT = (np.argsort(sign * USUAL.processing, kind="stable") for sign in (1, -1))


def solve(method, footing, seed=1, **limits):
    footing = FOOTINGS[footing]
    return nuptial.solve(Footed(NAME, footing), adapted(method, footing), seed=seed, **limits)


def by_ratio(search):
    ratios = search.data.b / search.data.p
    return (ratios < np.median(ratios)).astype(int) if search.binary else np.argsort(-ratios)


def constructed(search, count, population):
    return [by_ratio(search)] * count


def copies(search, count, population):
    return [min(population, key=lambda member: member.cost).x] * count


class Asking(nuptial.Algorithm):
    def first(self, search):
        return [next(iter(search.model.starts(search)))]

    def start(self, search, warm):
        self.population = [*warm, *search.individuals(self.first(search))]

    def step(self, search):
        search.load(search.best.x)


class Drawing(Asking):
    def first(self, search):
        return [search.space.random(search.rng)]


class Building(Asking):
    def first(self, search):
        return [*super().first(search), by_ratio(search)]


class Borrowing(Asking):
    def first(self, search):
        return search.problem.model("permutation" if search.binary else "binary").starts(search)


class OnBits(Asking):
    encoding = "binary"


class KnowingWorker(MBO):
    workers = [by_ratio]


GENERAL = [name for name in ALL if name not in ("mbo-v", "sea")]
OWN = [
    Asking,
    Drawing(),
    KnowingWorker,
    Chain([Drawing, "ga"]),
    MBO(encoding="binary", sampling="kin", workers=["tabu"]),
    MBO(encoding="permutation", sampling=constructed, drone_sampling=copies),
    {"name": "ga", "sampling": "random"},
    Chain([{"name": "ts", "encoding": "binary", "sampling": constructed}, "ga"]),
]


@pytest.mark.parametrize("method", GENERAL + OWN, ids=lambda method: str(method)[:30])
def test_on_the_papers_footing_all_begin_with_the_shortest_job_first(method):
    assert solve(method, "paper", max_evaluations=1).solution.tolist() == SPT.tolist()


@pytest.mark.parametrize("method", [*ALL, *OWN], ids=lambda method: str(method)[:30])
def test_on_bits_all_begin_with_the_same_coin_tosses(method):
    first, second = (solve(method, "bits", seed, max_evaluations=1) for seed in (1, 2))
    assert first.solution.tolist() == solve("sa", "bits", max_evaluations=1).solution.tolist()
    assert 70 < (first.solution != second.solution).sum() < 130
    assert first.cost == USUAL.schedule(first.solution.astype(bool)).cost > 1.2 * OPTIMUM


def test_a_population_is_the_papers_starts_and_no_copies_of_them():
    seen = []
    spy = {"name": "ga", "selection": lambda _, members: seen.append(members) or members[0]}
    solve(spy, "paper", max_iterations=1)
    members = np.array([member.x for member in seen[0]])
    assert members[:2].tolist() == [SPT.tolist(), LPT.tolist()]
    assert max((members[:k] == members[k]).sum(axis=1).max() for k in range(2, 40)) < 20


def test_a_nested_algorithm_gets_no_constructive_start_either():
    best = nuptial.solve(USUAL, "exact").solution
    inner = {"name": "ga", "sampling": lambda search, count, _: [search.model.encode(best)] * count}
    method = LocalSearch(AsWorker(inner, iterations=0), encoding="binary", rounds=1)
    assert nuptial.solve(USUAL, method, seed=1).cost == OPTIMUM
    assert solve(method, "bits").cost > 1.1 * OPTIMUM


def test_the_papers_footing_is_mbos_own():
    ours = solve("mbo", "paper", max_iterations=1)
    usual = nuptial.solve(USUAL, "mbo", seed=1, max_iterations=1)
    assert (ours.cost, ours.evaluations) == (usual.cost, usual.evaluations)


@pytest.mark.parametrize("method", ["sa", "ts"])
def test_on_sequences_no_method_is_held_to_early_tardy_swaps(method):
    held = {"name": method, "encoding": "permutation"}
    assert nuptial.solve(USUAL, held, seed=1, max_evaluations=200_000).cost > 1.05 * OPTIMUM
    assert solve(method, "paper", max_evaluations=200_000).cost < 1.01 * OPTIMUM


@pytest.mark.parametrize("footing", FOOTINGS)
@pytest.mark.parametrize("method", [*GENERAL, Drawing], ids=str)
def test_a_method_spends_the_whole_budget(method, footing):
    assert solve(method, footing, max_evaluations=3000).evaluations == 3000


@pytest.mark.parametrize(
    ("method", "footings", "reason"),
    [
        ("mbo-v", ["paper"], "needs the binary"),
        ("sea", ["paper"], "needs the binary"),
        (OnBits, ["paper"], "needs the binary"),
        (MBO(crossover="order"), ["bits"], "needs the permutation"),
        ("proof-first", FOOTINGS, "the proof of 'proof-first'"),
        (Chain(["ga", "exact"]), FOOTINGS, "the proof of 'exact'"),
        (Building, FOOTINGS, "the start of 'Building' builds"),
        (Chain(["sa", Building]), FOOTINGS, "the start of 'Building' builds"),
        (MBO(workers=[AsWorker(Building)]), FOOTINGS, "the start of 'Building' builds"),
        (MBO(drone_sampling=constructed), FOOTINGS, "the drone_sampling of 'mbo' builds"),
        (Borrowing, FOOTINGS, "this footing has no"),
    ],
)
def test_a_method_that_cannot_take_a_footing_is_refused(method, footings, reason):
    for footing in footings:
        with pytest.raises(InputError, match=reason):
            adapted(method, FOOTINGS[footing])


def test_drones_that_learn_from_the_queens_alone_are_kept():
    assert adapted(MBO(drone_sampling=copies), FOOTINGS["paper"]).drone_sampling is copies


def test_a_tuned_configuration_takes_the_footing_and_the_rest_are_named(tmp_path):
    file = tmp_path / "tuned.toml"
    file.write_text('[algorithm]\nname = "ga"\nencoding = "binary"\nsampling = "random"\n')
    study = Study("all", "200", variants=[file], footing="paper")
    assert list(study.left_out) == ["mbo-v", "sea"] and list(study.runs) == [*GENERAL, "tuned"]
    problem, tuned = study.plan.instances[NAME], study.plan.algorithms["tuned"]
    assert nuptial.solve(problem, tuned, max_evaluations=1).cost == USUAL.cost(SPT)


def test_an_algorithm_of_pymoos_takes_the_footing_too():
    for guest in (GA(), GA(sampling=PermutationRandomSampling())):
        assert solve(guest, "paper", max_evaluations=1).solution.tolist() == SPT.tolist()
    with pytest.raises(InputError, match="needs the binary encoding"):
        adapted(BGA(), FOOTINGS["paper"])
