"""Reads a file only once, although several problems look at it to see whose it is.

Besides the time, a pipe has nothing left for a second reader.
"""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
_kept: ContextVar[dict[tuple[object, ...], Any] | None] = ContextVar("kept", default=None)


@contextlib.contextmanager
def reading_once() -> Iterator[None]:
    """Open a block in which files are taken not to change."""
    kept = _kept.get()
    token = _kept.set({} if kept is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def reused(step: Function) -> Function:
    """Return `step` so that `reading_once` runs it once for equal arguments, warning each time."""

    @functools.wraps(step)
    def again(*args: Any) -> Any:
        kept, key = _kept.get(), (step, *args)
        if kept is None:
            return step(*args)
        if key not in kept:
            with warnings.catch_warnings(record=True, action="always") as caught:
                kept[key] = step(*args), caught
        value, caught = kept[key]
        for each in caught:
            warnings.warn(each.message, stacklevel=2)
        return value

    return cast(Function, again)


def forget() -> None:
    """Free what is kept, once a file has been read for good."""
    (_kept.get() or {}).clear()
