"""Checkpoint files: a snapshot as JSON, with what is needed to refuse the wrong one."""

import contextlib
import hashlib
import json
import math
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

    def save(self, run: Run) -> None:
        """Take a snapshot between iterations, and write it if the file is old."""
        began = now()
        if run.stopped_by or began >= self.next_capture:
            if self.next_write == -math.inf:  # a bad path is an error; later troubles may pass
                check_writable(self.path)
            if began >= self.next_write or run.stopped_by:
                self._forget_what_changed(run)
            head = {"format": FORMAT, "version": VERSION, "seed": run.seed, "setup": self.setup}
            self.unwritten = {**head, "inputs": self.inputs, "run": snapshot.capture(run)}
            if began >= self.next_write:
                self.write()
            self.next_capture = now() + (now() - began) / SAVING_SHARE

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
            with atomic(self.path) as draft:
                sealed = {**self.unwritten, "checksum": _checksum(self.unwritten)}
                draft.write_text(json.dumps(sealed), encoding="utf-8")
            self.unwritten = None
        except Exception as error:
            if not self.warned:
                self.warned = True
                hope = "the result is unaffected, and saving is tried again while the run lasts"
                warnings.warn(f"the checkpoint is out of date ({error}); {hope}", stacklevel=2)
        self.next_write = now() + SECONDS_BETWEEN_SAVES

    def algorithm(self) -> str | None:
        """Return the name of the file's algorithm, since the default may have changed."""
        with contextlib.suppress(Exception):  # `resume` says what is wrong
            name = json.loads(read_text(self.path, LIMIT_BYTES))["setup"]["algorithm"]["name"]
            return registry.lookup("algorithm", name).name
        return None

    def resume(self, run: Run, seed: int | None) -> None:
        """Bring `run` to the saved point, if there is one."""
        self.setup = setup_of(run, VERSION)
        self.inputs = {name: fingerprint(value) for name, value in inputs_of(run).items()}
        if not self.path.exists():
            return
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
            inputs = dict(content.get("inputs", {}))
        try:
            compare(setup, setup_of(run, version), "")
            compare(saved_seed, saved_seed if seed is None else run.seed, " seed")
            run.seed = saved_seed
            with self._damage_reported():
                snapshot.restore(run, content["run"])
            _compare_costs(run)
        except Mismatch as error:
            other = f"{self.path} is the checkpoint of another run"
            raise InputError(f"{other}: {error}, or use another file") from None
        problem = self.setup["problem"]
        problem["data"] = {name: problem["data"][name] for name in setup["problem"]["data"]}
        self.inputs |= {name: None for name, old in inputs.items() if not old}
        if changed := [name for name, old in inputs.items() if self.inputs.get(name, old) != old]:
            warnings.warn(
                f"{', '.join(changed)} changed after {self.path} was saved; the run goes on from "
                "it all the same, so remove the file if that changes the costs",
                stacklevel=3,
            )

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


def _compare_costs(run: Run) -> None:
    """Raise `Mismatch` if the saved best now has another cost, or a warm start is better."""
    best = run.search.best
    cost, *warm = (_ranking_cost(run, x) for x in (best.x, *(each.x for each in run.warm)))
    if not np.isclose(cost, best.cost, rtol=1e-9, atol=1e-9):
        compare(best.cost, cost, " best solution's cost")
    if min(warm, default=cost) < cost:
        raise Mismatch("it never saw this warm start; leave that out")


def _ranking_cost(run: Run, x: Solution) -> float:
    solution = run.decoded(x)
    [violation] = costs_of(run.problem, [solution], role="violation")
    archive, cost = run.state.archive, run.problem.cost(solution)
    cost = archive.weights @ (archive.signs * cost) if run.objectives else run.state.sign * cost
    return run.state.incumbent.ranking_cost(cost, violation)
