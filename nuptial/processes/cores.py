"""How many cores there are to use."""

import contextlib
import math
import os
import re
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
        for controllers, own in re.findall(r"(?m)^\d+:(.*?):(.*)", MEMBERSHIP.read_text()):
            if not controllers:
                yield from _limits(CGROUPS, own, "cpu.max")
            elif "cpu" in controllers.split(","):  # version 1, which is mounted by either name
                for root in CGROUPS / controllers, CGROUPS / "cpu":
                    yield from _limits(root, own, "cpu.cfs_quota_us", "cpu.cfs_period_us")


def _limits(root: Path, own: str, *names: str) -> Iterator[int]:
    for group in (Path(own), *Path(own).parents):
        folder = root / group.relative_to(group.anchor)
        with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
            if quota > 0:
                yield math.ceil(quota / period)
