"""A worker process, as a fork or as a new interpreter.

A process answers one request at a time, so a crash has one culprit. It leads a process group, so
whatever a user's code has started ends with it. It ends when its parent does.
"""

import contextlib
import functools
import gc
import io
import math
import multiprocessing.connection
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any, NoReturn

from nuptial.processes import groups, obstacles

# It takes a request, and a function by which to ask the parent something meanwhile.
Answerer = Callable[[Any, Callable[[Any], Any]], Any]
# A fork needs no pickled problem, and starts with the kernels loaded. It is safe only on Linux.
CAN_FORK = sys.platform == "linux"
IDLE_SECONDS = 120  # a cluster's workers outlive a killed client, and must not keep its processes
_BEGUN, _QUESTION, _ANSWER, _UNREADABLE = range(4)
# A new interpreter never imports the user's script, which so needs no main guard. The pipes move
# aside first, so that nothing that prints or reads can garble them.
_START = """
import os, sys
sys.path[:] = sys.argv[1:]
pipes = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
from nuptial.processes.process import serve_as_interpreter
serve_as_interpreter(*pipes)
"""
# One core for each process, and the same order of sets in all.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


class Died(Exception):
    """A process ended with this exit `status`, before or after it had `begun` on a request."""

    def __init__(self, status: int, begun: bool, cause: str = "") -> None:
        names = {-each: each.name for each in signal.Signals if each}  # Windows has a signal 0
        super().__init__(cause or names.get(status, f"exit status {status}"))
        self.status, self.begun = status, begun

    def obstacle(self) -> str:
        """Return why the request could not be done there but may be here, or "" after a crash."""
        if self.status == obstacles.DEADLOCKED:
            return "the problem waits for threads or a pool, which a fork does not have"
        if self.status == -signal.SIGTERM:  # as Numba ends a fork under GNU OpenMP
            return "a fork was terminated, as happens when a cost uses OpenMP"
        return "" if self.begun else f"another process could not take the problem ({self})"


class Process:
    """The parent's side of a worker process. A subclass starts it."""

    def __init__(self, handle: Any, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._handle, self._requests, self._replies = handle, requests, replies
        self._killed, self._killing, self._unsent = False, threading.Lock(), b""

    def _status(self, timeout: float | None) -> int | None:
        """Wait so long for the process to end, and return its exit status if it has."""
        raise NotImplementedError

    def is_alive(self) -> bool:
        """Return whether the process is still there."""
        return self._status(0) is None

    def ask(self, request: object, on_question: Callable[[Any], Any] = id) -> Any:
        """Return the answer to a request, or raise `Died`. `on_question` replies to the process."""
        message, begun = self._unsent + pickle.dumps(pickle.dumps(request)), False
        self._unsent = b""
        while True:
            try:
                self._requests.write(message)
                self._requests.flush()
                kind, content = pickle.load(self._replies)
            except TimeoutError:
                self.kill()
                raise Died(obstacles.DEADLOCKED, begun) from None
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._status(5)  # an interpreter closes its pipes before it exits
                raise Died(self.kill(), begun) from None
            if kind == _ANSWER:
                return content
            if kind == _UNREADABLE:
                raise Died(self.kill(), False, content)
            begun, message = True, pickle.dumps(on_question(content)) if kind == _QUESTION else b""

    def kill(self) -> int:
        """End the process and all that it has started, and return its exit status."""
        with self._killing:
            if not self._killed:
                self._killed = True
                with contextlib.suppress(OSError, AttributeError):  # Windows has jobs instead
                    os.killpg(self._handle.pid, signal.SIGKILL)
                self._handle.kill()
            status = self._status(None)
        for pipe in self._requests, self._replies:
            with contextlib.suppress(OSError):
                pipe.close()
        return status or 0


class Interpreter(Process):
    """A new Python, which answers by the pickled `Answerer` that it is given."""

    def __init__(self, answerer: bytes) -> None:
        popen: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ENVIRONMENT, **os.environ},
            start_new_session=True,  # Ctrl-C is for the parent to handle
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        super().__init__(popen, popen.stdin, popen.stdout)
        self._unsent = pickle.dumps(answerer)  # writing it now could wait for the process to start

    def _status(self, timeout: float | None) -> int | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._handle.wait(timeout)
        return self._handle.returncode


