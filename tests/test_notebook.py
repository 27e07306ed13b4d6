"""The notebook's features, in a real Jupyter kernel."""

import pytest

start_new_kernel = pytest.importorskip("jupyter_client.manager").start_new_kernel


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs a cell, and gives the kind and the content of each of its outputs."""
    manager, client = start_new_kernel(cwd=str(tmp_path_factory.mktemp("notebook")))

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=600)
        assert reply["content"]["status"] == "ok", reply["content"]
        shown = (m for m in messages if "data" in m["content"])
        return [(m["msg_type"], m["content"]["data"]) for m in shown]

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
