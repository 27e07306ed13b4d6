"""A folder of results that is damaged, or has links where we write."""

import contextlib
import os
import shutil
import sqlite3
import struct
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

from nuptial import InputError
from nuptial.cli.reproduce import anova, table5
from nuptial.experiments import Plan, read_runs, report, run, tune
from nuptial.experiments.store import _STEPS, _uri, open_store

SAMPLE = Path(__file__).parents[1] / "samples" / "store-v1"
NAN_TRACE = struct.pack("<3d", 1, np.nan, 5).hex()
ENDLESS = "WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k FROM n) SELECT k, k FROM n"


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "out")


@pytest.fixture
def outside(tmp_path):
    """A folder with an empty and a full file, which no test may change."""
    folder, files = tmp_path / "outside", {"empty": "", "notes": "mine"}
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    yield folder
    assert {file.name: file.read_text() for file in folder.iterdir()} == files


def run_one(out):
    return run(Plan(["bf-n10-k1-h0.4"], ["mbo"], max_evaluations=9), out, jobs=1)


def edit(out, statements):
    with contextlib.closing(sqlite3.connect(out / "runs.sqlite")) as store:
        store.executescript(statements)


def test_links_at_the_names_of_files_are_replaced(out, outside, links):
    (out / "report").mkdir()
    targets = {"report/report.html": "notes", "report/gaps.csv": "new", "report/box.svg": "."}
    targets |= {"runs.csv": "notes", "table5.md": "notes", "anova-published.csv": "notes"}
    for name, target in targets.items():
        (out / name).symlink_to(outside / target)
    report(out)
    anova(out)
    table5("sa", "10", out=out, jobs=1)
    assert all((out / name).is_file() and not (out / name).is_symlink() for name in targets)


def test_a_link_called_tuned_toml_is_replaced(out, outside, links):
    pytest.importorskip("optuna")
    (out / "tuned.toml").symlink_to(outside / "notes")
    tune("mbo", "bf-n10-k1-h0.4", "bf-n10-k2-h0.4", out, max_evaluations=9, trials=1, jobs=1)
    assert "[algorithm]" in (out / "tuned.toml").read_text()


def test_a_linked_folder_is_used_only_when_named(out, outside, monkeypatch, links):
    monkeypatch.chdir(out)
    for name, write in {"report": lambda: report(out), "results": table5}.items():
        (out / name).symlink_to(outside)
        with pytest.raises(InputError, match=f"{name} is a link.*--out"):
            write()
    (out / "named").symlink_to(out.parent)
    anova(out / "named")
    assert (out.parent / "anova-published.md").exists()


@pytest.fixture
def link(request):
    if request.param is os.symlink:
        request.getfixturevalue("links")
    return request.param


@pytest.mark.parametrize("ending", ["", "-wal", "-shm", "-journal"])
@pytest.mark.parametrize(
    ("link", "target"),
    [(os.symlink, "empty"), (os.symlink, "new"), (os.link, "notes")],
    indirect=["link"],
)
def test_a_link_among_the_stores_files_is_refused(out, outside, ending, link, target):
    (name := out / f"runs.sqlite{ending}").unlink(missing_ok=True)
    link(outside / target, name)
    with pytest.raises(InputError, match=f"runs.sqlite{ending}: it is a link"):
        run_one(out)
    with pytest.raises(InputError):
        list(read_runs(out))


@pytest.mark.parametrize("link", [os.symlink, os.link], indirect=True)
def test_a_linked_store_is_read_without_a_trace(out, tmp_path, link):
    link(out / "runs.sqlite", tmp_path / "runs.sqlite")
    for _ in read_runs(tmp_path):
        assert not list(tmp_path.rglob("runs.sqlite-*"))
    assert len(list(read_runs(tmp_path))) == 12


@pytest.mark.parametrize(
    ("statement", "place"),
    [
        ("UPDATE runs SET trace = x'0102'", "trace of the run of 'tuned' on 'bf-n10-k1-h0.4'"),
        (f"UPDATE runs SET trace = x'{NAN_TRACE}'", "the trace"),
        ("UPDATE runs SET solution = x'01'", "the solution"),
        ("UPDATE runs SET cost = 'cheap'", "the cost"),
        ("UPDATE runs SET seconds = -1", "the seconds"),
        ("UPDATE runs SET versions = '[1]'", "the versions"),
        ("UPDATE runs SET stopped_by = CAST(x'ff1b' AS TEXT)", "stopped_by"),
        ("UPDATE failures SET error = NULL", "the error"),
        ("UPDATE configurations SET algorithm = printf('%.99999c', '[')", "the settings"),
        ("""UPDATE configurations SET budget = '{"a": "b"}'""", "the settings"),
        ("DELETE FROM instances", "the instances"),
        ("UPDATE plan_seeds SET seed = 1.5", "seeds"),
        ("UPDATE plan_algorithms SET label = NULL", "labels"),
        ("ALTER TABLE runs DROP COLUMN cost", "the columns of runs"),
        (f"DROP TABLE plan_seeds; CREATE VIEW plan_seeds(position, seed) AS {ENDLESS}", "seeds"),
    ],
)
def test_a_damaged_store_is_named_with_the_place(out, statement, place):
    edit(out, statement)
    with pytest.raises(InputError, match=f"runs.sqlite is damaged.*{place}") as raised:
        report(out)
    assert str(raised.value).isprintable()


