"""OR-Library's common due date files: a count of instances; for each, n and n lines `p a b`."""

import re
import warnings

from nuptial.files.tables.columns import Request
from nuptial.files.tables.limits import MAX_ROWS
from nuptial.files.tables.table import Table
from nuptial.files.text import Numbers
from nuptial.problems.inputs import chosen_instance

ROLES = ("processing", "earliness", "tardiness")
ASSUMED = (
    "Its columns are taken for processing time, earliness penalty and tardiness penalty. If they "
    "are time, weight and due date, give --problem tardiness; for another order, number them, as "
    "in --column processing=2"
)

# A count alone on the first line, and no words on the next.
_OPENING = re.compile(r"\s*+[-+]?\d[\d.e+]*+[ \t]*+(?:\n\s*+[-+\d. \t]*+)?(?:\n|\Z)")


def is_orlib(text: str) -> bool:
    """Return whether `text` begins like an OR-Library file, with a count alone on its line."""
    opening = _OPENING.match(text)
    return opening is not None and not re.match(r"\s*[^\W\d]", text[opening.end() :][:200])


def read_orlib(text: str, source: str, request: Request) -> tuple[Table, int]:
    """Return one instance and its number.

    The whole file is checked, so a lost line shifts nothing.
    """
    numbers = Numbers(text, source)
    # A file of one instance may leave out the count, and then has a job on its second line.
    bare = re.match(r"\s*\S+\s+\S+[ \t]+\S+[ \t]+\S+[ \t]*(?:\n|\Z)", text)
    count = 1 if bare else numbers.count("the number of instances", MAX_ROWS)
    chosen = chosen_instance(source, text, request.instance, count)
    for number in range(1, count + 1):
        size = numbers.count(f"the number of jobs of instance {number}", MAX_ROWS)
        block = numbers.take(3 * size, f"instance {number}")
        if number == chosen:
            jobs, first = block.reshape(size, 3), numbers.position - 3 * size
    numbers.finish()
    if bare:  # which is how many a list of other jobs looks, too
        warnings.warn(f"{source} has no header. {ASSUMED}", stacklevel=2)
    table = Table(
        source,
        request,
        lambda role, job: f"line {numbers.line(first + 3 * job + ROLES.index(role))}",
        columns={role: request.columns[role] for role in ROLES},
        cells=dict(zip(ROLES, jobs.T.tolist(), strict=True)),
        headers={at: f"column {at + 1}" for at in range(3)},
        places={role: at for at, role in enumerate(ROLES)},
        laid_out=False,
    )
    return table, chosen
