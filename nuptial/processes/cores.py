"""How many cores there are to use."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

CGROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def all_cores() -> int:
    """Return PYTHON_CPU_COUNT if it is set, and else the cores that this process may keep busy."""
    if (wanted := os.environ.get("PYTHON_CPU_COUNT", "")).isdecimal() and int(wanted):
        return int(wanted)
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *_quotas()])


def _quotas() -> Iterator[int]:
    """Yield the limits, in cores, of this process's cgroup and of those above it."""
    with contextlib.suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            for group in (Path(own), *Path(own).parents):
                folder = CGROUPS / controllers / group.relative_to(group.anchor)
                with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                    words = " ".join((folder / name).read_text() for name in names).split()
                    quota, period = map(int, words)
                    if quota > 0:
                        yield math.ceil(quota / period)
