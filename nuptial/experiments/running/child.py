"""What a worker process does: run each task that arrives, for as long as its parent lives."""

import ctypes
import functools
import json
import os
import pickle
import platform
import queue
import signal
import subprocess
import sys
import threading
import traceback
from importlib import metadata
from typing import Any, BinaryIO

import nuptial
from nuptial.experiments.running.tasks import (
    TRACE_TYPE,
    Failure,
    Outcome,
    Success,
    Task,
)
from nuptial.framework import registry

# A cluster's workers outlive a killed client, and should not keep its processes for ever.
IDLE_SECONDS = 120
_PR_SET_PDEATHSIG = 1
# However this process ends, its pipe closes. The shell then kills the group that this process
# leads, which holds whatever a user's code has started.
_SWEEPER = "read _; kill -s KILL -- -{group}"


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    """Answer each task with None as it starts, so that a death has a culprit, and its outcome."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # works even inside a compiled loop that never returns
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "win32":
        sweeper = subprocess.Popen(
            _SWEEPER.format(group=os.getpid()), shell=True, stdin=subprocess.PIPE
        )
        assert sweeper.stdin
        for pipe in (replies, sweeper.stdin):  # open in a fork, it would hide this process's death
            os.register_at_fork(after_in_child=functools.partial(os.dup2, 2, pipe.fileno()))
    inbox: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    problem = b""
    try:
        while True:
            task = inbox.get(timeout=IDLE_SECONDS)
            problem = task.problem or problem  # empty means the same again
            _send(replies, None)
            outcome = _attempt(task._replace(problem=problem))
            sys.stdout.flush()
            _send(replies, outcome)
    except (queue.Empty, OSError):
        os._exit(0)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Task]) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:  # the parent is gone
        os._exit(0)


def _send(replies: BinaryIO, message: Outcome | None) -> None:
    replies.write(pickle.dumps(message))
    replies.flush()


_problem = functools.lru_cache(maxsize=1)(pickle.loads)
_algorithm = functools.lru_cache(maxsize=64)(pickle.loads)


def _attempt(task: Task) -> Outcome:
    try:
        algorithm, entries = _algorithm(task.algorithm)
        registry.adopt(entries)
        limits: dict[str, Any] = vars(task.budget)
        result = nuptial.solve(_problem(task.problem), algorithm, seed=task.seed, **limits)
        if result.stopped_by == "interrupt":
            return Failure("the run was interrupted", versions=_versions())
        x = result.solution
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
            x.astype(kind).tobytes(),
            result.trace.astype(TRACE_TYPE).tobytes(),
            _versions(),
            kind,
            float(result.violation),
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
