"""What is behind `ask` and `tell`: a generation as a coroutine, which stops at each batch."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

import numpy as np
from pymoo.core.individual import Individual as PymooIndividual

from nuptial.framework.compiled.clock import shared_clock
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.running.assembly import inner_algorithms
from nuptial.framework.specs import parts

Told = dict[bytes, PymooIndividual]  # evaluated solutions, by `key_of`
SUITABLE = '"ga", "es", "es-d", "de" or "bees"'


class _Abandoned(BaseException):
    """Ends a generation that nobody will go on with. No operator's `except` swallows it."""


class Coroutine:
    """Runs a generation on a thread, strictly in turn with the caller. It ends with the generation.

    Attributes:
        told: The solutions that this generation has been given. It asks for none of them again.
        wanted: The solutions that it is waiting for, as pymoo has them.
        for_pymoo: Turns a solution of the run into that form.
    """

    for_pymoo: Callable[[Solution], np.ndarray]

    def __init__(self, told: Told) -> None:
        self.told, self.wanted = told, list[np.ndarray]()
        self.thread: threading.Thread | None = None
        self._requests: SimpleQueue[list[np.ndarray] | BaseException] = SimpleQueue()
        self._replies: SimpleQueue[bool] = SimpleQueue()

    def model(self, model: Model, sign: float) -> Model:
        """Return a model whose costs and violations are all told. `sign` turns `F` into a cost."""

        def costs(rows: Solution, *data: Any) -> Any:
            return sign * np.array([each.F for each in self._evaluated(rows)]).squeeze()

        def cost(x: Solution, *data: Any) -> Any:
            return costs(x[None])[()]

        def violation(x: Solution, *data: Any) -> float:
            return float(self._evaluated(x[None])[0].CV[0])

        told = {"cost": cost, "costs": costs, "violation": model.violation and violation}
        return replace(model, price=None, price_violation=None, rules=(), partial=False, **told)  # type: ignore[arg-type]

    def _evaluated(self, rows: Solution) -> list[PymooIndividual]:
        solutions = [self.for_pymoo(x) for x in rows]
        if new := {key: x for x in solutions if (key := key_of(x)) not in self.told}:
            self._requests.put(list(new.values()))
            if not self._replies.get():
                raise _Abandoned
        return [self.told[key_of(x)] for x in solutions]

    def start(self, generation: Callable[[], object]) -> None:
        """Run a new generation until it wants solutions evaluated, or has ended."""
        share_clock = shared_clock()

        def work() -> None:
            share_clock()
            try:
                generation()
                self._requests.put([])
            except BaseException as error:
                self._requests.put(error)

        self.thread = threading.Thread(target=work, name="nuptial-ask", daemon=True)
        self.thread.start()
        self._wait()

    def resume(self) -> None:
        """Go on in the same way, once all that was wanted is in `told`."""
        self._replies.put(True)
        self._wait()

    def _wait(self) -> None:
        request = self._requests.get()
        if isinstance(request, BaseException):
            raise request
        self.wanted = request
        if not request and self.thread:
            self.thread.join()

    def close(self) -> None:
        """End a generation that is under way, and its thread."""
        if self.thread and self.thread.is_alive():
            self._replies.put(False)
            if self.thread is not threading.current_thread():  # as the collector may make it
                self.thread.join()
        vars(self).pop("for_pymoo", None)  # which holds the run


def key_of(x: Any) -> bytes:
    """Return a key that is the same for a solution in any type of number."""
    if isinstance(x, dict):  # of mixed variables
        return repr([(key, np.asarray(x[key]).tolist()) for key in sorted(x)]).encode()
    return np.asarray(x, float).tobytes()


def check_askable(name: str, algorithm: Any) -> None:
    """Raise an error if an assembled algorithm prices one move at a time."""
    for each in _tree(algorithm):
        workers = [key for key, part, given in parts(each) if part.kind == "worker" and given]
        if workers or not each.has_generations:
            change = "workers=[]" if workers == ["workers"] else f"{''.join(workers[:1])}=None"
            advice = f"give it {change}, or use" if each.has_generations else "use"
            raise InputError(
                f"ask() needs whole generations, but {name!r} prices one move at a time; {advice} "
                f"{SUITABLE}. To keep it, use next(), or solve(..., executor=...)"
            )


def _tree(algorithm: Any) -> Iterator[Any]:
    yield algorithm
    for inner in sum(inner_algorithms(algorithm).values(), []):
        yield from _tree(inner)


def checked_values(infills: Any, wanted: Sequence[np.ndarray], sizes: dict[str, int]) -> Told:
    """Return copies of what `tell` was given, if it is what was wanted and has all its values.

    Args:
        infills: The population, in any order.
        wanted: The solutions that `ask` gave.
        sizes: How many numbers each must have in `F`, `G` and `H`.
    """
    members = list(np.ravel(infills))
    if not all(isinstance(each, PymooIndividual) for each in members):
        raise InputError("tell() takes the population from ask(), as in tell(infills=pop)")
    told = {key_of(each.X): each.copy() for each in members}
    if len(members) != len(wanted) or told.keys() != {key_of(x) for x in wanted}:
        raise InputError(
            f"tell() got other solutions than the {len(wanted)} of the last ask(); leave X as it "
            "is, or call ask() to get them again"
        )
    for row, member in enumerate(told.values()):
        for name, size in sizes.items():
            values = _numbers(given := member.get(name))
            if size and (len(values) != size or np.isnan(values).any()):
                fault = f"{name} = {given}" if len(values) else f"no {name}"
                raise InputError(
                    f"tell() got {fault} for solution {row}; set {size} number{'s' * (size > 1)} "
                    "for each, with inf where the evaluation failed, and call tell() again"
                )
            member.set(name, values)
        member.CV = None  # pymoo keeps one that was read before the constraints were set
        member.evaluated.update(sizes)
    return told


def _numbers(given: Any) -> np.ndarray:
    try:
        return np.array(() if given is None else given, float).ravel()
    except (TypeError, ValueError):
        return np.array([np.nan])
