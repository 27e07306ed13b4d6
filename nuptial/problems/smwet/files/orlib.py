"""OR-Library's common due date files: a count of instances; for each, n and n lines `p a b`."""

import re

from nuptial.files.text import Numbers
from nuptial.framework.inputs import chosen_instance
from nuptial.problems.smwet.files.headers import JOB_NUMBERS
from nuptial.problems.smwet.files.limits import MAX_JOBS
from nuptial.problems.smwet.files.table import Table

# A count alone on the first line, and no words on the next.
_OPENING = re.compile(r"\s*+[-+]?\d[\d.e+]*+[ \t]*+(?:\n\s*+[-+\d. \t]*+)?(?:\n|\Z)")


def is_orlib(text: str) -> bool:
    opening = _OPENING.match(text)
    return opening is not None and not re.match(r"\s*[^\W\d]", text[opening.end() :][:200])


def read_orlib(text: str, source: str, instance: int | None) -> tuple[Table, int]:
    """One instance and its number. The whole file is checked, so a lost line shifts nothing."""
    numbers = Numbers(text, source)
    # A file of one instance may leave out the count, and then has a job on its second line.
    bare = re.match(r"\s*\S+\s+\S+[ \t]+\S+[ \t]+\S+[ \t]*(?:\n|\Z)", text)
    count = 1 if bare else numbers.count("the number of instances", MAX_JOBS)
    chosen = chosen_instance(source, text, instance, count)
    for number in range(1, count + 1):
        size = numbers.count(f"the number of jobs of instance {number}", MAX_JOBS)
        block = numbers.take(3 * size, f"instance {number}")
        if number == chosen:
            jobs, first = block.reshape(size, 3), numbers.position - 3 * size
    numbers.finish()
    table = Table(
        source,
        titles={},
        cells=dict(zip(JOB_NUMBERS, jobs.T.tolist(), strict=True)),
        line=lambda role, job: f"line {numbers.line(first + 3 * job + JOB_NUMBERS.index(role))}",
        laid_out=False,
    )
    return table, chosen
