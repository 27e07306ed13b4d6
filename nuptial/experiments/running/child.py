"""What a worker process of an experiment does with each run that it is sent."""

import functools
import json
import pickle
import platform
import traceback
from importlib import metadata
from typing import Any

import numpy as np

import nuptial
from nuptial.experiments.declarations import Declaration
from nuptial.experiments.running.tasks import REAL_TYPE, Failure, Outcome, Success, Task
from nuptial.framework import registry


class Server:
    """What answers in each process. A task with no problem is for the same one as the last."""

    problem = b""

    def __call__(self, task: Task, _: object) -> Outcome:
        self.problem = task.problem or self.problem
        return _attempt(task._replace(problem=self.problem))


_problem = functools.lru_cache(maxsize=1)(pickle.loads)
_algorithm = functools.lru_cache(maxsize=64)(pickle.loads)


def _attempt(task: Task) -> Outcome:
    try:
        algorithm, entries = _algorithm(task.algorithm)
        registry.adopt(entries)
        limits: dict[str, Any] = vars(task.budget)
        problem = _problem(task.problem)
        result = nuptial.solve(problem, algorithm, seed=task.seed, **limits)
        if result.stopped_by == "interrupt":
            return Failure("the run was interrupted", versions=_versions())
        declared = Declaration.of(problem)
        front = [point.solution for point in result.front] if declared.objectives else []
        x = np.array([declared.flattened(each) for each in (result.solution, *front)])
        kind = "<f8" if x.dtype.kind == "f" else "<i4" if abs(x).max() < 2**31 else "<i8"
        return Success(
            float(result.cost),
            int(result.evaluations),
            float(result.seconds),
            None if result.lower_bound is None else float(result.lower_bound),
            bool(result.optimal),
            bool(result.feasible),
            result.iterations,
            result.stopped_by,
            x[0].astype(kind).tobytes(),
            result.trace.astype(REAL_TYPE).tobytes(),
            _versions(),
            kind,
            float(result.violation),
            result.front.costs.astype(REAL_TYPE).tobytes() if declared.objectives else None,
            x[1:].astype(kind).tobytes() if declared.objectives else None,
        )
    except BaseException as error:
        texts = f"{type(error).__name__}: {error}", traceback.format_exc()
        cause, details = (text.encode("utf-8", "backslashreplace").decode() for text in texts)
        return Failure(cause, details, _versions())


@functools.cache
def _versions() -> str:
    versions = {"python": platform.python_version(), "nuptial": nuptial.__version__}
    versions |= {name: metadata.version(name) for name in ("numba", "numpy", "pymoo", "scipy")}
    for plug_in in metadata.entry_points(group=registry.ENTRY_POINT_GROUP):
        if plug_in.dist:
            versions[plug_in.dist.name] = plug_in.dist.version
    return json.dumps(versions)
