"""Checkpoint files: a snapshot as JSON, with what is needed to refuse the wrong one.

Beside the file is a journal of costly calls, whose format the checkpoint's version covers. A
resumed run asks for the same solutions again, and finds their values there. The journal counts only
with the checkpoint that has its token, so one without a snapshot is written at the first call.
"""

import contextlib
import functools
import hashlib
import json
import math
import secrets
import warnings
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from nuptial.files.text import read_text
from nuptial.files.writing import atomic, check_writable, printable
from nuptial.framework import registry
from nuptial.framework.compiled.clock import now
from nuptial.framework.compiled.fingerprint import fingerprint
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.memo import Journal, digest
from nuptial.framework.model import costs_of
from nuptial.framework.running import snapshot
from nuptial.framework.running.identity import Mismatch, compare, inputs_of, setup_of
from nuptial.framework.running.run import Run
from nuptial.framework.validation import number

FORMAT, VERSION = "nuptial-checkpoint", 3
LIMIT_BYTES = 2**31
SECONDS_BETWEEN_SAVES = 1.0
SAVING_SHARE = 0.05  # the most of a run's time that goes on taking snapshots
_DAMAGE = ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError


class Checkpoint:
    """The file that a run resumes from, if it exists, and is saved to."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self.setup: dict[str, Any] = {}
        # As they were before the run. What a run changes, such as a counter, becomes None.
        self.inputs: dict[str, str | None] = {}
        self.unwritten: dict[str, Any] | None = None
        self.next_capture = self.next_write = -math.inf
        self.warned = False
        self.journal = Journal(Path(f"{self.path}.calls"), secrets.token_hex(8))

    def save(self, run: Run) -> None:
        """Take a snapshot between iterations, and write it if the file is old."""
        began = now()
        if run.stopped_by or began >= self.next_capture:
            if self.next_write == -math.inf:  # a bad path is an error; later troubles may pass
                check_writable(self.path)
            if began >= self.next_write or run.stopped_by:
                self._forget_what_changed(run)
            self.unwritten = self._head(run) | {"run": snapshot.capture(run)}
            if began >= self.next_write:
                self.write()
            self.next_capture = now() + (now() - began) / SAVING_SHARE

    def _head(self, run: Run) -> dict[str, Any]:
        head = {"format": FORMAT, "version": VERSION, "seed": run.seed, "setup": self.setup}
        warm = [digest(each.x).hex() for each in run.warm]
        return head | {"inputs": self.inputs, "journal": self.journal.token, "warm": warm}

    def _save_first_call(self, run: Run, x: Solution) -> None:
        """Write a file that has no snapshot, but the first solution of the journal."""
        with contextlib.suppress(Exception):  # the first snapshot meets the same trouble
            if self.next_write == -math.inf:
                self._forget_what_changed(run)
                self._write(self._head(run) | {"run": None, "first": x.tolist()})

    def _forget_what_changed(self, run: Run) -> None:
        inputs, problem = inputs_of(run), self.setup["problem"]
        for name, old in self.inputs.items():
            self.inputs[name] = old if old and old == fingerprint(inputs.get(name)) else None
        data = setup_of(run, VERSION)["problem"]["data"]
        problem["data"] = {k: old for k, old in problem["data"].items() if old == data.get(k)}

    def write(self) -> None:
        """Bring the file up to the last snapshot. A failure must not cost the run."""
        if not self.unwritten:
            return
        try:
            self._write(self.unwritten)
            self.unwritten = None
            self.journal.trim()
        except Exception as error:
            if not self.warned:
                self.warned = True
                hope = "the result is unaffected, and saving is tried again while the run lasts"
                warnings.warn(f"the checkpoint is out of date ({error}); {hope}", stacklevel=2)
        self.next_write = now() + SECONDS_BETWEEN_SAVES

    def _write(self, content: dict[str, Any]) -> None:
        with atomic(self.path) as draft:
            sealed = {**content, "checksum": _checksum(content)}
            draft.write_text(json.dumps(sealed), encoding="utf-8")

    def close(self) -> None:
        """Write the last snapshot, and let go of the run."""
        self.journal.before_first = None
        self.write()

    def seed(self) -> int | None:
        """Return the file's seed, with which a run that has no snapshot must start again."""
        with contextlib.suppress(Exception):  # `resume` says what is wrong
            seed = json.loads(read_text(self.path, LIMIT_BYTES))["seed"]
            return number("seed", seed, low=0, whole=True)
        return None

    def algorithm(self) -> str | None:
        """Return the name of the file's algorithm, since the default may have changed."""
        with contextlib.suppress(Exception):  # `resume` says what is wrong
            name = json.loads(read_text(self.path, LIMIT_BYTES))["setup"]["algorithm"]["name"]
            return registry.lookup("algorithm", name).name
        return None

    def resume(self, run: Run) -> None:
        """Bring `run` to the saved point, if there is one."""
        self.setup = setup_of(run, VERSION)
        self.inputs = {name: fingerprint(value) for name, value in inputs_of(run).items()}
        if not (self.path.exists() and self._load(run)):
            self.journal.clear()
            self.journal.token = secrets.token_hex(8)
            self.journal.before_first = functools.partial(self._save_first_call, run)

    def _load(self, run: Run) -> bool:
        """Restore the snapshot and the journal. Return False if there is nothing to go on from."""
        text = read_text(self.path, LIMIT_BYTES)
        with self._damage_reported():
            content = json.loads(text)
            if content["format"] != FORMAT:
                raise KeyError("format")
            version = number("version", content["version"], low=1, whole=True)
        if version > VERSION:
            raise InputError(f"{self.path} is from a later release of Nuptial; upgrade")
        with self._damage_reported():
            checksum = content.pop("checksum", None)
            if (version > 1 or checksum) and checksum != _checksum(content):
                raise ValueError("it was changed after it was saved")
            setup = {key: content["setup"][key] for key in ("problem", "encoding", "algorithm")}
            saved_seed = number("seed", content["seed"], low=0, whole=True)
            inputs, saved = dict(content.get("inputs", {})), content["run"]
            first = None if saved else np.array(content["first"], run.search.x.dtype)
            warm = set(content.get("warm", ()))
            self.journal.load(str(content.get("journal") or _checksum(content)))
        try:
            compare(setup, setup_of(run, version), "")
            compare(saved_seed, run.seed, " seed")
            if first is not None:
                _compare_first_cost(run, first, self.journal)
            else:
                with self._damage_reported():
                    snapshot.restore(run, saved)
                _compare_costs(run, warm)
                # That has checked the cost of a feasible best, so the result need not.
                run.resumed = bool(run.state.incumbent.run.violation)
        except Mismatch as error:
            if not saved:
                return False
            other = f"{self.path} is the checkpoint of another run"
            raise InputError(f"{other}: {error}, or use another file") from None
        problem = self.setup["problem"]
        problem["data"] = {name: problem["data"][name] for name in setup["problem"]["data"]}
        self.inputs |= {name: None for name, old in inputs.items() if not old}
        if changed := [name for name, old in inputs.items() if self.inputs.get(name, old) != old]:
            warnings.warn(
                f"{', '.join(changed)} changed after {self.path} was saved; the run goes on from "
                "it all the same, so remove the file if that changes the costs",
                stacklevel=4,
            )
        return True

    @contextlib.contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            cause = printable(str(error)[:200])
            raise InputError(f"{self.path} is not a checkpoint, or is damaged ({cause})") from None


