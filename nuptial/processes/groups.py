"""How a worker process, and every program that it starts, is made to end with its parent.

Each way works without the worker's help, since that may be inside a loop that never returns.
"""

import ctypes
import functools
import os
import signal
import subprocess
import sys
from typing import IO, Any

_PR_SET_PDEATHSIG = 1
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000
_kept: list[object] = []  # what must stay open for as long as this process lives


def bind_fork(lifeline: int) -> None:
    """Lead a process group, which Linux kills when the other end of the pipe `lifeline` closes."""
    if sys.platform == "linux":
        import fcntl

        os.setsid()  # Ctrl-C is for the parent to handle
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def bind_interpreter(replies: IO[bytes]) -> None:
    """Have the programs that this process starts killed when it ends, however it does."""
    if sys.platform == "win32":
        from ctypes import wintypes

        kernel32 = ctypes.WinDLL("kernel32")
        kernel32.CreateJobObjectW.restype = wintypes.HANDLE
        job = wintypes.HANDLE(kernel32.CreateJobObjectW(None, None))
        limits = (wintypes.DWORD * 36)(0, 0, 0, 0, _KILL_ON_JOB_CLOSE)  # the struct, on 64 bits
        kernel32.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        kernel32.AssignProcessToJobObject(job, wintypes.HANDLE(-1))  # -1 is this process
    else:
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        command = f"read _; kill -s KILL -- -{os.getpid()}"
        shell: Any = subprocess.Popen(command, shell=True, stdin=subprocess.PIPE)
        _kept.append(shell)
        for pipe in replies, shell.stdin:  # open in a fork, it would hide this process's death
            os.register_at_fork(after_in_child=functools.partial(os.dup2, 2, pipe.fileno()))