class Fork(Process):
    """A copy of this process, which answers by `answerer`. Make it in `forking(lock)`.

    If it lacks threads of ours, and is silent and idle for `patience` seconds, it is deadlocked.
    """

    def __init__(self, answerer: Answerer, lock: Any, patience: float) -> None:
        (inward, requests), (replies, outward), (lifeline, held) = os.pipe(), os.pipe(), os.pipe()
        with open(inward, "rb") as theirs, open(outward, "wb") as back, open(lifeline, "rb"):
            arguments = answerer, lock, theirs, back, lifeline, (requests, replies, held)
            fork = multiprocessing.get_context("fork").Process(
                None, _serve_as_fork, None, arguments
            )
            fork.start()
        self._lifeline = open(held, "wb")
        watched = _Replies(replies, fork, patience if obstacles.has_other_threads() else math.inf)
        super().__init__(fork, open(requests, "wb"), io.BufferedReader(watched))

    def _status(self, timeout: float | None) -> int | None:
        self._handle.join(timeout)
        return self._handle.exitcode

    def kill(self) -> int:
        self._lifeline.close()
        return super().kill()


class _Replies(io.FileIO):
    """The pipe from a fork. Reading raises `TimeoutError` if the fork is idle for too long."""

    def __init__(self, descriptor: int, fork: Any, patience: float) -> None:
        super().__init__(descriptor)
        self._fork, self._patience = fork, patience

    def readinto(self, buffer: Any) -> int | None:
        idle = None
        while not multiprocessing.connection.wait([self.fileno()], obstacles.WATCH_SECONDS):
            idle = idle or obstacles.IdleClock(self._fork.pid)
            if not self._fork.is_alive():  # forks of its own may hold the pipe open
                return 0
            if idle.tick() > self._patience:
                raise TimeoutError
        return super().readinto(buffer)


@contextlib.contextmanager
def forking(lock: Any) -> Iterator[None]:
    """Fork in this block. No other thread can hold `lock` in it, and Ctrl-C waits for its end."""
    pressed, usual = [], signal.getsignal(signal.SIGINT)
    with lock, warnings.catch_warnings(), contextlib.ExitStack() as afterwards:
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        if callable(usual) and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, lambda *call: pressed.append(call))
            afterwards.callback(lambda: pressed and usual(*pressed[0]))
            afterwards.callback(signal.signal, signal.SIGINT, usual)
        afterwards.callback(gc.enable if gc.isenabled() else gc.disable)
        gc.disable()
        yield


def _serve_as_fork(
    answerer: Answerer,
    lock: Any,
    requests: IO[bytes],
    replies: IO[bytes],
    lifeline: int,
    parents: tuple[int, ...],
) -> None:
    groups.bind_fork(lifeline)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # under a handler, Numba would skip its loop
    for descriptor in parents:  # open here, they would hide the parent's death
        os.close(descriptor)
    gc.freeze()  # the parent's garbage is not ours to free: it may hold a lock for ever
    gc.enable()
    lock.release()
    main = threading.get_ident()
    threading.Thread(target=obstacles.exit_if_deadlocked, args=[main], daemon=True).start()
    _serve(lambda: answerer, requests, replies)


def serve_as_interpreter(requests: IO[bytes], replies: IO[bytes]) -> None:
    """Be the process of an `Interpreter`."""
    groups.bind_interpreter(replies)
    pickled = pickle.load(requests)
    _serve(functools.cache(lambda: pickle.loads(pickled)), requests, replies)


def _serve(load: Callable[[], Answerer], requests: IO[bytes], replies: IO[bytes]) -> NoReturn:
    """Answer requests for as long as the parent lives."""
    signal.signal(signal.SIGINT, lambda *_: None)  # programs that we start would inherit SIG_IGN
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:
            with contextlib.suppress(OSError, AttributeError):
                os.killpg(os.getpid(), signal.SIGKILL)
            os._exit(0)

    def send(kind: int, content: object) -> Any:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()
        return inbox.get() if kind == _QUESTION else None

    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(queue.Empty, OSError):
        while True:
            pickled = inbox.get(timeout=IDLE_SECONDS)
            try:
                answerer, request = load(), pickle.loads(pickled)
            except Exception as error:
                send(_UNREADABLE, f"{type(error).__name__}: {error}")
                break
            send(_BEGUN, None)
            answer = answerer(request, functools.partial(send, _QUESTION))
            with contextlib.suppress(AttributeError, OSError, ValueError):  # there may be none
                sys.stdout.flush()
            send(_ANSWER, answer)
    os._exit(0)
