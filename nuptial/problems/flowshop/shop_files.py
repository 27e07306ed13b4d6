"""A flow shop from a table with a column for each machine, or from a benchmark file."""

from typing import Any

from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import Request, TimeColumn
from nuptial.files.tables.reading import is_json, opened, table_cells
from nuptial.files.text import FilePath, unpacked_name
from nuptial.framework.errors import InputError
from nuptial.problems.flowshop.benchmarks import (
    MAX_JOBS,
    MAX_MACHINES,
    is_benchmark,
    read_benchmark,
)
from nuptial.problems.inputs import Reals
from nuptial.problems.scheduling import jobs

MAX_BYTES = 50_000_000
_MACHINES = ["machine, machines, stage, station, operation, op"]
TIMES = TimeColumn(
    "machines", _MACHINES, label="time on machine", kind="numbers", measure="duration", low=0
)
COLUMNS = (TIMES, jobs.NAME)
# Columns of numbers that are no machine's times, among them those of a saved timetable.
_UNUSED = (
    r"^(?:releas|ready|arriv|availab|earliest|not before|start (?:after|date)|r ?[ij]?$|set ?up"
    r"|change ?over|famil|due|deadline|latest|preced|predecess|successor|depend"
    r"|(?:weights?|priority|quantity|qty|start|end|completion|makespan)$"
    r"|start on |total |earliness|tardiness|penalty)"
)


def read_shop(path: FilePath, **options: Any) -> tuple[Reals, dict[str, Any]]:
    """Return the times, with a row for each job, and the keywords of `FlowShop`."""
    request = Request(COLUMNS, "job", _UNUSED, **options)
    request.most = MAX_JOBS
    content, name = opened(path, request, MAX_BYTES), unpacked_name(path).stem
    if isinstance(content, str) and request.header is None and not request.chosen:
        if is_benchmark(content) and not is_json(content, path):
            times, chosen = read_benchmark(content, path, request.instance, request.layout)
            return times, {"name": f"{name}-k{chosen}"}
    table = check(table_cells(content, path, request))
    times, titles = table["machines"], table.titles["machines"]
    if len(titles) > MAX_MACHINES:
        raise InputError(f"{path} has {len(titles):,} machines; the limit is {MAX_MACHINES}")
    jobs.check_units(table)
    labels = {"name": name} | ({"names": table["name"]} if "name" in table else {})
    machines = [title.removeprefix("time on ") for title in titles]
    if all(machines) and len(set(machines)) == len(machines):
        labels["machine_names"] = machines
    return times, labels
