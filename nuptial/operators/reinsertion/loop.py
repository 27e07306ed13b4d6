"""The compiled loop that removes, reinserts, and accepts or undoes."""

import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_hook
from nuptial.framework.compiled.kernel import hook_address, inline_kernel, is_compiled, kernel
from nuptial.framework.compiled.record import Integers, Reals, Record, Table, address_of
from nuptial.framework.engine.adapters import python_hook
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.penalty import penalised
from nuptial.framework.engine.pricing import OBJECTIVE_NOISE
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import ComponentError
from nuptial.framework.partial.links import NONE
from nuptial.framework.partial.solution import PartialSolution, partial_of
from nuptial.operators.adaptive import REWARD, TRIES, choose, fade
from nuptial.operators.reinsertion.weights import next_weight

POWER, EXPLORATION = 2, 0.06  # of the choice among removals
KEPT = 0.995  # what each review keeps of their rewards
NO_CHANGE = 0.02  # the reward of a round that leaves the cost as it was; a change earns 1
REVIEW = 64  # rounds between two changes of the temperature and the weights


class Loop(Record):
    """The rules of a worker, and what it learns as it goes."""

    hooks: Integers  # two addresses for each rule: the removals, and then the insertions
    rewards: Table  # a row for each removal, as `adaptive.choose` takes them
    count: int  # how many items a removal is asked for
    called: int  # the rule that is at work, or NONE
    rises: Reals  # room for the first rises in cost
    rise_count: int
    rounds: int
    softens: int  # whether weights may fall
    # For each rule of the problem: the rounds since the last review in which it was broken, and its
    # violation at that review.
    broken: Reals
    reviewed: Reals

    def set_up(
        self,
        search: Search,
        partial: PartialSolution,
        removals: Sequence[Any],
        insertions: Sequence[Any],
    ) -> None:
        """Make the hooks of the rules, which are parts as an algorithm holds them."""
        self._owners: list[object] = []
        hooks: list[int] = []
        for adapt, rules in (_removing, removals), (_inserting, insertions):
            for rule in rules:
                hooks += self._hook(adapt, rule.unguarded, search, partial)
        self.hooks = np.array(hooks)
        self.broken, self.reviewed = np.zeros((2, state_of(search).functions.rules))

    def _hook(
        self, adapt: Callable[..., Any], function: Any, search: Search, partial: PartialSolution
    ) -> tuple[int, int]:
        adapter = adapt(function)
        if is_compiled(function):
            code = hook_address(adapter, adapt.__name__, function, search, partial)
            return code, address_of(partial)
        held: Any = weakref.ref(self)  # a cycle would keep the search alive
        code, owner = python_hook(search, lambda s: adapter(s, (held().count, 0, 0), partial))
        self._owners.append(owner)
        return code, id(owner)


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


@inline_kernel
def _call_rule(search: Search, loop: Loop, rule: int) -> None:
    loop.called = rule
    call_hook(loop.hooks[2 * rule], search, (loop.count, 0, 0), loop.hooks[2 * rule + 1])


@kernel
def remove_and_reinsert(
    search: Search, partial: PartialSolution, loop: Loop, evaluations: int, hot: float, cold: float
) -> None:
    """Anneal from `hot` to `cold` for about so many evaluations."""
    inner, penalty, rewards = partial_of(partial), state_of(search).penalty, loop.rewards
    start, temperature = search.evaluations, hot
    while search.evaluations - start < evaluations and not search.done():
        spent, removal = search.evaluations, choose(search, rewards, POWER, EXPLORATION)
        insertion = len(rewards) + search.integer(len(loop.hooks) // 2 - len(rewards))
        _call_rule(search, loop, removal)
        _call_rule(search, loop, insertion)
        if partial.missing and not search.done():
            raise ComponentError("items were left out; it must insert them all")
        loop.called = NONE
        rise = np.inf if partial.missing else partial.cost() - penalised(penalty, inner.kept)
        if search.evaluations == spent:  # rules that do nothing must not loop for ever
            search.spend(1)
        if loop.rise_count < len(loop.rises) and 0 < rise < np.inf:
            loop.rises[loop.rise_count] = rise
            loop.rise_count += inner.value.violation <= inner.kept.violation
        rewards[removal, TRIES] += search.evaluations - spent
        if partial.missing or rise > -temperature * math.log(1 - search.random()):
            partial.undo()
        else:
            changed = abs(rise) > OBJECTIVE_NOISE * abs(inner.kept.objective)
            rewards[removal, REWARD] += 1.0 if changed else NO_CHANGE
            partial.keep()
        for rule in range(len(loop.broken)):
            loop.broken[rule] += inner.kept.violations[rule] > 0
        loop.rounds += 1
        if loop.rounds % REVIEW == 0:
            progress = min((search.evaluations - start) / evaluations, 1.0)
            temperature = hot * (cold / hot) ** progress if hot > 0 else 0.0
            _review(search, partial, loop, temperature)


@kernel
def _review(search: Search, partial: PartialSolution, loop: Loop, temperature: float) -> None:
    """Let the rewards of the removals fade, and adapt the weights of the problem's rules."""
    fade(loop.rewards, KEPT)
    weights, violations = state_of(search).penalty.weight, partial_of(partial).kept.violations
    for rule in range(len(weights)):
        now, share = violations[rule], loop.broken[rule] / REVIEW
        free = temperature / now if min(now, temperature) > 0 else weights[rule]
        stuck = now >= loop.reviewed[rule] or share < 1
        weights[rule] = next_weight(weights[rule], share, stuck, loop.softens != 0, free)
        loop.broken[rule], loop.reviewed[rule] = 0, now
