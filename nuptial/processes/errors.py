"""Sending an exception from a worker process to its parent."""

import contextlib
import pickle
import traceback
from typing import Any


class SentError:
    """An object that unpickles as `error`, with a note of where it happened.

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
        classes = type(error).__mro__
        lineage = [(key, cls.__qualname__) for cls in classes for key in (id(cls), cls.__module__)]
        state = {name: value for name, value in vars(error).items() if _copied([value])}
        return _rebuilt, (lineage, _copied(error.args) or (str(error),), state)


def _copied(value: Any) -> Any:
    """Return a copy made by pickling, or None if that fails."""
    with contextlib.suppress(Exception):
        return pickle.loads(pickle.dumps(value))
    return None


def _rebuilt(lineage: list[tuple[Any, str]], args: Any, state: dict[str, Any]) -> BaseException:
    """Return an error of the first of these classes that is known here, by address or by name."""
    classes = [BaseException]
    for each in classes:  # grows
        classes += each.__subclasses__()
    known = {(key, cls.__qualname__): cls for cls in classes for key in (id(cls), cls.__module__)}
    cls = next(known[key] for key in lineage if key in known)
    error = cls.__new__(cls, *args)
    error.args = args
    vars(error).update(state)
    return error
