"""Keeps runs in SQLite. A run is only ever added, in a transaction of its own."""

import array
import contextlib
import os
import re
import sqlite3
import stat
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePath

from nuptial.experiments.running.tasks import Failure, Outcome, Task
from nuptial.files.writing import make_folder, printable
from nuptial.framework.errors import InputError

FILE = "runs.sqlite"
VERSION = 3
APPLICATION_ID = int.from_bytes(b"Nupt")
LOCK_TIMEOUT_SECONDS = 60  # how long to wait for another process that is writing

_KEY = "instance INTEGER NOT NULL, configuration INTEGER NOT NULL, seed INTEGER NOT NULL"
_SCHEMA = f"""
CREATE TABLE instances (id INTEGER PRIMARY KEY, digest TEXT UNIQUE, name TEXT, maximize INTEGER);
CREATE TABLE configurations (
    id INTEGER PRIMARY KEY, digest TEXT UNIQUE, algorithm TEXT, budget TEXT);
CREATE TABLE runs (
    {_KEY},
    cost REAL, evaluations INTEGER, seconds REAL, lower_bound REAL, optimal INTEGER,
    feasible INTEGER, iterations INTEGER, stopped_by TEXT, solution BLOB, trace BLOB,
    versions TEXT, PRIMARY KEY (instance, configuration, seed));
CREATE TABLE failures (
    {_KEY},
    error TEXT, traceback TEXT, versions TEXT);
CREATE INDEX failures_by_run ON failures (instance, configuration, seed);
CREATE TABLE plan_instances (position INTEGER PRIMARY KEY, label TEXT, instance INTEGER);
CREATE TABLE plan_algorithms (position INTEGER PRIMARY KEY, label TEXT, configuration INTEGER);
CREATE TABLE plan_seeds (position INTEGER PRIMARY KEY, seed INTEGER);
CREATE TABLE plan_own_seeds (position INTEGER PRIMARY KEY, label TEXT, seed INTEGER);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1
"""
# What makes each version from the one before. A run of version 1 has no violation on record.
_STEPS = (
    _SCHEMA,
    """
    ALTER TABLE runs ADD COLUMN solution_type TEXT DEFAULT '<i4';
    ALTER TABLE runs ADD COLUMN violation REAL;
    PRAGMA user_version = 2
    """,
    """
    ALTER TABLE instances ADD COLUMN variables TEXT;
    ALTER TABLE instances ADD COLUMN objectives TEXT;
    ALTER TABLE runs ADD COLUMN front_costs BLOB;
    ALTER TABLE runs ADD COLUMN front_solutions BLOB;
    PRAGMA user_version = 3
    """,
)
_TABLES = re.findall(r"CREATE TABLE (\w+)", _SCHEMA)
_SIDE_FILES = ("-wal", "-shm", "-journal")
_OF_PAIRING = "WHERE instance = ? AND configuration = ?"
OF_RUN = f"{_OF_PAIRING} AND seed = ?"


@contextlib.contextmanager
def open_store(out: str | os.PathLike[str], *, create: bool = False) -> Iterator["Store"]:
    """Open the store in the folder `out`, or `create` it. SQLite's errors become `InputError`s."""
    path = Path(out) / FILE
    if create:
        make_folder(out)
    elif not path.is_file():
        raise InputError(f"{out} holds no {FILE}; give the folder that `nuptial run` wrote")
    # Even a reader writes the side files of the write-ahead log, unless it takes the store for
    # frozen. It must where nobody can write, and behind a link.
    immutable = not create and not (os.access(out, os.W_OK) and _is_plain(path))
    immutable = immutable and not os.path.lexists(f"{path.resolve()}-wal")
    for name in () if immutable else (f"{path}{ending}" for ending in ("", *_SIDE_FILES)):
        if not _is_plain(name):
            raise InputError(
                f"cannot use {name}: it is a link or no ordinary file, and writing to it could "
                "change another; put a copy in its place, or use another folder"
            )
    uri = _uri(path.resolve()) + ("?immutable=1" if immutable else "")
    try:
        connection = sqlite3.connect(
            uri, timeout=LOCK_TIMEOUT_SECONDS, isolation_level=None, uri=True
        )
        with contextlib.closing(connection):
            yield Store(connection, path, create)
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:  # its message may be no text
        cause = printable(error)[:200]
        if isinstance(error, sqlite3.OperationalError) and hasattr(error, "sqlite_errorname"):
            raise InputError(f"cannot use {path}: {cause}") from None
        raise InputError(f"{path} is damaged or no store ({cause}); use another folder") from None


def _is_plain(path: str | Path) -> bool:
    """Return whether `path` is absent, or an ordinary file that has no other name."""
    try:
        found = os.lstat(path)
    except OSError:
        return True
    return stat.S_ISREG(found.st_mode) and found.st_nlink <= 1


