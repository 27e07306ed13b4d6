"""Reading a file once, although problems look at it first to see whose it is.

Besides the time, a pipe has nothing left for a second reader.
"""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
_kept: ContextVar[dict[Any, Any] | None] = ContextVar("kept", default=None)


@contextlib.contextmanager
def reading_once() -> Iterator[None]:
    """A block in which files are taken not to change."""
    kept = _kept.get()
    token = _kept.set({} if kept is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def reused(step: Function) -> Function:
    """Within `reading_once`, take a step once for the same arguments, but warn each time."""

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
