"""Checkpoint files: a snapshot as JSON, with what is needed to refuse the wrong one."""

import contextlib
import hashlib
import json
import math
import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from nuptial.files.text import read_text
from nuptial.files.writing import atomic, check_writable, printable
from nuptial.framework import registry
from nuptial.framework.compiled.clock import now
from nuptial.framework.engine.penalty import standing_of
from nuptial.framework.errors import InputError
from nuptial.framework.problem import FunctionProblem
from nuptial.framework.running import snapshot
from nuptial.framework.running.run import Run
from nuptial.framework.specs import describe
from nuptial.framework.validation import number

FORMAT = "nuptial-checkpoint"
VERSION = 2
LIMIT_BYTES = 2**31
SECONDS_BETWEEN_SAVES = 1.0
# Saving takes at most this share of a run.
SAVING_SHARE = 0.05


class Checkpoint:
    """The file that a run resumes from, if it exists, and is saved to."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self.setup: dict[str, Any] = {}
        self.unwritten: dict[str, Any] | None = None
        self.next_capture = self.next_write = -math.inf
        self.warned = False

    def save(self, run: Run) -> None:
        """Take a snapshot between iterations, and write it if the file is old."""
        began = now()
        if run.stopped_by or began >= self.next_capture:
            if not self.setup:  # a bad path is an error at once; later troubles may pass
                check_writable(self.path)
                self.setup = _setup(run)
            head = {"format": FORMAT, "version": VERSION, "seed": run.seed, "setup": self.setup}
            self.unwritten = {**head, "run": snapshot.capture(run)}
            if began >= self.next_write:
                self.write()
            self.next_capture = now() + (now() - began) / SAVING_SHARE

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
                outlook = "the result is unaffected, and saving is tried again while the run lasts"
                warnings.warn(f"the checkpoint is out of date ({error}); {outlook}", stacklevel=2)
        self.next_write = now() + SECONDS_BETWEEN_SAVES

    def algorithm(self) -> str | None:
        """The name of the algorithm that the file holds: the default may have changed since."""
        with contextlib.suppress(Exception):  # `resume` says what is wrong
            name = json.loads(read_text(self.path, LIMIT_BYTES))["setup"]["algorithm"]["name"]
            return registry.lookup("algorithm", name).name
        return None

    def resume(self, run: Run, seed: int | None) -> None:
        """Bring `run` to the saved point, if there is one."""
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
        self._compare(setup, _setup(run), "")
        if seed is not None:
            self._compare(saved_seed, run.seed, " seed")
        run.seed = saved_seed
        with self._damage_reported():
            snapshot.restore(run, content["run"])
        self._compare_costs(run)

    @contextlib.contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except (
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            ArithmeticError,
            RecursionError,
        ) as error:
            cause = printable(str(error)[:200])
            raise InputError(f"{self.path} is not a checkpoint, or is damaged ({cause})") from None

    def _compare(self, saved: Any, current: Any, place: str) -> None:
        # Only the saved keys: a later release may add parameters.
        if isinstance(saved, dict) and isinstance(current, dict):
            for key, value in saved.items():
                self._compare(value, current.get(key), f"{place} {key}")
        elif isinstance(saved, list) and isinstance(current, list) and len(saved) == len(current):
            for value, other in zip(saved, current, strict=True):
                self._compare(value, other, place)
        elif saved != current:
            raise InputError(
                f"{self.path} is the checkpoint of another run: its{place} is {saved!r}, not "
                f"{current!r}; use the same settings, or another file"
            )

    def _compare_costs(self, run: Run) -> None:
        best = run.search.best
        cost, *warm = (_standing(run, x) for x in (best.x, *run.warm))
        if not np.isclose(cost, best.cost, rtol=1e-9, atol=1e-9):
            self._compare(best.cost, cost, " best solution's cost")
        if min(warm, default=cost) < cost:
            raise InputError(
                f"{self.path} is the checkpoint of another run: it never saw this warm start; "
                "leave that out, or use another file"
            )


def _checksum(content: dict[str, Any]) -> str:
    """Of the values, so that saving the file in another layout changes nothing."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def _standing(run: Run, x: Any) -> float:
    solution, problem = run.decoded(x), run.problem
    cost = run.books.sign * problem.cost(solution)
    if not run.search.model.violation:
        return cost
    return standing_of(cost, *problem._costs([solution], problem.encodings[0], "violation"))


def _setup(run: Run) -> dict[str, Any]:
    problem, space = run.problem, run.search.space
    return {
        "problem": {
            "size": problem.size,
            "maximize": problem.maximize,
            "data": _digests(_public_data(problem)),
            "encoding": _digests({"low": space.low, "high": space.high}),
            "constrained": run.search.model.violation is not None,
        },
        "encoding": run.search.encoding,
        "algorithm": describe("algorithm", run.spec),
    }


def _public_data(problem: Any) -> Mapping[str, Any]:
    if isinstance(problem, FunctionProblem):
        return problem.definition.data
    return vars(getattr(problem, "original", problem))


def _digests(named: Mapping[str, Any]) -> dict[str, str]:
    """Of the public arrays and floats, which releases keep. Whole numbers may be counters."""
    return {
        name: hashlib.sha256(np.asarray(value, "<f8").tobytes()).hexdigest()[:16]
        for name, value in named.items()
        if isinstance(value, np.ndarray | float) and np.asarray(value).dtype.kind in "biuf"
        if not name.startswith("_") and name not in ("xl", "xu")
    }
