"""The SQLite store. Runs are only ever added, each in a transaction of its own."""

import array
import contextlib
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nuptial.experiments.running.tasks import Failure, Outcome, Task
from nuptial.framework.errors import InputError

FILE = "runs.sqlite"
VERSION = 1
APPLICATION_ID = int.from_bytes(b"Nupt")
PATIENCE_SECONDS = 60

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
PRAGMA user_version = {VERSION}
"""
OF_RUN = "WHERE instance = ? AND configuration = ? AND seed = ?"


@contextlib.contextmanager
def open_store(out: str | os.PathLike[str], *, create: bool = False) -> Iterator["Store"]:
    """The store in the folder `out`. SQLite's errors leave the block as `InputError`s."""
    path = Path(out) / FILE
    if create:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {out}: {error.strerror}") from None
    elif not path.is_file():
        raise InputError(f"{out} holds no {FILE}; give the folder that `nuptial run` wrote")
    # Where nobody can write, SQLite cannot make the side files of its write-ahead log.
    frozen = not create and not os.access(out, os.W_OK) and not Path(f"{path}-wal").exists()
    uri = path.resolve().as_uri() + ("?immutable=1" if frozen else "")
    try:
        connection = sqlite3.connect(uri, PATIENCE_SECONDS, isolation_level=None, uri=True)
        with contextlib.closing(connection):
            yield Store(connection, path, create)
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot use {path}: {error}") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged or no store ({error}); use another folder") from None


class Store:
    """Any number of processes on one machine may use a store at once."""

    def __init__(self, connection: sqlite3.Connection, path: Path, create: bool) -> None:
        self.connection = connection
        connection.row_factory = sqlite3.Row
        with self.transaction("IMMEDIATE" if create else "DEFERRED"):
            if not self.rows("SELECT 1 FROM sqlite_master"):
                if not create:
                    raise InputError(f"{path} holds no runs yet; run the plan")
                for statement in _SCHEMA.split(";"):
                    connection.execute(statement)
            if self.rows("PRAGMA application_id")[0][0] != APPLICATION_ID:
                raise InputError(f"{path} is not a store of Nuptial's; use another folder")
            if (version := self.rows("PRAGMA user_version")[0][0]) > VERSION:
                raise InputError(f"{path} has version {version}; upgrade Nuptial to use it")
        if create:
            self._log_ahead()

    def _log_ahead(self) -> None:
        """Make a commit cheap, and safe from a killed process."""
        deadline = time.monotonic() + PATIENCE_SECONDS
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
        """All of the block, or none of it."""
        with self.connection:
            self.connection.execute(f"BEGIN {mode}")
            yield

    def rows(self, query: str, values: Sequence[Any] = ()) -> list[sqlite3.Row]:
        """All of a query's rows, so that no lock outlasts the call."""
        return self.connection.execute(query, values).fetchall()

    def id_of(self, table: str, digest: str, *details: Any) -> int:
        """The id of a digest among the `instances` or the `configurations`; added if it is new."""
        self.rows(f"INSERT OR IGNORE INTO {table} VALUES (NULL, ?, ?, ?)", (digest, *details))
        return self.rows(f"SELECT id FROM {table} WHERE digest = ?", [digest])[0][0]

    def set_plan(
        self,
        instances: dict[str, int],
        algorithms: dict[str, int],
        seeds: Iterable[int],
        own_seeds: Mapping[str, Sequence[int]],
    ) -> None:
        """Say which runs `read_runs` gives, and under which labels."""
        for table, columns, rows in (
            ("plan_instances", "?, ?", instances.items()),
            ("plan_algorithms", "?, ?", algorithms.items()),
            ("plan_seeds", "?", zip(seeds)),
            ("plan_own_seeds", "?, ?", ((a, seed) for a in own_seeds for seed in own_seeds[a])),
        ):
            self.rows(f"DELETE FROM {table}")
            self.connection.executemany(f"INSERT INTO {table} VALUES (NULL, {columns})", rows)

    def plan(self) -> tuple[dict[str, int], dict[str, int], Mapping[str, Sequence[int]]]:
        """The instances and algorithms that `set_plan` was last given, and the latter's seeds."""
        with self.transaction("DEFERRED"):
            instances, algorithms = (
                {
                    label: id
                    for _, label, id in self.rows(f"SELECT * FROM {table} ORDER BY position")
                }
                for table in ("plan_instances", "plan_algorithms")
            )
            seeds = self.connection.execute("SELECT seed FROM plan_seeds ORDER BY position")
            shared = array.array("q", (seed for (seed,) in seeds))
            own: dict[str, array.array[int]] = {}
            query = "SELECT label, seed FROM plan_own_seeds ORDER BY position"
            for label, seed in self.connection.execute(query):
                own.setdefault(label, array.array("q")).append(seed)
            return instances, algorithms, {label: own.get(label, shared) for label in algorithms}

    def has(self, instance: int, configuration: int, seed: int) -> bool:
        """Whether this run has finished."""
        return bool(self.rows(f"SELECT 1 FROM runs {OF_RUN}", (instance, configuration, seed)))

    def add(self, task: Task, outcome: Outcome) -> None:
        """Keep an outcome. If another process finished the run first, its row stands."""
        table = "failures" if isinstance(outcome, Failure) else "runs"
        row = (*task[:3], *outcome)
        self.rows(f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(row))})", row)
