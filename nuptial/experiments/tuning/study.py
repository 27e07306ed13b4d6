"""Searches a `Space` for a good configuration, with Optuna's TPE sampler."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution

from nuptial.experiments.tuning.space import Ask, Space, Spec
from nuptial.framework.errors import InputError


def search(
    space: Space, score_of: Callable[[Spec], float], seed: int
) -> Iterator[tuple[Spec, float]]:
    """Yield configurations of `space` with their `score_of`, the default first. Higher is better.

    It never ends. Trials take turns, so the number of cores has no effect on the result.
    """
    with _quiet():
        study = optuna.create_study(
            direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed)
        )
    study.add_trial(_default_trial(space, score := score_of(space.default)))
    yield space.default, score
    while True:
        trial = study.ask()
        candidate = space.configuration(_asking(trial))
        score = score_of(candidate) if space.suits(candidate) else -math.inf
        with _quiet():
            study.tell(trial, score)
        yield candidate, score


def check_tunable(space: Space) -> None:
    """Raise an `InputError` if `space` has nothing to choose."""
    settings: dict[str, object] = {}
    space.configuration(lambda path, _, present: settings.setdefault(path, present))
    if not settings:
        raise InputError(
            f"{space.default['name']!r} declares nothing to tune; give its parameters or parts "
            "a range, as in nuptial.parameter(4, tune=(1, 12))"
        )


def _default_trial(space: Space, score: float) -> optuna.trial.FrozenTrial:
    """Return the untuned settings, where they are in range, for the sampler to learn from."""
    values, distributions = {}, {}

    def note(path: str, options: Any, present: Any) -> Any:
        if isinstance(options, CategoricalDistribution):
            inside = present in options.choices
        else:
            inside = present is not None and options.low <= present <= options.high
        if inside:
            values[path], distributions[path] = present, options
        return present

    space.configuration(note)
    return optuna.trial.create_trial(params=values, distributions=distributions, value=score)


def _asking(trial: optuna.Trial) -> Ask:
    def ask(path: str, options: Any, present: Any) -> Any:
        if isinstance(options, CategoricalDistribution):
            return trial.suggest_categorical(path, options.choices)
        if isinstance(options, IntDistribution):
            return trial.suggest_int(path, options.low, options.high, log=options.log)
        value = trial.suggest_float(path, options.low, options.high, log=options.log)
        # Four digits read well, and a paper can print them.
        return min(max(float(f"{value:.4g}"), options.low), options.high)

    return ask


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)
