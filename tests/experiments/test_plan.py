"""Plans: what they expand to, and how their mistakes are reported."""

import shutil
import sys
from pathlib import Path

import pytest

import nuptial
from nuptial import Budget, InputError
from nuptial.algorithms import MBO
from nuptial.experiments import Plan
from nuptial.experiments.plans.user_code import import_file
from nuptial.problems import SMWET

ROOT = Path(__file__).parents[2]
GOOD = 'instances = ["bf-n10-k1-h0.4"]\nalgorithms = ["mbo"]\n'
TWO_INSTANCES = "2\n2\n3 1 2\n5 2 1\n2\n4 1 1\n6 3 2\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def read(text, encoding="utf-8"):
        (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
        return Plan.read(tmp_path / "plan.toml")

    return read


def test_patterns_expand_in_order():
    plan = Plan(["bf-n{10, 20}-k{1..2,7}-h0.4"], ["mbo", {"name": "ga", "label": "G"}], "3..5")
    assert list(plan.instances) == [f"bf-n{n}-k{k}-h0.4" for n in (10, 20) for k in (1, 2, 7)]
    assert (list(plan.algorithms), list(plan.seeds), len(plan)) == (["mbo", "G"], [3, 4, 5], 36)


def test_lists_of_options_multiply_and_paths_count_from_the_plan(read, tmp_path):
    (tmp_path / "sch.txt").write_text(TWO_INSTANCES)
    plan = read(
        'algorithms = ["mbo"]\n[[instances]]\nsource = "s*.txt"\ninstance = "1..2"\n'
        'h = [0.5, 1]\nlabel = "k{instance} h{h}"'
    )
    due_dates = {label: problem.due_date for label, problem in plan.instances.items()}
    assert due_dates == {"k1 h0.5": 4, "k1 h1": 8, "k2 h0.5": 5, "k2 h1": 10}


def test_a_file_in_the_working_folder_does_not_stand_in(read, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    shutil.copy(ROOT / "examples" / "jobs.csv", tmp_path / "elsewhere")
    monkeypatch.chdir(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="no such file"):
        read('algorithms = ["mbo"]\ninstances = [{source = "jobs.csv", h = 0.5}]')


def test_instances_of_one_name_get_different_labels():
    jobs = {"source": ROOT / "examples" / "jobs.csv", "due_date": [12, 24]}
    plan = Plan([jobs, SMWET([1], [1], [1], 1), SMWET([2], [1], [1], 1)], [MBO()])
    assert [problem.due_date for problem in plan.instances.values()] == [12, 24, 1, 1]
    assert list(plan.instances)[1:3] == ["jobs.csv due_date=24", "SMWET #2"]


def test_an_algorithms_budget_replaces_the_plans():
    quick = {"name": MBO(), "budget": {"time_limit": 2}}
    plan = Plan(["bf-n10-k1-h0.4"], {"a": "ga", "b": quick}, max_evaluations=9)
    assert plan.budgets == {"a": Budget(max_evaluations=9), "b": Budget(time_limit=2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "seed = 1", "seed: unknown key 'seed'; did you mean 'seeds'"),
        (GOOD + "seeds = 5", "seeds: 5 is neither a list"),
        (GOOD + "seeds = []", "seeds: give from 1"),
        (GOOD + "seeds = [1, 2, 1]", "seeds: 1 is listed twice"),
        (GOOD + "seeds = [-1]", "seeds: a seed is -1"),
        (GOOD + 'seeds = "9..1"', "seeds: the range"),
        (GOOD + 'seeds = "1..99999999999"', "seeds: give from 1"),
        (GOOD + 'time_limit = "2 s"', "time_limit: .*must be a number"),
        (GOOD + "max_evaluations = 0", "max_evaluations: .*at least 1"),
        (GOOD + 'imports = ["gone.py"]', "imports, item 1: .*gone.py: no such file"),
        (GOOD + "version = 2", "version 2 is newer"),
        (GOOD + "seeds = [1,", "not valid TOML"),
        ('algorithms = ["mbo"]', "instances: there are none"),
        ('instances = ["bf-n10-k1-h0.4"]', "algorithms: there are none"),
        (GOOD.replace('"bf', '7, "bf'), "instances, item 1: 7 is neither"),
        (GOOD.replace("k1", "k{1,1}"), "instances, item 1: .* is listed twice"),
        (GOOD.replace("k1", "k{1,2"), "instances, item 1: .*braces"),
        (GOOD.replace("k1", "k{1..99999999999}"), "instances, item 1: .*the limit is"),
        (GOOD.replace('"mbo"', '"mbo", "mbo"'), "algorithms, item 2: 'mbo' is listed twice"),
        (GOOD.replace('"mbo"', '"gone.toml"'), "algorithms, item 1: .*gone.toml: no such file"),
    ],
)
def test_a_mistake_is_reported_with_its_key(read, text, message):
    with pytest.raises(InputError, match=f"plan.toml.*{message}"):
        read(text)


def test_all_mistakes_are_reported_at_once(read):
    with pytest.raises(InputError) as raised:
        read("""
            instances = ["bf-n10-k1-h0.4", "gone.csv"]
            [algorithms]
            a = { name = "mbo", queen = 2 }
            b = { name = "mbo", workers = [{ name = "annealing", cooling = 7 }] }
            c = { name = "mbo", encoding = "binary", crossover = "order" }
            d = { name = "ga", budget = { seconds = 1 } }
            e = { name = "ga", max_evaluations = 5 }
            seeds = [1, 2]
        """)
    lines = [line.split(": ", 2)[1:] for line in str(raised.value).splitlines()]
    causes = {
        "instances, item 2": "no such file",
        "algorithms.a": "did you mean 'queens'",
        "algorithms.b": "cooling is 7",
        "algorithms.c": "needs the permutation encoding",
        "algorithms.d": "unknown parameter 'seconds'",
        "algorithms.e": "budget.max_evaluations",
        "algorithms.seeds": "above the first [table]",
    }
    assert [key for key, _ in lines] == list(causes)
    assert all(causes[key] in cause for key, cause in lines)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_on_windows(read, encoding):
    plan = read('instances = ["bf-n10-k1-h0.4"]\r\n[algorithms]\r\n"été" = "ga"\r\n', encoding)
    assert plan.algorithms == {"été": "ga"}


def test_an_imported_file_hides_no_module_and_is_read_again_when_edited(read, tmp_path):
    code = "import nuptial\nnuptial.register('worker', 'plan-{0}')(lambda search: None)\n"
    for name in "ab":
        (tmp_path / "statistics.py").write_text(code.format(name))
        read('imports = ["statistics.py"]\n' + GOOD)
        assert f"plan-{name}" in nuptial.names("worker")
    assert __import__("statistics").fmean([1, 3]) == 2


def test_an_error_in_an_imported_file_gives_its_line(read, tmp_path):
    (tmp_path / "faulty.py").write_text("x = 1\nx / 0\n")
    with pytest.raises(InputError, match="faulty.py, line 2: ZeroDivisionError"):
        import_file(tmp_path / "faulty.py")


def test_the_example_plan():
    assert len(Plan.read(ROOT / "examples" / "plan.toml")) == 90