def _uri(path: PurePath) -> str:
    """Return SQLite's URI for `path`. It takes no host, so a Windows server goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def expect(sound: object, what: str) -> None:
    """Report the store as damaged at `what` unless `sound` is true. Call it inside `open_store`."""
    if not sound:
        raise sqlite3.DatabaseError(f"{what} cannot be read")


def _build(connection: sqlite3.Connection, steps: Sequence[str]) -> None:
    """Run the SQL in `steps` one statement at a time; `executescript` would end the transaction."""
    for statement in ";".join(steps).split(";"):
        connection.execute(statement)


class Store:
    """Reads and writes an open store. Any number of processes on one machine may do so at once."""

    def __init__(self, connection: sqlite3.Connection, path: Path, create: bool) -> None:
        self.connection = connection
        connection.row_factory = sqlite3.Row
        with self.transaction("IMMEDIATE" if create else "DEFERRED"):
            if not self.rows("SELECT 1 FROM sqlite_master"):
                if not create:
                    raise InputError(f"{path} holds no runs yet; run the plan")
                _build(connection, _STEPS)
            if self.rows("PRAGMA application_id")[0][0] != APPLICATION_ID:
                raise InputError(f"{path} is not a store of Nuptial's; use another folder")
            if (version := self.rows("PRAGMA user_version")[0][0]) > VERSION:
                raise InputError(f"{path} has version {version}; upgrade Nuptial to use it")
            expect(version > 0, "its version")
            self._check_tables(version)
            if create:
                _build(connection, _STEPS[version:])
        if create:
            self._use_write_ahead_log()

    def _check_tables(self, version: int) -> None:
        """Check that our tables are unchanged, as a view or a trigger may never end."""
        query = "SELECT tbl_name, type FROM sqlite_master WHERE type != 'index'"
        found = [tuple(row) for row in self.rows(query)]
        with contextlib.closing(sqlite3.connect(":memory:")) as model:
            _build(model, _STEPS[:version])
            for table in _TABLES:
                kinds = [kind for name, kind in found if str(name).lower() == table]
                expect(kinds == ["table"], f"the table {table}")
                query = f"PRAGMA table_xinfo({table})"
                columns = [tuple(row) for row in self.rows(query)]
                expect(columns == model.execute(query).fetchall(), f"the columns of {table}")

    def _use_write_ahead_log(self) -> None:
        """Switch to the write-ahead log, where a commit is cheap and survives a killed process."""
        deadline = time.monotonic() + LOCK_TIMEOUT_SECONDS
        while True:
            try:
                self.rows("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:  # the switch does not wait for others
                if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        self.rows("PRAGMA synchronous = NORMAL")

    @contextlib.contextmanager
    def transaction(self, mode: str = "IMMEDIATE") -> Iterator[None]:
        """Run the block as one transaction of SQLite's `mode`: all of it is stored, or none."""
        with self.connection:
            self.connection.execute(f"BEGIN {mode}")
            yield

    def rows(self, query: str, values: Sequence[object] = ()) -> list[sqlite3.Row]:
        """Return all rows of a `query` with these `values` at once, so that no lock is kept."""
        return self.connection.execute(query, values).fetchall()

    def id_of(self, table: str, digest: str, *details: object) -> int:
        """Return the id of `digest` in `table`. A new one is added, with its other `details`."""
        marks = ", ?" * len(details)
        self.rows(f"INSERT OR IGNORE INTO {table} VALUES (NULL, ?{marks})", (digest, *details))
        return self.row(table, "digest", digest)["id"]

    def row(self, table: str, column: str, value: object) -> sqlite3.Row:
        """Return the row of `table` that has `value` in `column`."""
        found = self.rows(f"SELECT * FROM {table} WHERE {column} = ?", [value])
        expect(found, f"one of the {table}")
        return found[0]

    def set_plan(
        self,
        instances: dict[str, int],
        algorithms: dict[str, int],
        seeds: Iterable[int],
        own_seeds: Mapping[str, Sequence[int]],
    ) -> None:
        """Record which runs `read_runs` gives, and under which labels."""
        for table, columns, rows in (
            ("plan_instances", "?, ?", instances.items()),
            ("plan_algorithms", "?, ?", algorithms.items()),
            ("plan_seeds", "?", ((seed,) for seed in seeds)),  # a generator lets Ctrl-C in
            ("plan_own_seeds", "?, ?", ((a, seed) for a in own_seeds for seed in own_seeds[a])),
        ):
            self.rows(f"DELETE FROM {table}")
            self.connection.executemany(f"INSERT INTO {table} VALUES (NULL, {columns})", rows)

    def plan(self) -> tuple[dict[str, int], dict[str, int], Mapping[str, Sequence[int]]]:
        """Return the instances, the algorithms and their seeds that `set_plan` was last given."""
        with self.transaction("DEFERRED"):
            instances, algorithms = (
                {
                    label: id
                    for _, label, id in self.rows(f"SELECT * FROM {table} ORDER BY position")
                }
                for table in ("plan_instances", "plan_algorithms")
            )
            for label, id in (*instances.items(), *algorithms.items()):
                expect(isinstance(label, str) and isinstance(id, int), "the plan's labels")
            shared = array.array("q")
            own: dict[str, array.array[int]] = {}
            for (seed,) in self.connection.execute("SELECT seed FROM plan_seeds ORDER BY position"):
                expect(isinstance(seed, int), "the plan's seeds")
                shared.append(seed)
            query = "SELECT label, seed FROM plan_own_seeds ORDER BY position"
            for label, seed in self.connection.execute(query):
                expect(isinstance(seed, int) and label in algorithms, "the plan's seeds")
                own.setdefault(label, array.array("q")).append(seed)
        seeds = {label: own.get(label, shared) for label in algorithms}
        expect(all(seeds.values()), "the plan's seeds")
        return instances, algorithms, seeds

    def seeds(self, table: str, instance: int, configuration: int) -> set[int]:
        """Return the seeds of an `instance` and a `configuration` in `table`: runs or failures."""
        query = f"SELECT seed FROM {table} {_OF_PAIRING}"
        return {seed for (seed,) in self.rows(query, (instance, configuration))}

    def has(self, instance: int, configuration: int, seed: int) -> bool:
        """Return whether the run of this `instance`, `configuration` and `seed` has finished."""
        return bool(self.rows(f"SELECT 1 FROM runs {OF_RUN}", (instance, configuration, seed)))

    def add(self, task: Task, outcome: Outcome) -> None:
        """Store the `outcome` of a `task`. If another process finished it first, that row stays."""
        table = "failures" if isinstance(outcome, Failure) else "runs"
        row = (*task[:3], *outcome)
        self.rows(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})", row)
