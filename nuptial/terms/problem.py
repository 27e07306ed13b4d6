"""`TermProblem`: a problem that is declared as terms, and the explanation of its solutions."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import scipy

from nuptial.files.display import amount
from nuptial.files.writing import printable
from nuptial.framework.encoding import Encoding, kinds_of, move_names
from nuptial.framework.engine.moves import OWN
from nuptial.framework.engine.state import State
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model, spare_model
from nuptial.framework.objectives.declared import objectives_of
from nuptial.framework.partial.state import Partial, connect_model
from nuptial.framework.pins import broken_pins, checked_pins
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.running.identity import data_of
from nuptial.framework.running.results import where_broken
from nuptial.terms import inputs
from nuptial.terms.evaluation import evaluator
from nuptial.terms.evaluation.draws import with_quick_draws
from nuptial.terms.evaluation.hooks import ConnectedData, Connection, checked_term_model, plain
from nuptial.terms.evaluation.insertion import connect_terms
from nuptial.terms.evaluation.proposals import propose
from nuptial.terms.term import Term, Use, as_sum

Values = dict[str, float]
SHOWN_PLACES = 5  # for each rule; the rest are counted


class Explanation(dict[str, float]):
    """The values of a solution's "cost" or objectives, of their terms and of the rules, by name.

    Attributes:
        broken: For each rule that is broken, and for "pinned", sentences that say where.
    """

    def __init__(self, goals: Values, terms: Values, rules: Values, broken: Any) -> None:
        super().__init__(goals | terms | rules)
        self._goals, self._terms, self._rules = list(goals), list(terms), list(rules)
        self.broken: dict[str, list[str]] = broken

    def faults(self) -> list[str]:
        """Return a line for each broken rule, such as "capacity: list 3 is 40 over"."""
        return [f"{name}: {_first_few(places)}" for name, places in self.broken.items()]

    def __repr__(self) -> str:
        lines = [f"{name}: {amount(self[name])}" for name in self._goals]
        lines += [f"  {name}: {amount(self[name])}" for name in self._terms]
        lines += [f"{name}: holds" for name in self._rules if name not in self.broken]
        return "\n".join(map(printable, lines + self.faults()))


def _first_few(places: list[str]) -> str:
    more = len(places) - SHOWN_PLACES
    return ", ".join(places[:SHOWN_PLACES]) + f", and {more:,} more" * (more > 0)


@fixed_attributes("objective", "rules", "pinned")
class TermProblem(Problem):
    """A problem that is declared as terms, each of which prices a move from what it touches.

    Args:
        encoding: One of `nuptial.encodings`, such as `Lists(100, count=8)`.
        minimize: The cost: a term of `nuptial.terms`, or a sum of them. Or a dict of several
            objectives, by name.
        maximize: The same, where more is better. With neither, any feasible solution will do.
            If both are dicts, the objectives to minimise come first.
        subject_to: Rules by name. Each is a term or a sum, and holds when that is 0. The search
            adapts a weight for each.
        pinned: The parts of a solution that must not change, as `{position: value}`, or in `Lists`
            as `{item: list}`.
        moves: The names of the kinds of move to draw. The default is those that suit the terms.
            If you name any, the default algorithm is "mbo-auto", which makes only those moves.
        name: What tables call this instance.
        ranked: Whether an objective counts only among solutions that tie on those before it.
    """

    default_algorithm: ClassVar[str] = "mbo-terms"

    def __init__(
        self,
        encoding: Encoding,
        minimize: Term | Mapping[str, Term] | None = None,
        *,
        maximize: Term | Mapping[str, Term] | None = None,
        subject_to: Mapping[str, Term] | None = None,
        pinned: Mapping[int, Any] | None = None,
        moves: Sequence[str] | None = None,
        name: str | None = None,
        ranked: bool = False,
    ) -> None:
        if not isinstance(encoding, Encoding):
            raise InputError(f"encoding is {encoding!r}; give an object, such as Permutation(10)")
        goals, senses = _objectives(minimize, maximize)
        if not isinstance(subject_to, Mapping | None):
            raise InputError("subject_to must name each rule, as in {'capacity': terms.Load(...)}")
        space = with_quick_draws(encoding, reinserts=len(goals) == 1)
        super().__init__(
            None, space, maximize=senses, name=name, objectives=list(goals), ranked=ranked
        )
        self.objective = goals if len(goals) > 1 else next(iter(goals.values()))
        self.rules = dict(subject_to or {})
        if self.objective is None and not self.rules:
            raise InputError("give a term to minimize or to maximize, or a rule in subject_to")
        self.pinned = None if pinned is None else checked_pins(pinned, space)
        self._space, self._uses, self._constants = space, list[Use](), list[float]()
        for k, (goal, term) in enumerate(goals.items()):
            place = f"the objective {goal!r}" if len(goals) > 1 else "the cost"
            self._add(place, as_sum(0) if self.objective is None else term, 0, k)
        # Several objectives share the first sum, and so keep their constants apart.
        self._offsets, self._constants[1:] = list(self._constants), []
        for index, (rule, term) in enumerate(self.rules.items(), start=1):
            if not isinstance(rule, str) or rule in ("cost", "pinned", *goals):
                taken = " and ".join(map(repr, dict.fromkeys(["cost", "pinned", *goals])))
                raise InputError(f"a rule is called {rule!r}; give text other than {taken}")
            self._add(f"the rule {rule!r}", term, index, 0)
        suited = {name for use in self._uses for name in self._checked_moves(use)}
        if moves:  # which the workers that terms guide would not keep to
            self.default_algorithm = Problem.default_algorithm  # type: ignore[misc]
        self._moves = move_names(space, moves or [name for name in space.moves if name in suited])

    def _add(self, place: str, term: Any, index: int, objective: int) -> None:
        if not isinstance(term, Term):
            advice = "; wrap a function in terms.Whole" * (
                callable(term) and not isinstance(term, type)
            )
            raise InputError(f"{place} is {term!r}, which is not a term or a sum of terms{advice}")
        total = as_sum(term)
        self._uses += [
            Use(each, scale, index, f"{each!r} in {place}", objective)
            for scale, each in total.terms
            if scale
        ]
        self._constants.append(total.constant)

    def _checked_moves(self, use: Use) -> tuple[str, ...]:
        """Return the moves that suit a term, or raise an `InputError` if it does not fit."""
        with inputs.naming(use.label):
            return move_names(self._space, checked_term_model(use.term, self._space).moves)

    def model(self, encoding: str) -> Model:
        """Return the terms as one model, with scratch space of its own. There is one `encoding`."""
        space, connection = self._space, Connection(self._uses, self._constants, self._space)
        data = ConnectedData(connection, len(self.rules))
        # Terms know what the built-in moves touch. An encoding's own moves are evaluated in full.
        priced = [name for name in space.moves if min(kinds_of(space, [name])) > OWN]
        names = ["cost", *["violation"] * bool(self.rules)]
        if priced:
            names += ["price", "prepare", "update", *["price_violation"] * bool(self.rules)]
        functions: dict[str, Any] = {name: getattr(evaluator, name) for name in names}
        if objectives_of(self):
            data |= {"constants": np.array(self._offsets), "objectives": np.zeros(self.n_obj)}
            functions |= {k: getattr(evaluator, f"{k}s") for k in ("cost", "price") if k in names}
        if len(connection.evaluator.proposers) and priced and space.dtype is np.int64:
            functions["propose"] = propose
        if not connection.compiled:  # so that the engine knows that Python is called
            functions = {name: plain(each) for name, each in functions.items()}
        return Model(
            **functions,
            data=data,
            rules=list(self.rules),
            pinned=self.pinned,
            moves=self._moves,
            priced=priced or None,
            lower_bound=0 if self.objective is None else None,
        )

    def explain(self, solution: Any) -> Explanation:
        """Return the value of the cost, of each term in it and of each rule, for any `solution`.

        It is a dict. Printed, it also says where each rule is broken. Items and lists count from 0.
        """
        model, space, _ = spare_model(self)
        connection, x = model.data.connection, space.checked(solution)  # type: ignore[attr-defined]
        evaluator.load_trial(connection.evaluator, x)
        several = objectives_of(self)
        goals = dict(zip(several.names, self._offsets, strict=True)) if several else {}
        totals, costs, seen = list(self._constants), {}, Counter([*self.rules, *goals])
        for k, use in enumerate(self._uses):
            totals[use.sum] += (value := use.scale * evaluator.term_value(connection.evaluator, k))
            if not use.sum:
                if several:
                    goals[several.names[use.objective]] += value
                seen[name := repr(use.term)] += 1
                costs[name + f" {seen[name]}" * (seen[name] > 1)] = value
        rules, broken = {}, {}
        for index, rule in enumerate(self.rules, start=1):
            rules[rule] = evaluator.rule_violation(connection.evaluator, index, totals[index])
            if rules[rule]:
                own = [k for k, use in enumerate(self._uses) if use.sum == index]
                # With a constant or a difference, a term above 0 is not yet a fault.
                simple = not self._constants[index] and all(self._uses[k].scale > 0 for k in own)
                places = itertools.chain(*(connection.places(k) for k in own if simple))
                broken[rule] = list(places) or [f"it is {totals[index]:.6g}, not 0"]
        if pins := broken_pins(self.pinned or {}, space, x):
            broken["pinned"] = pins
        return Explanation(goals or {"cost": totals[0]}, costs, rules, broken)


def _objectives(minimize: Any, maximize: Any) -> tuple[dict[str, Any], list[bool]]:
    """Return the objectives by name, and whether each is maximised."""
    given = [(each, up) for each, up in [(minimize, False), (maximize, True)] if each is not None]
    if not all(isinstance(each, Mapping) for each, _ in given):
        if len(given) > 1:
            raise InputError(
                "give minimize or maximize, not both; subtract one from the other, or name "
                "each objective in a dict"
            )
        return {"cost": given[0][0]}, [given[0][1]]
    goals = {name: term for each, _ in given for name, term in each.items()}
    senses = [up for each, up in given for _ in each]
    if len(goals) < len(senses):
        raise InputError("minimize and maximize have an objective of the same name")
    return goals or {"cost": None}, senses or [False]


where_broken.register(TermProblem, lambda problem, x: problem.explain(x).faults())


@data_of.register
def _numbers_in_terms(problem: TermProblem) -> dict[str, Any]:
    """Return all numbers that the terms hold, by which a checkpoint knows its problem."""
    shape = [[use.sum, use.scale] for use in problem._uses]
    numbers: dict[str, Any] = {"terms": shape, "constants": problem._constants}
    named: list[tuple[str, Any]] = [
        (f"of {use.label} ({k})", vars(use.term)) for k, use in enumerate(problem._uses)
    ]
    for name, value in named:  # grows
        if isinstance(value, Mapping):
            named += [(f"{key} {name}", each) for key, each in value.items() if str(key)[:1] != "_"]
        elif isinstance(value, Term):
            named += [(name, vars(value))]
        elif scipy.sparse.issparse(value):
            named += [(name, inputs.rows_of(value))]
        elif isinstance(value, list) and all(isinstance(each, np.ndarray) for each in value):
            numbers[name] = np.concatenate([[*map(np.size, value)], *map(np.ravel, value)])
        elif isinstance(value, np.ndarray | Real) and np.asarray(value).dtype.kind in "biuf":
            numbers[name] = value
    return numbers


@connect_model.register
def _connect_terms(problem: TermProblem, state: State, partial: Partial) -> object:
    return connect_terms(state.model.data.connection, state, partial)  # type: ignore[attr-defined]
