"""pymoo's ask() and tell() give what minimize gives."""

import copy
import gc
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination

import nuptial
from nuptial import FunctionProblem, InputError
from nuptial.algorithms import DE, DPSO, ES, GA, MBO, SA, Bees, Chain
from nuptial.algorithms.es import DestabilisedES

SHAPE = {"n_var": 4, "n_ieq_constr": 1, "xl": -5, "xu": 5}
WEIGHTS = np.array([3, 1, 4, 1, 5, 9])


def values(rows):
    return {"F": (rows**2).sum(axis=1), "G": 1 - rows[:, 0]}


class Bowl(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        out.update(values(x))


def outcome(result):
    found = result.X, result.F, result.CV, result.pop.get("X"), result.pop.get("F")
    return [each.tolist() for each in found]


def answer(algorithm, population):
    algorithm.tell(infills=population.set(*sum(values(population.get("X")).items(), ())))


def finished(algorithm):
    while algorithm.has_next():
        answer(algorithm, algorithm.ask())
    return outcome(algorithm.result())


def waiting():
    return [each for each in threading.enumerate() if each.name == "nuptial-ask"]


def blank(algorithm, termination=("n_gen", 4)):
    """Set up for a problem that cannot evaluate itself."""
    return algorithm.setup(Problem(**SHAPE), termination=termination, seed=1)


def expected(algorithm, termination=("n_gen", 4)):
    return outcome(minimize(Bowl(**SHAPE), algorithm, termination, seed=1))


@pytest.mark.parametrize("termination", [("n_gen", 6), ("n_eval", 333)])
@pytest.mark.parametrize(
    "make",
    [GA, ES, lambda: DestabilisedES(stall=1), DE, Bees]
    + [lambda: DPSO(worker=None), lambda: MBO(workers=[]), lambda: MBO(workers=[], mating="all")],
)
def test_the_answer_is_that_of_minimize(make, termination):
    assert finished(blank(make(), termination)) == expected(make(), termination)
    assert not waiting()


@pytest.mark.parametrize(
    "problem",
    [
        Bowl(**SHAPE),
        FunctionProblem(lambda x: WEIGHTS @ x, 6, maximize=True),
        FunctionProblem(lambda x: -WEIGHTS @ x, 6, "binary", violation=lambda x: x[:4].sum()),
        nuptial.load("bf-n10-k1-h0.2"),
    ],
)
def test_the_loop_of_pymoos_manual(problem):
    algorithm = GA().setup(problem, termination=("n_gen", 5), seed=1, save_history=True)
    while algorithm.has_next():
        population = algorithm.ask()
        algorithm.evaluator.eval(problem, population)
        algorithm.tell(infills=population)
    whole = minimize(problem, GA(), ("n_gen", 5), seed=1)
    assert outcome(algorithm.result())[:4] == outcome(whole)[:4] and len(algorithm.history) == 5
    assert algorithm.evaluator.n_eval == whole.algorithm.evaluator.n_eval


def test_a_static_problem_gives_the_values():
    algorithm = blank(DE())
    while algorithm.has_next():
        population = algorithm.ask()
        given = {name: each[:, None] for name, each in values(population.get("X")).items()}
        Evaluator().eval(StaticProblem(algorithm.problem, **given), population)
        algorithm.tell(infills=population)
    assert outcome(algorithm.result()) == expected(DE())


def test_our_own_problem_is_never_called():
    algorithm = GA().setup(FunctionProblem(lambda x: 1 / 0, 6), termination=("n_gen", 9), seed=1)
    while algorithm.has_next():
        population = algorithm.ask()
        algorithm.tell(population.set("F", population.get("X") @ WEIGHTS))
    assert algorithm.result().F == np.sort(WEIGHTS)[::-1] @ np.arange(6)


@pytest.mark.parametrize(
    ("algorithm", "advice"),
    [
        (MBO(), r"give it workers=\[\]"),
        (DPSO(), "give it worker=None"),
        (SA(), "use"),
        (Chain(["ga", "sa"]), "use"),
    ],
)
def test_single_moves_are_refused_with_advice(algorithm, advice):
    algorithm.setup(Bowl(**SHAPE), termination=("n_eval", 50), seed=1)
    with pytest.raises(InputError, match=f'one move at a time; {advice}.*"ga"'):
        algorithm.ask()
    algorithm.next()
    assert algorithm.evaluator.n_eval > 0


def test_wrong_use_is_named_and_loses_nothing():
    with pytest.raises(InputError, match="call setup"):
        Bees().ask()
    algorithm, old = blank(Bees()), None
    while algorithm.has_next():
        with pytest.raises(InputError, match="no ask"):
            algorithm.tell(infills=old)
        population = algorithm.ask()
        ones = np.ones(len(population))
        for wrong, message in [
            (None, "takes the population"),
            (population[1:] if old is None else old, "other solutions"),
            (algorithm.ask().set("X", population.get("X") + 1), "other solutions"),
            (algorithm.ask(), "no F for solution 0"),
            (algorithm.ask().set("F", ones), "no G for solution 0"),
            (algorithm.ask().set("F", ones * np.nan, "G", ones), "F = nan"),
        ]:
            with pytest.raises(InputError, match=message):
                algorithm.tell(infills=wrong)
        answer(algorithm, old := population[::-1])
    assert outcome(algorithm.result()) == expected(Bees())
    finished(blank(algorithm, ("n_eval", 50)))
    with pytest.raises(InputError, match="the run is over"):
        algorithm.ask()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_goes_on_from_any_point(clone):
    algorithm = blank(Bees())  # whose generations have two batches
    while algorithm.has_next():
        population = algorithm.ask()
        algorithm = clone(algorithm)
        answer(algorithm, population)
        algorithm = clone(algorithm)
    assert outcome(algorithm.result()) == expected(Bees())


def test_next_and_ask_take_turns_and_a_run_can_be_extended():
    algorithm = Bees().setup(Bowl(**SHAPE), termination=("n_gen", 3), seed=1)
    algorithm.next()
    answer(algorithm, algorithm.ask())
    algorithm.next()
    finished(algorithm)
    algorithm.termination = get_termination("n_gen", 4)
    assert finished(algorithm) == expected(Bees())


def test_an_abandoned_run_leaves_no_thread():
    algorithm = blank(GA())
    answer(algorithm, algorithm.ask())
    gc.collect()
    algorithm.ask()
    assert len(waiting()) == 1
    blank(algorithm).ask()
    assert len(waiting()) == 1
    del algorithm
    gc.collect()
    assert not waiting()


def test_a_waiting_run_does_not_block_the_exit():
    script = """
import nuptial, nuptial.algorithms
algorithm = nuptial.algorithms.GA().setup(nuptial.FunctionProblem(sum, 6))
print(len(algorithm.ask()) > 1)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=600)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, b"True", b"")
