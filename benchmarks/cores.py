"""Two cores against one, a replay of the default on 16, and what a wide run costs in quality."""

import sys
import time
from functools import partial
from unittest import mock

import auto
import numpy as np
from common import publish

import nuptial
from nuptial.framework.parallel import teams
from nuptial.framework.parallel.dispatcher import Dispatcher
from nuptial.operators.learning.walker import Walker

TABLE = np.random.default_rng(1).integers(1, 999, (200, 200))
WIDTH = 16
WIDE = {"name": "mbo-auto", "flight_width": WIDTH}  # what cores=16 gives
PAIRS = 11  # the two runs of a pair follow each other, so they meet the same noise


@nuptial.kernel
def assignment(x, data):
    total = 0
    for place in range(len(x)):
        total += data.table[place, x[place]]
    return total


def slow(x):
    """Keeps its core busy for 5 ms."""
    end = time.process_time() + 0.005
    while time.process_time() < end:
        pass
    return TABLE[np.arange(len(x)), x].sum()


def compiled():
    return nuptial.FunctionProblem(assignment, 200, data={"table": TABLE})


def dear():
    return nuptial.FunctionProblem(slow, 20)


def jobs():
    return nuptial.load("bf-n1000-k1-h0.4")


MEMETIC = {"name": "ga", "worker": "annealing"}
SIDE_BY_SIDE = {
    '"mbo-auto", a compiled cost': (compiled, "mbo-auto", 5_000_000, PAIRS),
    "The same, 16 wide": (compiled, WIDE, 5_000_000, PAIRS),
    '"mbo-auto", a plain cost of 5 ms': (dear, "mbo-auto", 2000, 1),
    "The same, 16 wide ": (dear, WIDE, 2000, 1),
    '"mbo", 1,000 jobs': (jobs, "mbo", 15_000_000, PAIRS),
    '"ga" with a worker, a compiled cost': (compiled, MEMETIC, 5_000_000, PAIRS),
}
# The problem, the evaluations, and whether the broods run on threads.
REPLAYED = {
    "A compiled cost, 5 million evaluations": (compiled, 5_000_000, True),
    "A compiled cost, 15 million": (compiled, 15_000_000, True),
    "A compiled cost, 50 million": (compiled, 50_000_000, True),
    "A plain cost of 5 ms, 2,000 evaluations": (dear, 2000, False),
    "A plain cost of 5 ms, 5,000": (dear, 5000, False),
}


def seconds(make, algorithm, evaluations, seed, cores=None):
    problem, options = make(), {"cores": cores} if cores else {}
    nuptial.solve(problem, algorithm, seed=seed, max_evaluations=evaluations // 50)
    run = nuptial.solve(problem, algorithm, seed=seed, max_evaluations=evaluations, **options)
    return run.seconds


def paired(first, second, pairs):
    """The median seconds of two ways to run a seed, and the median of their ratios."""
    times = np.array([(first(seed), second(seed)) for seed in range(pairs)])
    return *np.median(times, axis=0), np.median(times[:, 1] / times[:, 0])


class Recording:
    """The times of a run on one core: of each task, and of the run's own thread between them."""

    def __init__(self):
        self.events, self.tasks, self.compiled, self.since = [], {}, 0.0, time.perf_counter()

    def note(self, event, *details):
        """Note what the run's thread does next, and its time outside tasks since the last note."""
        self.events.append((time.perf_counter() - self.since, event, *details))
        self.since = time.perf_counter()

    def run(self, problem, algorithm, evaluations):
        make, await_, do, walk = Dispatcher._tasks, Dispatcher._run, teams.perform, Walker.walk

        def making(*arguments):
            tasks = make(*arguments)
            self.note("hand out", [task.seed for task in tasks])
            return tasks

        def awaiting(dispatcher, search, handout):
            self.note("wait", [task.seed for task in handout.tasks])
            return await_(dispatcher, search, handout)

        def doing(search, origin, task, listener):
            began = time.perf_counter()
            report = do(search, origin, task, listener)
            self.tasks[task.seed] = time.perf_counter() - began
            self.since += self.tasks[task.seed]
            return report

        def walking(*arguments):
            began = time.perf_counter()
            level = walk(*arguments)
            self.compiled += time.perf_counter() - began
            return level

        with (
            mock.patch.multiple(Dispatcher, _tasks=making, _run=awaiting),
            mock.patch.object(teams, "perform", doing),
            mock.patch.object(Walker, "walk", walking),
        ):
            nuptial.solve(problem, algorithm, seed=1, max_evaluations=evaluations)
        self.note("end", [])
        return self

    def replayed(self, cores):
        """The seconds if each task took the first free core, and the run's thread took one too."""
        free, ends, now = [0.0] * cores, {}, 0.0
        for seconds, event, seeds in self.events:
            now += seconds
            free[np.argmax(free)] += seconds  # it holds up a task meanwhile
            for seed in seeds if event == "hand out" else ():
                core = np.argmin(free)
                ends[seed] = free[core] = max(free[core], now) + self.tasks.get(seed, 0)
            now = max([now, *(ends[seed] for seed in seeds if event == "wait")])
        return now

    def python_seconds(self):
        """The time outside the workers' compiled walks, which threads cannot share."""
        return sum(each[0] for each in self.events) + sum(self.tasks.values()) - self.compiled


def replay():
    rows = []
    for label, (make, evaluations, threads) in REPLAYED.items():
        one = np.median([seconds(make, None, evaluations, 1) for _ in range(3 if threads else 1)])
        times = Recording().run(make(), WIDE, evaluations)
        replayed = times.replayed(WIDTH)
        locked = max(replayed, threads * times.python_seconds())
        rows.append([label, *(f"{each:.1f}" for each in (one, one / replayed, one / locked))])
    header = ["The default, replayed on 16 cores", "One core, s", "Speed-up", "With the lock"]
    publish("cores-replayed", header, rows)


def two_cores():
    rows = []
    for label, (*case, pairs) in SIDE_BY_SIDE.items():
        one, two, ratio = paired(*(partial(seconds, *case, cores=n) for n in (1, 2)), pairs)
        rows.append([label, *(f"{figure:.2f}" for figure in (one, two, 1 / ratio))])
    publish("cores", ["Run", "One core, s", "Two, s", "Speed-up"], rows)


def quality():
    """A wide run against a narrow one of as many evaluations, and of a twelfth as many."""
    rows = []
    for count in 5000, 60_000, 12_000_000:
        for label, algorithm, budget in (
            ("narrow", "mbo-auto", count),
            (f"{WIDTH} wide", WIDE, count),
            ("narrow", "mbo-auto", count // 12),
        ):
            run = partial(auto.ours, algorithm, {"max_evaluations": budget})
            rows.append(auto.row(f"{budget:,}, {label}", auto.measure(run, range(1, 4))))
    publish("cores-quality", auto.header("Mean gap (%), by evaluations"), rows)


PARTS = {part.__name__: part for part in (two_cores, replay, quality)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
