"""The notebook's features, in a real Jupyter kernel."""

import pytest

from nuptial.framework.running.progress import COMPILING

start_new_kernel = pytest.importorskip("jupyter_client.manager").start_new_kernel


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs a cell, and gives the kind and content of each output; with `printed`, text too."""
    manager, client = start_new_kernel(cwd=str(tmp_path_factory.mktemp("notebook")))

    def run(code, printed=False):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=600)
        assert reply["content"]["status"] == "ok", reply["content"]
        keys = ["data", "text"] if printed else ["data"]
        return [
            (m["msg_type"], m["content"][k]) for m in messages for k in keys if k in m["content"]
        ]

    run("import nuptial; problem = nuptial.load('bf-n50-k1-h0.4')")
    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_progress_updates_one_output_and_a_result_shows_as_a_summary(cell):
    call = "result = nuptial.solve(problem, 'mbo', seed=1, max_evaluations=9000, progress=True)"
    first, *updates, (_, summary) = cell(f"{call}; result")
    assert first[0] == "display_data" and {kind for kind, _ in updates} == {"update_display_data"}
    assert "after 9,000 evaluations; stopped by evaluations" in updates[-1][1]["text/plain"]
    assert "9,000 evaluations" in summary["text/html"]


def test_a_plot_shows_once(cell):
    [(_, data)] = cell("nuptial.solve(problem, 'mbo', seed=1, max_iterations=1).plot()")
    assert "image/png" in data


def test_a_function_of_the_notebooks_runs_on_two_cores_and_in_a_plan(cell):
    cell("import numpy as np\ndef cost(x): return float(np.arange(5) @ x)")
    cell("own = nuptial.FunctionProblem(cost, 5)")
    assert cell("nuptial.solve(own, seed=1, cores=2).cost")[-1][1]["text/plain"] == "10.0"
    cell("from nuptial.experiments import Plan, run, runs_frame")
    cell("run(Plan(instances=[own], algorithms=['sa'], seeds=[1, 2]), 'out', jobs=1)")
    [(_, data)] = cell("runs_frame('out')[['seed', 'cost']].values.tolist()")
    assert data["text/plain"] == "[[1.0, 10.0], [2.0, 10.0]]"


@pytest.mark.parametrize("progress", [False, True])
def test_a_run_says_once_that_it_compiles_and_the_next_does_not(cell, progress):
    # A function with no file is never cached.
    cell("exec('def idle(search): search.spend(1)'); idle = nuptial.kernel(idle)")
    algorithm = "{'name': 'local-search', 'worker': idle}"
    call = f"_ = nuptial.solve(problem, {algorithm}, max_iterations=1, progress={progress})"
    for count in 1, 0:
        assert str(cell(call, printed=True)).count(COMPILING) == count
