"""Checks an operator with `check_operator`, which has a trial for each kind of operator."""

import copy
import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.messages import shown
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import unknown
from nuptial.framework.partial.solution import PartialSolution
from nuptial.framework.result import Individual
from nuptial.framework.tally import Tally
from nuptial.testing.case import Case
from nuptial.testing.requirements import (
    budget_kept,
    plain,
    problem_untouched,
    repeatable,
    untouched,
)
from nuptial.testing.synthetic import suitable_cases

Members = list[Individual]
# A budget of evaluations that is meant to let an operator finish.
AMPLE = 100_000
# The members of a population, how many of them differ, and the budget.
ROUNDS = [(6, 6, AMPLE)] * 4 + [(2, 2, AMPLE), (1, 1, AMPLE), (4, 1, AMPLE), (6, 6, 1)]
# How often an operator is called in each round.
CALLS = 3


def check_operator(kind: str, operator: Any, problem: Any = None) -> None:
    """Check an operator on populations that are varied, identical, and of one member.

    What it returns must be valid, with true costs. It must leave its inputs as they were (but a
    mutation may change `x`), keep to the budget, take its random numbers from the search and
    keep no state between calls.

    Args:
        kind: "sampling", "selection", "mating", "crossover", "mutation", "replacement",
            "worker-choice", "removal" or "insertion".
        operator: A registered name, a dict of "name" and parameters, or the operator itself.
        problem: What to try it on, in each encoding that suits. By default, small made-up ones.
    """
    if kind not in _TRIALS:
        raise unknown("kind of operator", kind, _TRIALS)
    for case, bound in suitable_cases(kind, operator, problem):
        for seed, (count, distinct, limit) in enumerate(ROUNDS):
            members = [case.individual() for _ in range(distinct)] * (count // distinct)
            calls = functools.partial(_calls, case, _TRIALS[kind], bound.unguarded, members, limit)
            with case.catching(f"a call with seed {seed} among {_listed(members)}"):
                repeatable(case, calls, seed, limit)


def _calls(
    case: Case, trial: Any, operator: Any, members: Members, limit: int, search: Search
) -> list[Any]:
    def call(*arguments: Any) -> Any:
        with budget_kept(case, search, limit):
            try:
                answer = operator(search, *arguments)
                if trial is _sampling:  # it may be lazy, and endless
                    return [copy.copy(x) for x in itertools.islice(answer, arguments[0])]
                return answer
            except Stop as stop:
                stopped = stop
        raise stopped

    vars(call)["search"], outcomes = search, []
    with problem_untouched(case):
        try:
            for _ in range(CALLS):
                copies = [Individual(member.x.copy(), member.cost) for member in members]
                outcomes.append(plain(trial(case, call, copies)))
        except Stop:
            pass
    if state_of(search).incumbent.found:
        case.check_cost(search.best, "the best solution that it gave the search")
    return outcomes


def _listed(members: Sequence[Individual]) -> str:
    return ", ".join(shown(member.x) for member in members)


def _sampling(case: Case, call: Any, members: Members) -> Any:
    samples = []
    for count, population in ((len(members), []), (1, members), (5, members)):
        with untouched(case, population=population):
            batch = [case.valid(x, "a sample") for x in call(count, population)]
        if len(batch) < count:
            case.fail(f"it gave {len(batch)} solutions when asked for {count}")
        samples.append(batch)
    return samples


def _selection(case: Case, call: Any, members: Members) -> Any:
    with untouched(case, population=members):
        chosen = call(members)
    case.check_cost(chosen, "its choice")
    if plain(chosen) not in plain(members):
        case.fail(f"it chose {shown(chosen.x)}, which is not among {_listed(members)}")
    return chosen


def _mating(case: Case, call: Any, members: Members) -> Any:
    queen, drones = members[0], members[1:] or members
    with untouched(case, queen=queen, drones=drones):
        after, mates = call(queen, drones)
    case.check_cost(after, "the queen")
    for mate in mates:
        case.check_cost(mate, "a drone in the spermatheca")
    return [after, mates]


def _crossover(case: Case, call: Any, members: Members) -> Any:
    first, second = members[0].x, members[-1].x.copy()
    with untouched(case, first=first, second=second):
        child = call(first, second)
    return case.valid(child, f"the child of {shown(first)} and {shown(second)}")


def _mutation(case: Case, call: Any, members: Members) -> Any:
    return case.valid(call(members[0].x.copy()), f"the mutant of {shown(members[0].x)}")


def _replacement(case: Case, call: Any, members: Members) -> Any:
    populations = []
    for parents, children in ((members[:2], members[2:]), (members[:], members[-1:])):
        with untouched(case, parents=parents, children=children):
            survivors = call(parents, children)
        if not isinstance(survivors, list) or not survivors:
            case.fail(f"the next population is {survivors!r}; it must be a list with members")
        for survivor in survivors:
            case.check_cost(survivor, "a survivor")
        populations.append(survivors)
    return populations


def _worker_choice(case: Case, call: Any, members: Members) -> Any:
    """Try a worker choice. Each member stands for a worker that gains its lead over the worst."""
    tallies, choices = [Tally() for _ in members], []
    worst = max(member.cost for member in members)

    def counts() -> list[Any]:
        return [(t.calls, t.improvement, t.evaluations, t.successes) for t in tallies]

    for _ in range(2 * len(members) + 1):
        before = counts()
        index = call(tallies)
        if counts() != before:
            case.fail(f"it changed its input `tallies` from {before} to {counts()}; use `weight`")
        if index not in range(len(tallies)):
            case.fail(f"it chose {index!r}; the workers are 0 to {len(tallies) - 1}")
        tally, cost = tallies[int(index)], members[int(index)].cost
        tally.calls += 1
        tally.evaluations += 10
        tally.successes += cost < worst
        tally.improvement += worst - cost if cost < worst < float("inf") else 0.0
        choices.append(index)
    return choices


def _taken_apart(search: Search, member: Individual) -> PartialSolution:
    search.load(member.x)
    return search.partial_solution()


def _removal(case: Case, call: Any, members: Members) -> Any:
    partial = _taken_apart(call.search, members[0])
    call(partial, min(3, partial.items))
    if not partial.missing:
        case.fail(f"it removed no item from {shown(members[0].x)}")
    return sorted(partial.removed[: partial.missing])


def _insertion(case: Case, call: Any, members: Members) -> Any:
    partial = _taken_apart(call.search, members[0])
    for item in range(0, partial.items, 2):
        partial.remove(item)
    call(partial)
    if partial.missing and not call.search.done():
        case.fail(f"it left out the items {partial.removed[: partial.missing].tolist()}")
    return partial.solution()


_TRIALS: dict[str, Callable[[Case, Any, Members], Any]] = {
    "sampling": _sampling,
    "selection": _selection,
    "mating": _mating,
    "crossover": _crossover,
    "mutation": _mutation,
    "replacement": _replacement,
    "worker-choice": _worker_choice,
    "removal": _removal,
    "insertion": _insertion,
}
