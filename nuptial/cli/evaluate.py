"""`nuptial evaluate`."""

import math
import warnings
from typing import Annotated

from nuptial.cli import options
from nuptial.cli.options import option
from nuptial.framework.errors import InputError


def evaluate(
    source: options.Source,
    sequence: Annotated[
        str | None,
        option(
            "--sequence",
            "JOBS|FILE",
            "Job names (or numbers from 1) with commas between, or a file such as `solve` "
            "writes. The default is the order of INSTANCE.",
        ),
    ] = None,
    start: Annotated[
        float | None,
        option("--start", "T", "When the first job starts. The default is the best time."),
    ] = None,
    problem: options.ProblemName = None,
    instance: options.Instance = None,
    due_date: options.DueDate = None,
    h: options.Share = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    size: options.Size = None,
) -> None:
    """Price a sequence of your own, or check a saved schedule."""
    import numpy as np

    from nuptial.cli.answer import Answer
    from nuptial.framework.validation import number
    from nuptial.problems.smwet.files.sequence import read_sequence
    from nuptial.problems.smwet.problem import SMWET
    from nuptial.problems.smwet.scaling import LARGEST
    from nuptial.problems.smwet.schedule import Schedule
    from nuptial.problems.smwet.timetable import job_labels, timetable

    options.protect_inputs([source, sequence], [output, plot])
    reading = {"size": size, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    loaded = options.load(
        source, problem, columns, instance=instance, due_date=due_date, h=h, **reading
    )
    if loaded.encodings[0] != "permutation":
        raise InputError(f"a solution of {source} is not a sequence; evaluate it from Python")
    answer = Answer(loaded, as_json, output, plot)
    order, stated = np.arange(loaded.size), None
    if sequence is not None:
        labels = job_labels(loaded) if isinstance(loaded, SMWET) else range(1, loaded.size + 1)
        order, stated = read_sequence(sequence, labels)
    if not isinstance(loaded, SMWET):
        if start is not None:
            raise InputError("--start is for schedules around a common due date, not this problem")
        answer.give_solution(order, loaded.cost(order), {}, [])
        return
    if start is None:
        schedule = loaded.schedule(order)
        if stated is not None and not math.isclose(stated, schedule.start, rel_tol=1e-9):
            warnings.warn(
                f"{sequence} starts at {stated:.12g}, but is priced from its best start, "
                f"{schedule.start:.12g}; to price it as it stands, add --start {stated:.12g}",
                stacklevel=1,
            )
    else:
        start = number("--start", start, low=0, high=LARGEST)
        schedule = Schedule(
            loaded, order, start, math.fsum(timetable(loaded, order, start).penalty)
        )
    answer.give_schedule(schedule, {}, [])
