"""Checks that any component keeps its inputs and its budget, and follows the seed alone."""

import copy
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import global_random_state
from nuptial.framework.compiled.record import fields_of
from nuptial.framework.engine.budget import MOST_REFUSALS
from nuptial.framework.engine.messages import shown
from nuptial.framework.engine.search import Search, state_of
from nuptial.testing.case import Case
from nuptial.testing.synthetic import SyntheticProblem

UNREPEATABLE = (
    "take random numbers from the search alone (search.random, search.integer, search.rng), "
    "and keep state between calls in search.memory alone"
)


def plain(value: Any) -> Any:
    """Return a copy as nested lists, to compare and to show."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _global_states() -> dict[str, Any]:
    _, keys, *rest = np.random.get_state()  # noqa: NPY002
    return {
        "the random module": random.getstate(),
        "numpy.random": (np.asarray(keys).tobytes(), rest),
        "random or numpy.random in a kernel": global_random_state(),
    }


@contextmanager
def global_randomness_unused(case: Case, seed: int) -> Iterator[None]:
    """Fail if the block moves a global generator. Each `seed` sets them to another state."""
    python, numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    before = _global_states()
    try:
        yield
        after = _global_states()
    finally:
        random.setstate(python)
        np.random.set_state(numpy)  # noqa: NPY002
    for name, state in before.items():
        if after[name] != state:
            case.fail(f"it used the global random state of {name}; {UNREPEATABLE}")


@contextmanager
def untouched(case: Case, **inputs: Any) -> Iterator[None]:
    """Fail if the block changes any of `inputs`: solutions, individuals, or lists of them."""
    before = {name: plain(value) for name, value in inputs.items()}
    yield
    for name, value in inputs.items():
        if plain(value) != before[name]:
            case.fail(f"it changed its input `{name}` from {before[name]} to {plain(value)}")


@contextmanager
def problem_untouched(case: Case) -> Iterator[None]:
    """Fail if the block changes one of the problem's public arrays."""
    arrays = {
        name: (value, copy.copy(value))
        for name, value in vars(case.problem).items()
        if isinstance(value, np.ndarray) and not name.startswith("_")
    }
    yield
    for name, (value, before) in arrays.items():
        if value.tobytes() != before.tobytes():
            case.fail(f"it changed the problem's `{name}` from {shown(before)} to {shown(value)}")


@contextmanager
def budget_kept(case: Case, search: Search, limit: int) -> Iterator[None]:
    """Fail if the block overspends, will not stop, or evaluates a made-up problem uncounted."""
    calls = (
        case.problem._calls if isinstance(case.problem, SyntheticProblem) else np.zeros(1, np.int64)
    )
    uncounted = calls[0] - search.evaluations
    yield
    if search.evaluations > limit:
        case.fail(f"it made {search.evaluations} evaluations on a budget of {limit}")
    if (refusals := state_of(search).budget.refusals) > MOST_REFUSALS:
        case.fail(
            f"it asked for {refusals} more evaluations after a budget of {limit} was "
            "spent; return when search.done()"
        )
    if (extra := calls[0] - search.evaluations - uncounted) > 0:
        case.fail(
            f"it made {extra} evaluations that the budget does not count; use search.evaluate, "
            "or search.spend"
        )


def repeatable(case: Case, call: Callable[[Search], Any], seed: int, limit: int) -> None:
    """Make a call in two searches of one seed, and require one outcome.

    The second begins with the scratch space that the first left, as a run's later calls do.
    """
    searches, outcomes = [case.search(seed, limit), case.search(seed, limit)], []
    for attempt, search in enumerate(searches):
        for name in fields_of(search.data):
            setattr(search.data, name, getattr(searches[0].data, name))
        with global_randomness_unused(case, attempt):
            outcomes.append(f"{plain(call(search))} for {search.evaluations} evaluations")
    if outcomes[0] != outcomes[1]:
        case.fail(f"seed {seed} gave first {outcomes[0]}, then {outcomes[1]}; {UNREPEATABLE}")
