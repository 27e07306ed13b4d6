"""The instances of Biskup and Feldmann (2001), from their generator."""

import re

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.errors import InputError

MOST_JOBS = 10_000_000
_NAME = re.compile(r"bf-n(\d{1,18})-k(\d{1,18})-h(\d{1,9}\.?\d{0,15}|\.\d{1,15})", re.ASCII)


def parse_name(name: str) -> tuple[int, int, float] | None:
    """Return (n, k, h) of a name such as "bf-n100-k1-h0.4"; None if it does not begin like one."""
    if not re.match(r"bf-n[-\d]", name):
        return None
    if not (match := _NAME.fullmatch(name)):
        raise InputError(f"{name} is no file, and a benchmark name looks like bf-n100-k1-h0.4")
    n, k, h = int(match[1]), int(match[2]), float(match[3])
    if not 1 <= n <= MOST_JOBS or k < 1:
        raise InputError(f"{name}: n must be from 1 to {MOST_JOBS:,}, and k at least 1")
    return n, k, h


@kernel
def generate(n: int, k: int) -> NDArray[np.int64]:
    """Return instance `k` of `n` jobs, in three rows.

    They hold processing times (1 to 20), earliness penalties (1 to 10) and tardiness penalties (1
    to 15).
    """
    jobs = np.empty((3, n), np.int64)
    state = (3_794_612 + n + k) % 10**8
    for job in range(n):
        for row, most in enumerate((20, 10, 15)):
            state = (31_415_821 * state + 1) % 10**8
            jobs[row, job] = state // 10**4 * most // 10**4 + 1
    return jobs
