"""Plans: what they expand to, and how their mistakes are reported."""

import itertools
import shutil
import sys
import tracemalloc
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


def test_an_order_books_setups_count_from_the_plan(read, tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    (tmp_path / "book.csv").write_text("p,due,alpha,beta,family\n3,4,1,1,A\n2,9,1,1,B\n")
    (tmp_path / "setups.csv").write_text("from,A,B\nA,0,5\nB,7,0\n")
    (elsewhere / "setups.csv").write_text("from,A,B\nA,0,1\nB,1,0\n")
    text = 'algorithms = ["sa"]\ninstances = [{ source = "book.csv", setups = "setups.csv" }]'
    assert read(text).instances["book"].setups[:2].tolist() == [[0, 5], [7, 0]]
    (tmp_path / "setups.csv").unlink()
    with pytest.raises(InputError, match="setups.csv"):
        read(text)


def test_a_plug_ins_path_counts_from_the_plan_if_it_is_there(
    read, tmp_path, monkeypatch, own_registry
):
    @nuptial.register("problem", "sized")
    def sized(table: Path, word: str):
        return nuptial.FunctionProblem(sum, int(Path(table).read_text()), name=word)

    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    (elsewhere / "size").write_text("3")
    text = 'algorithms = ["sa"]\ninstances = [{ source = "sized", table = "size", word = "size" }]'
    assert read(text).instances["size"].n_var == 3
    (tmp_path / "size").write_text("5")
    assert read(text).instances["size"].n_var == 5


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


def with_instances(text):
    return f'algorithms = ["mbo"]\ninstances = [{text}]'


MANY = "".join(f'a{k} = {{name = "ga", own_seeds = "1..900000"}}\n' for k in range(50))
OVERSIZED = {
    "deep key": (GOOD + "a." * 40_000 + "a = 1", "line 3: a key may have 32 parts"),
    "deep table": (GOOD + "[" + '"=" . ' * 40_000 + "a]", "32 parts"),
    "deep inline key": (GOOD + 'x = {y = """#""", ' + "'#'." * 40_000 + "a = 1}", "32 parts"),
    "deep lists": (GOOD + "x = " + "[" * 40_000, "not valid TOML"),
    "many tables": ("".join(f"[t{k}{'.a' * 30}]\n" for k in range(20_000)), "keys and values"),
    "many mistakes": ("".join(f"key{k} = 1\n" for k in range(2000)), "at least 180 more"),
    "large instances": (with_instances('"bf-n10000000-k{1..1000}-h0.4"'), "MB of memory"),
    "large last": (with_instances('"bf-n{1,9000000}-k{1..3}-h0.4"'), "MB of memory"),
    "one file often": (with_instances('{source = "big.csv", due_date = "1..40000"}'), "MB of mem"),
    "many instances": (with_instances('"bf-n10-k{1..1000000}-h0.4"'), "too many instances"),
    "many ranges": (with_instances('"a{' + "1..999999," * 900 + '1}"'), "too many instances"),
    "long names": (with_instances('"' + "a" * 9000 + '{1..200000}"'), "too many instances"),
    "many long items": (with_instances('"a{1..999999}",' * 4000), "too many instances"),
    "many braces": (with_instances('"' + "{a,b}" * 300_000 + '"'), "characters at most"),
    "many items": (with_instances('"bf-n10-k{1..4000}-h0.4",' * 4000), "too many instances"),
    "many sources": (with_instances("{source = [" + '"a{1..4000}",' * 9000 + "]}"), "too many"),
    "many imports": (GOOD + "imports = [" + '"os",' * 9000 + "]", "too many imports"),
    "circling stars": (with_instances('"' + "*/../" * 30 + 'x"'), "goes up a folder"),
    "many seeds": (GOOD + 'seeds = "1..10000000"', "give from 1 to 5,000,000 seeds"),
    "many own seeds": (f'instances = ["bf-n10-k1-h0.4"]\n[algorithms]\n{MANY}', "too many seeds"),
    "many algorithms": (GOOD.replace('"mbo"', '"mbo",' * 30_000), "too many algorithms"),
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_an_oversized_plan_is_refused_before_it_takes_memory(read, tmp_path, case):
    text, message = OVERSIZED[case]
    (tmp_path / "big.csv").write_text("processing,earliness,tardiness\n" + "3,1,2\n" * 3000)
    read(GOOD)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 500e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("listed", [False, True])
def test_a_large_plan_of_small_instances_opens(read, monkeypatch, listed):
    problem = nuptial.load("bf-n20-k1-h0.4")  # one serves for all, to save the test a minute
    monkeypatch.setattr("nuptial.experiments.plans.instances.load", lambda source: problem)
    text = 'algorithms = ["mbo", "ga", "sa"]\nseeds = "1..2000000"\n'
    if listed:
        table = '[[instances]]\nsource = "bf-n20-k{0}-h0.4"\nlabel = "{0} {1}"\n'
        text += "".join(table.format(k, "x" * 50) for k in range(1, 50_001))
        assert len(text) > 5e6
    else:
        text += 'instances = ["bf-n20-k{1..50000}-h0.4"]'
    assert len(read(text)) == 50_000 * 3 * 2_000_000


def test_dots_in_text_and_in_lists_are_no_deep_key(read):
    dots = "." * 99
    labels = [f'"a\\"{dots}"', f"'b{dots}'", f'"""c"\n{dots}""""', f"'''d'\n{dots}'''"]
    items = [f'{{source = "bf-n10-k1-h0.4", label = {label}}}' for label in labels]
    plan = read(
        f"# {dots}\nseeds = [{', '.join(f'{k}.0' for k in range(99))}]\n"
        + with_instances(", ".join(items))
    )
    assert len(plan) == 4 * 99


def test_endless_seeds_and_instances_are_refused():
    with pytest.raises(InputError, match="(?s)give from 1 to.*too many instances"):
        Plan(itertools.repeat("bf-n10-k1-h0.4"), ["mbo"], itertools.count())


@pytest.mark.parametrize(
    "text",
    [
        GOOD + '"ESC" = 1',
        GOOD + 'imports = ["ESC.py", "ESC"]',
        with_instances('"ESC.csv", "bf-n1ESC", "ESC*", "{ESC"'),
        'instances = ["bf-n10-k1-h0.4"]\n[algorithms]\n"ESC" = "ESC.toml"',
    ],
)
def test_a_mistake_cannot_steer_the_terminal(read, text):
    with pytest.raises(InputError) as raised:
        read(text.replace("ESC", r"\u001b[2J\u009b\r"))
    assert r"\x1b[2J" in str(raised.value) and str(raised.value).replace("\n", "").isprintable()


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
