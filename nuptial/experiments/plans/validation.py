"""Collects all the errors in a plan, so that one attempt shows them together."""

import contextlib
from collections.abc import Iterator

from nuptial.files.writing import printable
from nuptial.framework.errors import InputError

MAX_SHOWN = 20  # errors in the message; the rest are only counted
MAX_SOUGHT = 200  # errors after which checking stops
LONGEST_LABEL = LONGEST_MESSAGE = 2000  # characters


class ErrorList:
    """Collects error messages. Each begins with the plan's `file`, if any, and the key at fault."""

    def __init__(self, file: object = None) -> None:
        self.prefix = "" if file is None else f"{file}: "
        self.found: list[str] = []

    @contextlib.contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Record whatever the block raises as an error at `key`, and go on."""
        try:
            yield
        except Exception as error:  # a user's reader or component may raise anything
            if len(self.found) == MAX_SOUGHT:
                self.raise_any()
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            message = f"{printable(self.prefix + key)}: {cause}"[:LONGEST_MESSAGE]
            self.found.append(printable(message, keep_lines=True))

    def raise_any(self) -> None:
        """Raise one `InputError` that lists the errors, if there are any."""
        found = list(dict.fromkeys(self.found))
        if len(found) > MAX_SHOWN:
            found[MAX_SHOWN:] = [f"and at least {len(found) - MAX_SHOWN:,} more"]
        if found:
            raise InputError("\n".join(found))


def checked_label(label: object) -> str:
    """Return `label` if it is text that tables can show, or else raise an `InputError`."""
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"the label is {label!r}; it must be some text")
    if len(label) > LONGEST_LABEL:
        raise InputError(f"the label has {len(label):,} characters; the limit is {LONGEST_LABEL:,}")
    # A file's name may hold bytes that are no text, which SQLite refuses.
    return label.encode("utf-8", "backslashreplace").decode()
