"""Proves the benchmark's optima, and writes the file that holds them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from nuptial.experiments.paper.published import Instance, Scope
from nuptial.experiments.plans.plan import Plan
from nuptial.experiments.records import Record
from nuptial.experiments.reporting.documents import save
from nuptial.framework.errors import InputError

FILE = "optima.csv"
HEAD = ['# Proved by "exact" and written by `nuptial reproduce optima`.', "n,k,h,optimum"]


def plan(sizes: Sequence[int]) -> Plan:
    """Return the plan that proves the optima of all instances of these `sizes`."""
    return Plan([instance.name for instance in Scope(sizes).instances()], ["exact"])


def write(records: Iterable[Record], sizes: Sequence[int], out: Path) -> dict[Instance, int]:
    """Write the optima of these `sizes` to `out`, if the `records` prove every one; return them."""
    proved = {record.instance: record.cost for record in records if record.optimal}
    instances = Scope(sizes).instances()
    if unproved := [instance.name for instance in instances if instance.name not in proved]:
        raise InputError(
            f"{out / FILE} is not written: {len(unproved)} of {len(instances)} instances have no "
            f"proof, the first being {unproved[0]}; see {out / 'runs.csv'}"
        )
    optima = {instance: round(proved[instance.name]) for instance in instances}
    lines = [f"{n},{k},{h},{cost}" for (n, k, h), cost in optima.items()]
    save(out / FILE, "\n".join([*HEAD, *lines, ""]))
    return optima
