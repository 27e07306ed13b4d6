import functools
import itertools
import json
import math
import operator
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nuptial
from nuptial import InputError
from nuptial.algorithms import MBO
from nuptial.encodings import Reals
from nuptial.framework.running import checkpoint
from nuptial.problems import SMWET

NAME = "bf-n60-k1-h0.4"
SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-v1.json"
VERSIONS = range(1, checkpoint.VERSION + 1)


def path_in(version, old, new):
    """Return where a value is: `old` up to version 2, and then `new` inside the search."""
    return ["run", "search", *new] if version > 2 and new else ["run", *old]


def found(content, version, old, new):
    return functools.reduce(operator.getitem, path_in(version, old, new), content)


def outcome(result):
    trace = result.trace[:, [0, 2]].tolist()
    return [result.cost, result.solution.tolist(), result.evaluations, result.iterations, trace]


def test_a_run_resumed_in_a_new_process_equals_an_unbroken_one(tmp_path):
    names = ["mbo", "mbo-v", "dpso", "sa", "de", "htg"]
    script = f"""
import nuptial
for name in {names}:
    nuptial.solve(nuptial.load({NAME!r}), name, seed=3, max_iterations=3, checkpoint=name)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    problem = nuptial.load(NAME)
    for name in names:
        seen = []
        resumed = nuptial.solve(
            problem, name, max_iterations=14, checkpoint=tmp_path / name, callback=seen.append
        )
        unbroken = nuptial.solve(problem, name, seed=3, max_iterations=14)
        assert min(progress.iterations for progress in seen) >= 3
        assert (outcome(resumed), resumed.workers) == (outcome(unbroken), unbroken.workers)


def test_an_iteration_cut_short_by_the_budget_is_not_saved(tmp_path):
    problem, file = nuptial.load(NAME), tmp_path / "run.json"
    nuptial.solve(problem, "mbo", seed=1, max_evaluations=20_000, checkpoint=file)
    resumed = nuptial.solve(problem, "mbo", seed=1, max_evaluations=90_000, checkpoint=file)
    assert outcome(resumed) == outcome(
        nuptial.solve(problem, "mbo", seed=1, max_evaluations=90_000)
    )


def test_the_checkpoint_of_another_run_is_refused_and_kept(tmp_path):
    file = tmp_path / "run.json"
    nuptial.solve(nuptial.load(NAME), "mbo", seed=1, max_iterations=1, checkpoint=file)
    saved = file.read_bytes()
    for name, algorithm, seed, message in [
        (NAME, MBO(queens=5), 1, "algorithm queens is 4, not 5"),
        (NAME, "mbo", 2, "seed is 1, not 2"),
        ("bf-n61-k1-h0.4", "mbo", 1, "size is 60, not 61"),
        ("bf-n60-k2-h0.4", "mbo", 1, "problem data"),
    ]:
        with pytest.raises(InputError, match=message):
            nuptial.solve(nuptial.load(name), algorithm, seed=seed, checkpoint=file)
    assert file.read_bytes() == saved


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "[1, 2]", "not a checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "later release"),
        (lambda text: text.replace('"trace"', '"other"'), "damaged"),
    ],
)
def test_a_bad_file_is_named(tmp_path, change, message):
    file = tmp_path / "run.json"
    file.write_text(change(SAMPLE.read_text()))
    with pytest.raises(InputError, match=f"run.json .*{message}"):
        nuptial.solve(nuptial.load("bf-n10-k1-h0.4"), "mbo", checkpoint=file)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.filterwarnings("error")
def test_a_stored_checkpoint_of_each_version_resumes(tmp_path, version):
    file = shutil.copy(SAMPLE.with_name(f"checkpoint-v{version}.json"), tmp_path)
    saved, problem = json.loads(Path(file).read_text()), nuptial.load("bf-n10-k1-h0.4")
    first_row = found(saved, version, ["trace"], ["trace", "rows"])[0]
    result = nuptial.solve(problem, "mbo", max_iterations=3, checkpoint=file)
    assert (saved["version"], result.seed, result.iterations, result.cost) == (version, 7, 3, 1025)
    assert result.trace[0].tolist() == first_row[:3]
    assert result.evaluations > found(saved, version, ["evaluations"], ["budget", "evaluations"])


def test_other_data_is_refused_even_where_the_best_cost_is_the_same(tmp_path):
    file, problem = tmp_path / "run.json", nuptial.load(NAME)
    result = nuptial.solve(problem, "mbo", seed=1, max_iterations=1, checkpoint=file)
    earliness = problem.earliness.copy()
    earliness[result.solution[-1]] = 0
    other = SMWET(problem.processing, earliness, problem.tardiness, problem.due_date)
    assert other.cost(result.solution) == result.cost
    with pytest.raises(InputError, match="data earliness"):
        nuptial.solve(other, "mbo", checkpoint=file)


def test_a_better_warm_start_is_not_dropped_in_silence(tmp_path):
    options = {"seed": 1, "max_iterations": 0, "checkpoint": tmp_path / "run.json"}
    problem = nuptial.load(NAME)
    nuptial.solve(problem, "mbo", **options)
    with pytest.raises(InputError, match="warm start"):
        nuptial.solve(problem, "mbo", warm_start=nuptial.solve(problem, seed=1).solution, **options)


def test_state_may_have_the_names_of_pymoos_attributes(tmp_path):
    class Counting(nuptial.Algorithm):
        def start(self, search, warm):
            self.pop, self.history = [search.individual(search.x)], []

        def step(self, search):
            self.history.append(search.individual(self.pop[0].x).cost)
            return len(self.history) == 5

    problem, file = nuptial.load(NAME), tmp_path / "run.json"
    nuptial.solve(problem, Counting(), max_iterations=2, checkpoint=file)
    assert nuptial.solve(problem, Counting(), checkpoint=file).iterations == 5


def test_another_cost_function_is_refused(tmp_path):
    options = {"max_iterations": 1, "checkpoint": tmp_path / "run.json"}
    nuptial.solve(nuptial.FunctionProblem(sum, 4), "ga", **options)
    with pytest.raises(InputError, match="best solution's cost is 6.0, not 3.0"):
        nuptial.solve(nuptial.FunctionProblem(max, 4), "ga", **options)


# The first queen's genes, inside the tagged containers of the algorithm's state.
QUEEN = ["state", "dict", 0, "tuple", 1, "dict", 0, "tuple", 1, "list", 0, "individual", 0]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        (["lower_bound"], ["budget", "lower_bound"], 1e9),
        (["lower_bound"], ["budget", "lower_bound"], math.nan),
        (["evaluations"], ["budget", "evaluations"], -5),
        (["evaluations"], ["budget", "evaluations"], 10**30),
        (["iterations"], None, 2.5),
        (["seconds"], ["budget", "seconds"], -1e9),
        (["trace"], ["trace", "rows"], [[1, 0, 5, 0]] * 2000),
        (["trace"], ["trace", "rows"], []),
        (["next_trace_point"], ["trace", "next_row_at"], math.nan),
        (["workers", "annealing", "calls"], ["tallies", "annealing", "calls"], -1),
        (["numpy_random", "state", "state"], ["numpy_random", "state", "state"], 10**60),
        (["best", "individual", 0], ["incumbent", "x"], [0] * 10),
        (["current", "individual", 0], ["current", "x"], [10**9] * 10),
        ([*QUEEN, 3], None, 10**9),
        ([*QUEEN, 3], None, 0.5),
        (["state"], None, {"array": [[1], "V100000000000", [1]]}),
    ],
)
def test_an_edited_file_is_refused_even_with_a_new_checksum(tmp_path, version, old, new, value):
    content = json.loads(SAMPLE.with_name(f"checkpoint-v{version}.json").read_text())
    *above, last = path_in(version, old, new)
    place = functools.reduce(operator.getitem, above, content)
    assert place[last] != value
    place[last] = value
    if content.pop("checksum", None):
        content["checksum"] = checkpoint._checksum(content)
    (file := tmp_path / "run.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="run.json .*damaged (?!.it was changed)"):
        nuptial.solve(nuptial.load("bf-n10-k1-h0.4"), "mbo", max_iterations=2, checkpoint=file)


@pytest.mark.parametrize("version", VERSIONS[1:])
@pytest.mark.parametrize(("old", "new"), [("166831", "166830"), ('"checksum"', '"note"')])
def test_the_checksum_refuses_an_edit_that_looks_sound(tmp_path, version, old, new):
    text = SAMPLE.with_name(f"checkpoint-v{version}.json").read_text()
    (file := tmp_path / "run.json").write_text(text.replace(old, new))
    with pytest.raises(InputError, match="changed after it was saved"):
        nuptial.solve(nuptial.load("bf-n10-k1-h0.4"), "mbo", max_iterations=2, checkpoint=file)


def test_deep_nesting_is_refused(tmp_path):
    (file := tmp_path / "run.json").write_text("[" * 100_000)
    with pytest.raises(InputError, match="damaged"):
        nuptial.solve(nuptial.load("bf-n10-k1-h0.4"), "mbo", checkpoint=file)


def test_other_bounds_are_refused(tmp_path):
    options = {"max_iterations": 1, "checkpoint": tmp_path / "run.json"}
    nuptial.solve(nuptial.FunctionProblem(sum, encoding=Reals(3, 0, 1)), "ga", **options)
    with pytest.raises(InputError, match="encoding high"):
        nuptial.solve(nuptial.FunctionProblem(sum, encoding=Reals(3, 0, 2)), "ga", **options)


@pytest.mark.parametrize(
    ("error", "failing", "saved"),
    [(PermissionError, range(2), 6), (OSError, range(1, 3), 6), (OSError, range(3, 99), 2)],
)
def test_a_failure_to_save_warns_once_and_costs_nothing(
    tmp_path, monkeypatch, error, failing, saved
):
    attempts, replace, file = itertools.count(), os.replace, tmp_path / "run.json"

    def unreliable(source, target):
        if Path(target).name == file.name and next(attempts) in failing:
            raise error("not now")
        replace(source, target)

    problem = nuptial.load(NAME)
    unbroken = nuptial.solve(problem, "ga", seed=1, max_iterations=6)
    monkeypatch.setattr(os, "replace", unreliable)
    monkeypatch.setattr("nuptial.files.writing._PAUSES_SECONDS", ())
    monkeypatch.setattr("nuptial.framework.running.checkpoint.SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr("nuptial.framework.running.checkpoint.SAVING_SHARE", math.inf)
    with pytest.warns(UserWarning, match="out of date .cannot write") as shown:
        result = nuptial.solve(problem, "ga", seed=1, max_iterations=6, checkpoint=file)
    assert len(shown) == 1 and outcome(result) == outcome(unbroken)
    assert json.loads(file.read_text())["run"]["iterations"] == saved


def test_a_bad_path_is_an_error_at_the_first_save_and_keeps_the_best(tmp_path):
    with pytest.raises(InputError, match="does not exist") as caught:
        nuptial.solve(nuptial.load(NAME), "ga", seed=1, checkpoint=tmp_path / "gone" / "run.json")
    assert caught.value.result.iterations == 0
