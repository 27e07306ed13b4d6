"""A checkpoint is refused after its data changed, and warns after anything else did."""

import sys
import types

import pytest

from nuptial import InputError, solve

pytestmark = pytest.mark.filterwarnings("error")
# No edit below changes the cost of the best solution, which would be refused for that alone.
SCRIPT = """
import dataclasses, enum, functools, logging, time
import numpy as np, nuptial
from pymoo.core.problem import ElementwiseProblem

LIMIT, NAMES, OPTIONS = 101, ["a"], {"limit": 102}
CALLS, LOG, SEEN, BEST = 0, [], {}, [np.inf]
STATS = {"calls": 0, "limit": 112}
logger = logging.getLogger("shop")

class Mode(enum.Enum):
    FAST = 103

@dataclasses.dataclass
class Settings:
    limit: int = 104
    calls: int = 0

SETTINGS = Settings()

def helper(x):
    return min(x[0], 105)

def make(bound):
    count = 0
    def cost(x, data, default=106):
        global CALLS
        nonlocal count
        CALLS, count = CALLS + 1, count + 1
        SETTINGS.calls += 1
        STATS["calls"] += 1
        LOG.append(time.time())
        SEEN[x.tobytes()] = BEST[0] = min(BEST[0], x[0])
        logger.debug("called")
        limits = LIMIT, OPTIONS["limit"], Mode.FAST.value, SETTINGS.limit, STATS["limit"]
        return min(helper(x), len(NAMES) + 9, bound, default, *limits)
    return cost

def function():
    data = {"room": 107, "sizes": [1, 108], "strict": True, "rate": 0.5}
    return nuptial.FunctionProblem(make(109), 4, data=data)

def scaled(x, limit):
    return min(x[0], limit)

def partial():
    return nuptial.FunctionProblem(functools.partial(scaled, limit=113), 4)

class Plant:
    def __init__(self):
        self.limit, self.calls = 114, 0
    def cost(self, x):
        self.calls += 1
        return min(x[0], self.limit)

def method():
    return nuptial.FunctionProblem(Plant().cost, 4)

class Shop:
    shifts = 115
    def set_up(self):
        self.capacity, self.stock, self.open, self._own = 110, [1, 111], False, 116
        self.prices, self.calls, self.log = np.array([1, 117]), 0, []
        self.seconds, self.best, self.visits = 0.0, np.inf, np.zeros(4)
    def price(self, x):
        self.calls += 1
        self.log.append(x)
        self.seconds, self.best = self.seconds + 0.5, min(self.best, float(x[0]))
        self.visits[x[0]] += 1
        return min(x[0], self.capacity, self.stock[1], self.shifts, self._own, 118)

class Ours(Shop, nuptial.Problem):
    def __init__(self):
        nuptial.Problem.__init__(self, 4)
        self.set_up()
    def model(self, encoding):
        return nuptial.Model(cost=self.price)

class Theirs(Shop, ElementwiseProblem):
    def __init__(self):
        ElementwiseProblem.__init__(self, n_var=4, xl=0, xu=2, vtype=int)
        self.set_up()
    def _evaluate(self, x, out):
        out["F"] = self.price(x)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the script as a new process would, with an edit; or again in the same one."""

    def run(problem, iterations, old="", new="", again=False):
        if not again:
            assert not old or SCRIPT.count(old) == 1
            monkeypatch.setitem(sys.modules, "__main__", types.ModuleType("__main__"))
            exec(
                compile(SCRIPT.replace(old, new), "main.py", "exec"), vars(sys.modules["__main__"])
            )
            run.problem = getattr(sys.modules["__main__"], problem)()
        options = {"seed": 1, "max_iterations": iterations, "checkpoint": tmp_path / "run.json"}
        return solve(run.problem, "ga", **options)

    return run


@pytest.mark.parametrize(
    ("problem", "old", "new", "name"),
    [
        ("function", "107", "900", "room"),
        ("function", "108", "900", "sizes"),
        ("function", "True", "False", "strict"),
        ("function", "0.5}", "0.25}", "rate"),
        ("function", ', "rate": 0.5', "", "rate"),
        ("Ours", "117", "900", "prices"),
        ("Theirs", "117", "900", "prices"),
    ],
)
def test_other_data_is_refused(run, problem, old, new, name):
    run(problem, 1)
    with pytest.raises(InputError, match=f"problem data {name}"):
        run(problem, 2, old, new)


@pytest.mark.parametrize(
    ("problem", "old", "new", "name"),
    [
        ("function", "101", "900", "LIMIT"),
        ("function", '["a"]', '["b"]', "NAMES"),
        ("function", "102", "900", "OPTIONS"),
        ("function", "103", "900", "Mode"),
        ("function", "104", "900", "Settings.limit"),
        ("function", "112", "900", "STATS"),
        ("function", "105", "900", "the code of helper"),
        ("function", "106", "900", "cost"),
        ("function", "109", "900", "bound"),
        ("partial", "113", "900", "limit"),
        ("method", "114", "900", "limit"),
        *[
            (problem, *edit)
            for problem in ("Ours", "Theirs")
            for edit in [
                ("110", "900", "capacity"),
                ("111", "900", "stock"),
                ("False", "True", "open"),
                ("115", "900", "shifts"),
                ("116", "900", "_own"),
                ("118", "900", "the code of Shop.price"),
            ]
        ],
    ],
)
def test_any_other_change_is_told(run, problem, old, new, name):
    run(problem, 1)
    with pytest.warns(UserWarning, match=f"{name}.* changed after"):
        assert run(problem, 2, old, new).iterations == 2


@pytest.mark.parametrize("problem", ["function", "partial", "method", "Ours", "Theirs"])
def test_counters_logs_and_comments_are_no_change(run, problem):
    run(problem, 1)
    run(problem, 1, again=True)
    run(problem, 2, again=True)
    run(problem, 3, "def helper(x):", "# Now with a comment.\ndef helper(x):")
    assert run(problem, 4).iterations == 4
