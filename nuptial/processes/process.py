"""A worker process, as a fork or as a new interpreter.

A process answers one request at a time, so a crash has one culprit. It leads a process group, so
whatever a user's code has started ends with it. It ends when its parent does.
"""

import contextlib
import ctypes
import functools
import gc
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any, NoReturn

# It takes a request, and a function by which to ask the parent something meanwhile.
Answerer = Callable[[Any, Callable[[Any], Any]], Any]
# A fork needs no pickled problem, and starts with the kernels loaded. It is safe only on Linux.
CAN_FORK = sys.platform == "linux"
DEADLOCKED = 75  # the exit status of a fork that waits for a thread which it does not have
IDLE_SECONDS = 120  # a cluster's workers outlive a killed client, and must not keep its processes
_BEGUN, _QUESTION, _ANSWER = range(3)
_PR_SET_PDEATHSIG = 1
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

    def __init__(self, status: int, begun: bool) -> None:
        names = {-each: each.name for each in signal.Signals}
        super().__init__(names.get(status, f"exit status {status}"))
        self.status, self.begun = status, begun


class Process:
    """The parent's side of a worker process. A subclass starts it."""

    def __init__(self, handle: Any, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._handle, self._requests, self._replies = handle, requests, replies
        self._killed, self._lock, self._unsent = False, threading.Lock(), b""

    def _status(self, timeout: float | None) -> int | None:
        """Wait so long for the process to end, and return its exit status if it has."""
        raise NotImplementedError

    def is_alive(self) -> bool:
        """Return whether the process is still there."""
        return self._status(0) is None

    def ask(self, request: object, on_question: Callable[[Any], Any] = id) -> Any:
        """Return the answer to a request, or raise `Died`. `on_question` replies to the process."""
        message, begun, self._unsent = self._unsent + pickle.dumps(request), False, b""
        while True:
            try:
                self._requests.write(message)
                self._requests.flush()
                kind, content = pickle.load(self._replies)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._status(5)  # an interpreter closes its pipes before it exits
                raise Died(self.kill(), begun) from None
            if kind == _ANSWER:
                return content
            begun, message = True, pickle.dumps(on_question(content)) if kind == _QUESTION else b""

    def kill(self) -> int:
        """End the process and all that it has started, and return its exit status."""
        with self._lock:
            if not self._killed:
                self._killed = True
                with contextlib.suppress(OSError, AttributeError):  # Windows has no groups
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
        )
        super().__init__(popen, popen.stdin, popen.stdout)
        self._unsent = answerer  # writing it now could wait for the process to start

    def _status(self, timeout: float | None) -> int | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._handle.wait(timeout)
        return self._handle.returncode


class Fork(Process):
    """A copy of this process, which answers by `answerer`. Make it in `forking(lock)`."""

    def __init__(self, answerer: Answerer, lock: Any) -> None:
        (inward, requests), (replies, outward) = os.pipe(), os.pipe()
        with open(inward, "rb") as theirs, open(outward, "wb") as back:
            arguments = answerer, lock, theirs, back, (requests, replies)
            fork = multiprocessing.get_context("fork").Process(
                None, _serve_as_fork, None, arguments
            )
            fork.start()
        super().__init__(fork, open(requests, "wb"), open(replies, "rb"))

    def _status(self, timeout: float | None) -> int | None:
        self._handle.join(timeout)
        return self._handle.exitcode


def dumps(value: object) -> bytes:
    """Return a pickle for an `Interpreter`. It may hold lambdas, and functions of a script."""
    import cloudpickle

    return cloudpickle.dumps(value)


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
    answerer: Answerer, lock: Any, requests: IO[bytes], replies: IO[bytes], parents: tuple[int, int]
) -> None:
    os.setsid()  # Ctrl-C is for the parent to handle
    for descriptor in parents:  # open here, they would hide the parent's death
        os.close(descriptor)
    gc.freeze()  # the parent's garbage is not ours to free: it may hold a lock for ever
    gc.enable()
    lock.release()
    threading.Thread(target=_exit_if_deadlocked, args=[threading.get_ident()], daemon=True).start()
    _serve(answerer, requests, replies)


def _exit_if_deadlocked(main: int) -> None:
    """End a fork whose main thread waits for another, while it has none but our own two."""
    earlier = None
    while True:
        time.sleep(0.2)
        frame = sys._current_frames()[main]
        waits = frame.f_code is threading.Condition.wait.__code__ and threading.active_count() == 3
        if waits and frame is earlier:
            os._exit(DEADLOCKED)
        earlier = frame if waits else None


def serve_as_interpreter(requests: IO[bytes], replies: IO[bytes]) -> None:
    """Be the process of an `Interpreter`."""
    if sys.platform == "linux":  # it works even inside a compiled loop that never returns
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "win32":  # however this process ends, the shell then kills its group
        command = f"read _; kill -s KILL -- -{os.getpid()}"
        shell: Any = subprocess.Popen(command, shell=True, stdin=subprocess.PIPE)
        for pipe in replies, shell.stdin:  # open in a fork, it would hide this process's death
            os.register_at_fork(after_in_child=functools.partial(os.dup2, 2, pipe.fileno()))
    _serve(pickle.load(requests), requests, replies)


def _serve(answerer: Answerer, requests: IO[bytes], replies: IO[bytes]) -> NoReturn:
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
            request = inbox.get(timeout=IDLE_SECONDS)
            send(_BEGUN, None)
            answer = answerer(request, functools.partial(send, _QUESTION))
            sys.stdout.flush()
            send(_ANSWER, answer)
    os._exit(0)
