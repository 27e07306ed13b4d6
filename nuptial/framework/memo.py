"""Fewer calls of a costly function, by remembering its values and by asking for many at once."""

import contextlib
import hashlib
import json
import math
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from nuptial.files.writing import atomic
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.engine.messages import name_of
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.model import Model

# The default capacity. A value takes about 200 bytes, whatever the size of a solution.
REMEMBERED = 500_000
# A journal takes the first so many calls, and then those of so many seconds or more. A line takes
# about a thirtieth of that to write.
FIRST_CALLS, COSTLY_SECONDS = 1000, 1e-3
JOURNAL_BYTES = 2**23  # a longer journal is cut to half of this, which is about 60,000 calls


def digest(x: Solution) -> bytes:
    """Return the key under which the values of a solution are kept."""
    return hashlib.blake2b(x.tobytes(), digest_size=16).digest()


class Wrapper:
    """A function that stands for one of a model's, which messages and fingerprints see instead."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = self.__wrapped__ = function
        self.__name__ = name_of(function)
        self.journal: Journal | None = function.journal if isinstance(function, Wrapper) else None


class Memo(Wrapper):
    """A cost or a violation function that keeps the last `capacity` values that were used."""

    def __init__(self, function: Callable[..., Any], capacity: int) -> None:
        super().__init__(function)
        self.capacity = capacity
        self.known: OrderedDict[bytes, Any] = OrderedDict()
        self.ahead: dict[bytes, Any] = {}

    def __call__(self, x: Solution, *data: Any) -> Any:
        key = digest(x)
        if key in self.known:
            self.known.move_to_end(key)
            return self.known[key]
        self.known[key] = value = self.ahead[key] if key in self.ahead else self.function(x, *data)
        if len(self.known) > self.capacity:
            self.known.popitem(last=False)
        return value

    def fetch(self, costs: Callable[..., Any], solutions: Sequence[Solution], *data: Any) -> None:
        """Get the values for the next calls from one call of the batch function `costs`."""
        wanted = self.unknown(solutions)
        self.ahead = dict(zip(wanted, _batch(costs, [*wanted.values()], data), strict=True))

    def unknown(self, solutions: Sequence[Solution]) -> dict[bytes, Solution]:
        """Return the solutions whose values are not kept, each once and by its digest."""
        return {key: x for x in solutions if (key := digest(x)) not in self.known}


def _batch(costs: Callable[..., Any], solutions: list[Solution], data: tuple[Any, ...]) -> Any:
    """Return what a batch function gives each solution: a number, or a row of several."""
    values = np.asarray(costs(np.array(solutions), *data) if solutions else [])
    if not (values.ndim == 2 and len(values) == len(solutions) and values.shape[1] > 1):
        values = values.ravel()
    if len(values) != len(solutions):
        raise ComponentError(
            f"the batch cost function gave {len(values)} numbers for {len(solutions)} solutions"
        )
    return values


class Journal:
    """The values that a run's functions have given, in a file that outlasts a kill.

    A line has a checksum, and then as JSON the function's role, the solution's digest and the
    value. Any thread or process of the run appends to it. The checksum covers the run's `token`, so
    a line of another run is passed over, as is one that was cut off.

    Attributes:
        values: What `load` has found, by role and digest.
        before_first: A function that is given the first solution that is noted.
    """

    def __init__(self, path: Path, token: str) -> None:
        self.path, self.token, self.calls_wanted = path.absolute(), token, FIRST_CALLS
        self.values: dict[tuple[str, bytes], Any] = {}
        self.before_first: Callable[[Solution], None] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"before_first": None}

    def load(self, token: str) -> None:
        """Go on with the journal of the run that has this `token`."""
        self.token = token
        with contextlib.suppress(OSError):
            for line in self.path.read_bytes().split(b"\n"):
                checksum, _, entry = line.partition(b" ")
                if checksum == self._checksum(entry):
                    role, key, value = json.loads(entry)
                    self.values[role, bytes.fromhex(key)] = np.array(value)[()]

    def clear(self) -> None:
        """Forget all calls, and remove the file."""
        self.values.clear()
        with contextlib.suppress(OSError):
            self.path.unlink()

    def wants(self, seconds: float, calls: int = 1) -> bool:
        """Return whether to note so many `calls`, which have together taken these `seconds`."""
        if seconds >= COSTLY_SECONDS * calls:
            # As many again: a violation may be quick only because the cost has done its work.
            self.calls_wanted = max(self.calls_wanted, 2 * calls)
        self.calls_wanted -= calls
        return self.calls_wanted >= 0

    def note(self, role: str, x: Solution, value: Any) -> None:
        """Append a call. A failure must not cost the run, and a bad value has its own error."""
        with contextlib.suppress(OSError, TypeError, ValueError):
            if any(map(math.isnan, (numbers := np.asarray(value, float)).flat)):
                return
            if role == "cost" and (first := self.before_first):
                self.before_first = None
                first(x)
            entry = json.dumps([role, digest(x).hex(), numbers.tolist()]).encode()
            with open(self.path, "ab", buffering=0) as file:  # the last line may have no end
                file.write(b"\n" + self._checksum(entry) + b" " + entry)

    def trim(self) -> None:
        """Drop the oldest calls of a long journal. A snapshot must have made them needless."""
        with contextlib.suppress(OSError, InputError):
            if self.path.stat().st_size > JOURNAL_BYTES:
                with atomic(self.path) as draft:
                    draft.write_bytes(self.path.read_bytes()[-JOURNAL_BYTES // 2 :])

    def _checksum(self, entry: bytes) -> bytes:
        return hashlib.blake2b(self.token.encode() + entry, digest_size=6).hexdigest().encode()


class _Journaled(Wrapper):
    """A function that takes its values from a journal if it can, and else notes them there."""

    journal: Journal

    def __init__(self, function: Callable[..., Any], journal: Journal, role: str) -> None:
        super().__init__(function)
        self.journal, self.role = journal, role

    def __call__(self, x: Solution, *data: Any) -> Any:
        journal = self.journal
        if journal.values and (key := (self.role, digest(x))) in journal.values:
            return journal.values[key]
        given, began = x.tobytes(), perf_counter()  # the function may change x
        value = self.function(x, *data)
        if journal.wants(perf_counter() - began):
            journal.note(self.role, np.frombuffer(given, x.dtype), value)
        return value


class _JournaledBatch(_Journaled):
    """The same for a function that takes a table of solutions."""

    def __call__(self, rows: Solution, *data: Any) -> Any:
        known = self.journal.values
        values = [known.get((self.role, digest(x))) if known else None for x in rows]
        missing, began = [k for k, value in enumerate(values) if value is None], perf_counter()
        found = _batch(self.function, [rows[k] for k in missing], data)
        wanted = self.journal.wants(perf_counter() - began, len(missing))
        for k, value in zip(missing, found, strict=True):
            values[k] = value
            if wanted:
                self.journal.note(self.role, rows[k], value)
        return values


class WithRules(Wrapper):
    """A violation function that also returns each rule's part, which it has left in `data`."""

    def __call__(self, x: Solution, data: Any) -> list[float]:
        return [self.function(x, data), *data.violations.tolist()]


class FromRules(Wrapper):
    """The reverse of `WithRules`, which puts the parts back in `data`."""

    def __call__(self, x: Solution, data: Any) -> float:
        total, *data.violations[:] = self.function(x, data)
        return total


def memoised(model: Model, capacity: int, journal: Journal | None = None) -> Model:
    """Return `model` with a `Memo` for its cost, if it is to remember or takes batches.

    With a `journal`, the calls of its plain functions go through that.
    """
    cost, costs = model.cost, model.costs
    violation: Any = model.violation
    if journal and not is_compiled(cost):
        cost = _Journaled(cost, journal, "cost")
        costs = costs and _JournaledBatch(costs, journal, "cost")
    journal = None if is_compiled(violation) else journal
    if violation and (capacity or journal):
        violation = WithRules(violation) if model.rules else violation
        violation = _Journaled(violation, journal, "violation") if journal else violation
        violation = Memo(violation, capacity) if capacity else violation
        violation = FromRules(violation) if model.rules else violation
    cost = Memo(cost, capacity) if capacity or costs else cost
    return replace(model, cost=cost, costs=costs, violation=violation)