@pytest.mark.parametrize("change", ["solution_type = 'O'", "violation = -1", "violation = 'x'"])
def test_damage_to_what_version_2_added(tmp_path, change):
    edit(
        shutil.copytree(SAMPLE.with_name("store-v2"), tmp_path / "out"), f"UPDATE runs SET {change}"
    )
    with pytest.raises(InputError, match="damaged.*the (solution|violation) of"):
        list(read_runs(tmp_path / "out"))


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ("instances SET variables = '[]'", "the instance 'traded'"),
        ("instances SET variables = replace(variables, 'plan', 'metal')", "the instance"),
        ("instances SET variables = replace(variables, 'real', 'object')", "the instance"),
        ("instances SET variables = replace(variables, '[2, 2]', '[-2, -2]')", "the instance"),
        ("instances SET variables = replace(variables, '[2, 2]', '[2, 3]')", "the solution of"),
        ("""instances SET variables = replace(variables, '"tin", ', '')""", "the front of"),
        ("instances SET objectives = replace(objectives, 'false, ', '')", "the instance"),
        ("instances SET objectives = 7", "the instance"),
        ("instances SET objectives = NULL", "the front of the run of 'sa' on 'traded'"),
        ("runs SET front_costs = NULL", "the front of"),
        ("runs SET front_costs = 'x'", "the front_costs of"),
        ("runs SET front_costs = substr(front_costs, 17)", "the front of"),
        ("runs SET front_costs = x'', front_solutions = x''", "the front of"),
    ],
)
def test_damage_to_what_version_3_added(tmp_path, change, place):
    edit(shutil.copytree(SAMPLE.with_name("store-v3"), tmp_path / "out"), f"UPDATE {change}")
    with pytest.raises(InputError, match=f"damaged.*{place}"):
        list(read_runs(tmp_path / "out"))


def test_version_2_is_read_as_it_is_and_upgraded_whole(tmp_path):
    def content():
        return [repr([each, each.solution.tolist(), *each.front]) for each in read_runs(out)]

    out = shutil.copytree(sample := SAMPLE.with_name("store-v2"), tmp_path / "out")
    before = content()
    assert (out / "runs.sqlite").read_bytes() == (sample / "runs.sqlite").read_bytes()
    with open_store(out, create=True) as opened:
        assert opened.rows("PRAGMA user_version")[0][0] == 3
    assert content() == before and len(before) == 3
    assert run_one(out) == (1, 0, 0)
    assert "hypervolume" not in (out / "runs.csv").read_text()


def test_version_1_is_read_where_nothing_can_be_written(out, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions do not bind every user
    assert [record.violation for record in read_runs(out)] == [0] * 11 + [None]
    assert [file.read_bytes() for file in out.iterdir()] == [(SAMPLE / "runs.sqlite").read_bytes()]


def test_version_1_is_upgraded_whole_or_not_at_all(out, monkeypatch):
    def content():
        with open_store(out) as opened:
            version = opened.rows("PRAGMA user_version")[0][0]
        return version, [(repr(each), each.solution.tolist()) for each in read_runs(out)]

    edit(out, "UPDATE runs SET feasible = 0 WHERE seed = 2")
    version, runs = content()
    assert version == 1 and "violation=None" in runs[1][0]
    with monkeypatch.context() as patch, pytest.raises(InputError):
        patch.setattr("nuptial.experiments.store._STEPS", (*_STEPS, "a failure"))
        run_one(out)
    assert content() == (1, runs)
    with open_store(out, create=True):
        pass
    assert content() == (3, runs)
    run_one(out)
    assert [record.evaluations for record in read_runs(out)] == [9]


def test_a_users_own_views_and_indexes_are_no_damage(out):
    edit(out, "CREATE VIEW costs AS SELECT cost FROM runs; CREATE INDEX cheap ON runs (cost)")
    assert len(list(read_runs(out))) == 12


def test_a_store_with_any_bytes_changed_is_read_or_refused(out):
    rng, refused = np.random.default_rng(0), 0
    sound = np.fromfile(SAMPLE / "runs.sqlite", np.uint8)
    for _ in range(300):
        changed = sound.copy()
        changed[rng.choice(np.flatnonzero(sound), 3)] = rng.integers(256, size=3)
        changed.tofile(out / "runs.sqlite")
        try:
            assert len(list(read_runs(out))) <= 12
        except InputError:
            refused += 1
    assert 30 < refused < 300


def test_the_server_of_a_windows_share_is_part_of_the_path(out):
    share = _uri(PureWindowsPath(r"\\server\my share\#1\runs.sqlite"))
    assert share == "file:////server/my%20share/%231/runs.sqlite"
    assert _uri(PureWindowsPath(r"C:\out\runs.sqlite")) == "file:///C:/out/runs.sqlite"


@pytest.mark.skipif(os.name == "nt", reason="there the path would need a real share")
def test_sqlite_takes_the_form_of_a_share(out):
    """Two slashes before a local path stand for one."""
    uri = _uri(PureWindowsPath(f"/{(out / 'runs.sqlite').as_posix()}"))
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as store:
        assert store.execute("SELECT count(*) FROM runs").fetchone() == (11,)
