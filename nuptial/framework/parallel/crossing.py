"""Between a run and its forks: telling when their copy is out of date, and sending errors back."""

import contextlib
import marshal
import pickle
import traceback
from collections.abc import Iterator
from typing import Any

from nuptial.framework.compiled.record import Record
from nuptial.framework.digest import DataWalk


def state_of(worker: Any) -> object:
    """What stays equal for as long as a worker can read nothing new."""
    try:
        return _State().digest(worker)
    except RecursionError:
        return object()


class _State(DataWalk):
    """It is taken in each flight, so has to be quick."""

    def value(self, value: Any) -> Iterator[str | bytes]:
        if type(value) in (list, tuple, dict, set):
            with contextlib.suppress(ValueError):  # it holds more than numbers and text
                return iter([marshal.dumps(value, 2)])
        return iter(()) if isinstance(value, Record) else super().value(value)

    def function(self, function: Any) -> Iterator[str | bytes]:
        yield from super().function(function)
        yield from self.value(vars(function))


class SentError:
    """Unpickles as `error`, with a note of where it happened.

    Pickle alone would call its constructor with the wrong arguments, or not find a local class.
    """

    def __init__(self, error: BaseException) -> None:
        place = "".join(traceback.format_tb(error.__traceback__, -3))
        error.add_note(f"In another process:\n{place}")
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        copy = _copied(error)
        if type(copy) is type(error) and str(copy) == str(error):
            return pickle.loads, (pickle.dumps(error),)
        lineage = [(id(cls), cls.__qualname__) for cls in type(error).__mro__]
        state = {name: value for name, value in vars(error).items() if _copied([value])}
        return _rebuilt, (lineage, _copied(error.args) or (str(error),), state)


def _copied(value: Any) -> Any:
    """By way of pickle; None if that fails."""
    with contextlib.suppress(Exception):
        return pickle.loads(pickle.dumps(value))
    return None


def _rebuilt(lineage: list[tuple[int, str]], args: Any, state: dict[str, Any]) -> BaseException:
    """An error of the first of these classes that is older than the fork, so at its address."""
    classes = [BaseException]
    for each in classes:  # grows
        classes += each.__subclasses__()
    known = {(id(cls), cls.__qualname__): cls for cls in classes}
    cls = next(known[key] for key in lineage if key in known)
    error = cls.__new__(cls, *args)
    error.args = args
    vars(error).update(state)
    return error
