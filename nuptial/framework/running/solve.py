"""`solve`: run an algorithm on a problem."""

import contextlib
import warnings
from collections.abc import Callable
from os import PathLike
from typing import Any

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.checks import OutOfRange
from nuptial.framework.engine.messages import note_if_compiled
from nuptial.framework.engine.spot_checks import TRUSTED_AFTER
from nuptial.framework.errors import InputError
from nuptial.framework.memo import REMEMBERED
from nuptial.framework.result import Progress, Result
from nuptial.framework.running.checkpoint import Checkpoint
from nuptial.framework.running.noise import check_repeatable
from nuptial.framework.running.progress import ProgressLine, compiling_notice
from nuptial.framework.running.results import own_workers, result_of
from nuptial.framework.running.run import Run
from nuptial.framework.validation import number

FEW_CALLS, MANY_CALLS = 2, 100  # of one worker, and of all


def solve(
    problem: Any,
    algorithm: Any = None,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    max_iterations: int | None = None,
    target: float | None = None,
    patience: int | None = None,
    warm_start: Any = None,
    callback: Callable[[Progress], object] | None = None,
    checkpoint: str | PathLike[str] | None = None,
    cores: int | str = 1,
    remember: bool | int = False,
    progress: bool = False,
    executor: Any = None,
) -> Result:
    """Search for the best solution of a problem. Ctrl-C ends the run and returns its best.

    The run ends at the first limit reached. With no limit on time, evaluations or iterations,
    the algorithm's default budget applies; it counts work, so one seed gives one result. An
    exception that ends a run has the best so far as its attribute `result`.

    Args:
        problem: A `Problem`, or a pymoo problem.
        algorithm: A registered name, a dict of "name" and parameters, or an `Algorithm`, which
            is left unchanged. The default is the problem's `default_algorithm`.
        seed: The seed of all randomness. Without one, a seed is drawn and reported.
        time_limit: Seconds, not counting compilation.
        max_evaluations: The most solutions and moves whose cost may be computed.
        max_iterations: The most steps of the algorithm, such as flights or generations.
        target: A cost that is good enough.
        patience: The run ends after this many evaluations without an improvement.
        warm_start: A solution to start from, a list of them, or a result's `population`. The
            result is never worse. An incomplete solution is completed first. It may be a dict like
            `pinned`, a list with None for each missing value, or an order or a list of lists that
            lacks some items.
        callback: Called with a `Progress` after each iteration, and four times a second during
            a long one. Returning True ends the run.
        checkpoint: A file to which the run is saved between iterations, about once a second.
            If it exists, the run resumes from it, and the limits count from the first start.
            The calls of a costly function are kept beside it, so that they are not made again.
        cores: How many workers may run at once, or "all". The answer does not depend on it, unless
            "mbo-auto" or "mbo-terms" gets many cores; see "Wide runs".
        remember: Whether to keep the costs of the last 500,000 solutions, or of how many, so that
            a costly function is not called twice for one. Each still counts as an evaluation.
        progress: Whether to show the best cost as the run goes on, in a notebook or on standard
            error.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, which makes all calls of the
            cost and the violation. A generation is sent at once, and `cores` workers wait for it
            side by side. The answer stays the same, and the executor stays open.
    """
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {callback!r}; it must be a function")
    budget = Budget(max_iterations, max_evaluations, time_limit, target, patience)
    line = ProgressLine(budget.time_limit, callback) if progress else None
    file = None if checkpoint is None else Checkpoint(checkpoint)
    run = Run(
        problem,
        file.algorithm() if file and algorithm is None else algorithm,
        file.seed() if file and seed is None else seed,
        budget,
        warm_start=warm_start,
        callback=line or callback,
        cores=cores,
        remember=REMEMBERED * remember
        if isinstance(remember, bool)
        else number("remember", remember, 0, whole=True),
        journal=file.journal if file else None,
        executor=executor,
    )
    if file:
        file.resume(run)
    try:
        with line or compiling_notice():
            _complete(run, file)
        if run.state.incumbent.found and run.stopped_by != "interrupt":  # the cost may take long
            check_repeatable(run)
        result = result_of(run)
        for text in [
            *_unused_cores(run, cores),
            *_unused_workers(run),
            *run.state.warnings.values(),
        ]:
            warnings.warn(text, stacklevel=2)
        if line:
            line.conclude(result)
        return result
    except Exception as error:
        note_if_compiled(run.state, error)
        _attach_best(error, run)
        raise
    finally:
        run.dispatcher.close()
        if file:
            file.close()


def _unused_cores(run: Run, cores: int | str) -> list[str]:
    """Return a warning if the run could not use the cores that it was given."""
    if run.dispatcher.obstacle:
        return [f"cores={cores} cannot help, and the run kept to one: {run.dispatcher.obstacle}"]
    advice = (
        "MBO and GA do, if each worker or worker choice of yours has side_by_side = True, and if "
        "the budget is large enough for two broods at a time"
    )
    idle = f"cores={cores} cannot help: {run.name!r} ran no workers side by side; {advice}"
    return [] if cores in (1, "all") or run.dispatcher.used else [idle]


def _unused_workers(run: Run) -> list[str]:
    """Return a warning for each of a user's workers that the run has hardly tried."""
    tallies, advice = run.state.tallies, 'worker_choice="in-turn" or "bandit" keeps trying each'
    total = sum(tally.calls for tally in tallies.values())
    return [
        f"the worker {name!r} got {tallies[name].calls} of {total:,} calls, which is too few to "
        f"judge it by; {advice}"
        for name in own_workers(run)
        if total >= MANY_CALLS and tallies[name].calls <= FEW_CALLS
    ]


def _complete(run: Run, file: Checkpoint | None) -> None:
    """Advance the run until it is over, or until Ctrl-C."""
    try:
        while not run.stopped_by:
            if run.advance() and file:
                file.save(run)
        run.dispatcher.finish(run.search)
    except (KeyboardInterrupt, SystemError) as error:
        # Numba wraps a Ctrl-C that arrives while it hands an array back, once for each array.
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if not isinstance(cause, KeyboardInterrupt):
            raise
        if not run.state.incumbent.found:
            raise cause from None
        run.stopped_by = "interrupt"


def _attach_best(error: Any, run: Run) -> None:
    """Give an exception that ended a run the attribute `result`, if there is a solution."""
    run.stopped_by = "error"
    # The cost function may now fail on anything. But unchecked reads may have misled the run.
    misled = isinstance(error, OutOfRange) and run.search.evaluations >= TRUSTED_AFTER
    for recount in (True,) if misled else (True, False):
        with contextlib.suppress(Exception):
            error.result = result = result_of(run, recount)
            error.add_note(f"The best so far, of cost {result.cost:g}, is this error's `result`.")
            return