def _checksum(content: dict[str, Any]) -> str:
    """Return a digest of the values, which stays the same if the file is laid out anew."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def _compare_first_cost(run: Run, x: Solution, journal: Journal) -> None:
    """Raise `Mismatch` unless the first solution of a journal still has the cost noted there."""
    noted = journal.values.get(("cost", digest(x)))
    if noted is None or run.search.space.fault(x):
        raise Mismatch
    if not np.allclose(_values(run, x)[0], noted, rtol=1e-9, atol=1e-9):
        raise Mismatch


def _compare_costs(run: Run, seen: set[str]) -> None:
    """Raise `Mismatch` if the saved best now has another cost, or a new warm start is better."""
    best, new = run.search.best, [each.x for each in run.warm if digest(each.x).hex() not in seen]
    cost, *warm = (_ranking_cost(run, x) for x in (best.x, *new))
    if not np.isclose(cost, best.cost, rtol=1e-9, atol=1e-9):
        compare(best.cost, cost, " best solution's cost")
    if min(warm, default=cost) < cost:
        raise Mismatch("it never saw this warm start; leave that out")


def _ranking_cost(run: Run, x: Solution) -> float:
    cost, violation = _values(run, x)
    archive = run.state.archive
    cost = archive.weights @ (archive.signs * cost) if run.objectives else run.state.sign * cost
    return run.state.incumbent.ranking_cost(cost, violation)


def _values(run: Run, x: Solution) -> tuple[Any, float]:
    """Return the cost and the violation. In this order, a pymoo problem is evaluated only once."""
    if run.remote:
        return run.remote.recount(x)
    solution = run.decoded(x)
    return run.problem.cost(solution), costs_of(run.problem, [solution], role="violation")[0]
