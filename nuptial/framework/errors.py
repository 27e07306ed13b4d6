"""The errors that users meet, and the wording they share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, name or parameter is wrong. The message says what, where and what to do."""


class ComponentError(ValueError):
    """A plug-in broke its contract during a run: a NaN cost, an invalid solution or move."""


def unknown(what: str, name: object, known: Iterable[str], where: str = "") -> InputError:
    """Return the error for a name that is not among `known`, with the nearest one as a hint."""
    names = sorted(known)
    close = difflib.get_close_matches(str(name).lower(), names, 1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
    return InputError(f"unknown {what} {name!r}{where}; {hint if names else 'there are none'}")


def missing_extra(extra: str, purpose: str) -> InputError:
    """Return the error for an optional dependency that is not installed."""
    return InputError(
        f"{purpose} needs the {extra!r} extra; in your clone of Nuptial, run: "
        f'pip install ".[{extra}]"'
    )
