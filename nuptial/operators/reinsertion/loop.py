"""The compiled loop that removes, reinserts, and accepts or undoes."""

import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_hook, call_python
from nuptial.framework.compiled.kernel import hook_address, inline_kernel, is_compiled, kernel
from nuptial.framework.compiled.record import Data, Integers, Reals, Record, Table, address_of
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.penalty import penalised
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import ComponentError
from nuptial.framework.partial.solution import PartialSolution, partial_of
from nuptial.operators.adaptive import REWARD, TRIES, choose, fade

POWER, EXPLORATION = 2, 0.06  # of the choice among rules
REVIEW = 64  # rounds between two changes of the temperature and the weights
KEPT = 0.995  # what each review keeps of the rules' rewards


class Unfinished(ComponentError):
    """The insertion rule that `Loop.culprit` names has left items out."""


class Loop(Record):
    """The rules of a worker, and what it has learned about them."""

    hooks: Integers  # two addresses for each rule: the removals, and then the insertions
    rewards: Table  # a row for each rule, as `adaptive.choose` takes them
    removals: int
    count: int  # how many items a removal is asked for
    culprit: int
    rises: Reals  # the last rises in the objective, in a ring
    rise_count: int
    rounds: int
    broken: Reals  # for each rule, the rounds since the last review in which it was broken
    up: float
    down: float

    def set_up(
        self, search: Search, partial: PartialSolution, rules: Sequence[Sequence[Any]]
    ) -> None:
        """Make the hooks of the removals and the insertions, which are the two lists of `rules`."""
        self._owners: list[object] = []
        self.removals, hooks = len(rules[0]), []
        for adapter, functions in zip((_removing, _inserting), rules, strict=True):
            for function in functions:
                hooks += self._hook(adapter, function, search, partial)
        self.hooks = np.array(hooks)
        self.broken = np.zeros(state_of(search).functions.rules)

    def _hook(
        self, adapt: Callable[..., Any], function: Any, search: Search, partial: PartialSolution
    ) -> tuple[int, int]:
        adapter = adapt(function)
        if is_compiled(function):
            code = hook_address(adapter, adapt.__name__, function, search, partial)
            return code, address_of(partial)
        held: Any = weakref.ref(self)
        self._owners.append(lambda: adapter(search, (held().count, 0, 0), partial))
        plain: Any = _call_plain
        return hook_address(plain.py_func, "", plain, search, partial), id(self._owners[-1])


def _removing(function: Any) -> Callable[..., float]:
    def removal(search: Search, words: Move, partial: PartialSolution) -> float:
        function(search, partial, words[0])
        return 0.0

    return removal


def _inserting(function: Any) -> Callable[..., float]:
    def insertion(search: Search, words: Move, partial: PartialSolution) -> float:
        function(search, partial)
        return 0.0

    return insertion


@kernel
def _call_plain(search: Search, words: Move, function: Data) -> float:
    """Call a Python function, whose address stands in place of the partial solution."""
    return call_python(function)


@inline_kernel
def _call_rule(search: Search, loop: Loop, rule: int) -> None:
    loop.culprit = rule
    call_hook(loop.hooks[2 * rule], search, (loop.count, 0, 0), loop.hooks[2 * rule + 1])


@kernel
def remove_and_reinsert(
    search: Search, partial: PartialSolution, loop: Loop, evaluations: int, hot: float, cold: float
) -> None:
    """Anneal from `hot` to `cold` for about so many evaluations."""
    inner, penalty, rewards = partial_of(partial), state_of(search).penalty, loop.rewards
    start, temperature = search.evaluations, hot
    while search.evaluations - start < evaluations and not search.done():
        spent = search.evaluations
        removal = choose(search, rewards[: loop.removals], POWER, EXPLORATION)
        insertion = loop.removals + search.integer(len(rewards) - loop.removals)
        _call_rule(search, loop, removal)
        _call_rule(search, loop, insertion)
        if partial.missing and not search.done():
            raise Unfinished
        rise = partial.cost() - penalised(penalty, inner.kept)
        if partial.missing or not search.spend(search.evaluations == spent):
            rise = np.inf
        if inner.value.violation <= inner.kept.violation and 0 < rise < np.inf:
            loop.rises[loop.rise_count % len(loop.rises)] = rise
            loop.rise_count += 1
        gain = 0.0
        if rise > 0 and not rise < -temperature * math.log(1 - search.random()):
            partial.undo()
        else:
            gain = 1.0 if abs(rise) > 1e-9 * abs(inner.kept.objective) else 0.02
            partial.keep()
        for rule in removal, insertion:
            rewards[rule, TRIES] += max(search.evaluations - spent, 1)
            rewards[rule, REWARD] += gain
        for rule in range(len(loop.broken)):
            loop.broken[rule] += inner.kept.violations[rule] > 0
        loop.rounds += 1
        if loop.rounds % REVIEW == 0:
            progress = min((search.evaluations - start) / evaluations, 1.0)
            temperature = hot * (cold / hot) ** progress if hot > 0 else 0.0
            fade(rewards, KEPT)
            for rule in range(len(loop.broken)):
                share = loop.broken[rule] / REVIEW
                step = math.exp(loop.up * share - loop.down * (1 - share))
                penalty.weight[rule] = min(max(penalty.weight[rule] * step, 1e-9), 1e12)
                loop.broken[rule] = 0
