"""`TermProblem`: a problem that is declared as terms, and the explanation of its solutions."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import scipy

from nuptial.files.display import amount
from nuptial.files.writing import printable
from nuptial.framework.compiled.record import address_of
from nuptial.framework.encoding import Encoding, kinds_of, move_names
from nuptial.framework.engine.moves import OWN
from nuptial.framework.engine.state import State
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model, spare_model
from nuptial.framework.partial.state import Partial, connect_model
from nuptial.framework.pins import broken_pins, checked_pins
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.running.identity import data_of
from nuptial.framework.running.results import where_broken
from nuptial.terms import inputs
from nuptial.terms.evaluation import evaluator
from nuptial.terms.evaluation.draws import with_quick_draws
from nuptial.terms.evaluation.hints import check_hints
from nuptial.terms.evaluation.hooks import Connection, kind_of_parts
from nuptial.terms.evaluation.insertion import connect_terms
from nuptial.terms.evaluation.parts import GROUPS, SCOPES, TRIAL, WHOLE, gather
from nuptial.terms.evaluation.proposals import propose
from nuptial.terms.term import Term, TermModel, Use, as_sum

SHOWN_PLACES = 5  # for each rule; the rest are counted


class _Data(dict[str, Any]):
    """A model's data, which keeps alive all that its one address points to."""

    connection: Connection


class Explanation(dict[str, float]):
    """The value of a solution's "cost", of each term in it, and of each rule, by name.

    Attributes:
        broken: For each rule that is broken, and for "pinned", sentences that say where.
    """

    def __init__(self, costs: dict[str, float], rules: dict[str, float], broken: Any) -> None:
        super().__init__(costs | rules)
        self._costs, self._rules = list(costs), list(rules)
        self.broken: dict[str, list[str]] = broken

    def faults(self) -> list[str]:
        """Return a line for each broken rule, such as "capacity: list 3 is 40 over"."""
        return [f"{name}: {_first_few(places)}" for name, places in self.broken.items()]

    def __repr__(self) -> str:
        total, *terms = self._costs
        lines = [f"{total}: {amount(self[total])}", *(f"  {k}: {amount(self[k])}" for k in terms)]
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
        minimize: The cost: a term of `nuptial.terms`, or a sum of them.
        maximize: The same, where more is better. With neither, any feasible solution will do.
        subject_to: Rules by name. Each is a term or a sum, and holds when that is 0. The search
            adapts a weight for each.
        pinned: What is settled: the value at each of some positions, or in `Lists` the list of
            each of some items.
        moves: The names of the kinds of move to draw. The default is those that suit the terms.
            With names, the default algorithm keeps to them, and so is "mbo-auto".
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-terms"

    def __init__(
        self,
        encoding: Encoding,
        minimize: Term | None = None,
        *,
        maximize: Term | None = None,
        subject_to: Mapping[str, Term] | None = None,
        pinned: Mapping[int, Any] | None = None,
        moves: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        if not isinstance(encoding, Encoding):
            raise InputError(f"encoding is {encoding!r}; give an object, such as Permutation(10)")
        if minimize is not None and maximize is not None:
            raise InputError("give minimize or maximize, not both; subtract one from the other")
        if not isinstance(subject_to, Mapping | None):
            raise InputError("subject_to must name each rule, as in {'capacity': terms.Load(...)}")
        space = with_quick_draws(encoding)
        super().__init__(None, space, maximize=maximize is not None, name=name)
        self.objective, self.rules = (
            minimize if maximize is None else maximize,
            dict(subject_to or {}),
        )
        if self.objective is None and not self.rules:
            raise InputError("give a term to minimize or to maximize, or a rule in subject_to")
        self.pinned = None if pinned is None else checked_pins(pinned, space)
        self._space, self._uses, self._constants = space, list[Use](), list[float]()
        self._add("the cost", as_sum(0) if self.objective is None else self.objective)
        for rule, term in self.rules.items():
            if not isinstance(rule, str) or rule in ("cost", "pinned"):
                raise InputError(
                    f"a rule is called {rule!r}; give text other than 'cost' and 'pinned'"
                )
            self._add(f"the rule {rule!r}", term)
        suited = {name for use in self._uses for name in self._checked_moves(use)}
        if moves:  # which the workers that terms guide would not keep to
            self.default_algorithm = Problem.default_algorithm  # type: ignore[misc]
        self._moves = move_names(space, moves or [name for name in space.moves if name in suited])

    def _add(self, place: str, term: Term) -> None:
        if not isinstance(term, Term):
            advice = "; wrap a function in terms.Whole" * (
                callable(term) and not isinstance(term, type)
            )
            raise InputError(f"{place} is {term!r}, which is not a term or a sum of terms{advice}")
        index, total = len(self._constants), as_sum(term)
        self._uses += [
            Use(each, scale, index, f"{each!r} in {place}") for scale, each in total.terms if scale
        ]
        self._constants.append(total.constant)

    def _checked_moves(self, use: Use) -> tuple[str, ...]:
        """Return the moves that suit a term, or raise an `InputError` if it does not fit."""
        space, suited = self._space, use.term.encodings
        with inputs.naming(use.label):
            if suited is not None and space.name not in suited:
                raise InputError(
                    f"it works on {' or '.join(suited)}, but the encoding is {space.name}"
                )
            if not isinstance(model := use.term.model(space), TermModel):
                raise InputError(f"its method `model` gave {model!r}, not a TermModel")
            if kind_of_parts(model, space) == SCOPES:
                inputs.checked_scopes(model.parts, space.size)
            elif kind_of_parts(model, space) == GROUPS:
                inputs.group_count(space)
            check_hints(model, inputs.item_count(space))
            return move_names(space, model.moves)

    def model(self, encoding: str) -> Model:
        """Return the terms as one model, with scratch space of its own. There is one `encoding`."""
        space, connection = self._space, Connection(self._uses, self._constants, self._space)
        data = _Data(
            evaluator=address_of(connection.evaluator), violations=np.zeros(len(self.rules))
        )
        data.connection = connection
        # Terms know what the built-in moves touch. An encoding's own moves are evaluated in full.
        priced = [name for name in space.moves if min(kinds_of(space, [name])) > OWN]
        names = ["cost", *["violation"] * bool(self.rules)]
        if priced:
            names += ["price", "prepare", "update", *["price_violation"] * bool(self.rules)]
        functions: dict[str, Any] = {name: getattr(evaluator, name) for name in names}
        if len(connection.evaluator.proposers) and priced and space.dtype is np.int64:
            functions["propose"] = propose
        if not connection.compiled:  # so that the engine knows that Python is called
            functions = {name: _plain(each) for name, each in functions.items()}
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
        totals, costs, seen = list(self._constants), {}, Counter(list(self.rules))
        for k, use in enumerate(self._uses):
            totals[use.sum] += (value := use.scale * evaluator.term_value(connection.evaluator, k))
            if not use.sum:
                seen[name := repr(use.term)] += 1
                costs[name + f" {seen[name]}" * (seen[name] > 1)] = value
        rules, broken = {}, {}
        for index, rule in enumerate(self.rules, start=1):
            rules[rule] = evaluator.rule_violation(connection.evaluator, index, totals[index])
            if rules[rule]:
                own = [k for k, use in enumerate(self._uses) if use.sum == index]
                # With a constant or a difference, a term above 0 is not yet a fault.
                plain = not self._constants[index] and all(self._uses[k].scale > 0 for k in own)
                places = itertools.chain(*(_places(connection, k) for k in own if plain))
                broken[rule] = list(places) or [f"it is {totals[index]:.6g}, not 0"]
        if pins := broken_pins(self.pinned or {}, space, x):
            broken["pinned"] = pins
        return Explanation({"cost": totals[0], **costs}, rules, broken)


def _plain(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(x: Any, *rest: Any) -> Any:
        # A solution is made writable, so that one compiled form serves.
        return function(np.array(x) if isinstance(x, np.ndarray) else x, *rest)

    call.__name__ = function.__name__
    return call


def _places(connection: Connection, k: int) -> Iterator[str]:
    """Yield sentences on where the k-th term is not 0 in the trial solution."""
    record, model = connection.evaluator, connection.models[k]
    kind = record.kinds[k]
    for part in range(record.part_starts[k + 1] - record.part_starts[k]):
        if value := evaluator.call_on_part(record, k, evaluator.VALUE, part, TRIAL):
            start, stop = gather(
                record.parts, kind, part + (kind == SCOPES) * record.scope_starts[k], TRIAL
            )
            name = "" if kind == WHOLE else f"{('', 'list', 'group', 'scope')[kind]} {part} "
            usual = [f"{name or repr(connection.uses[k].term) + ' '}gives {value:.6g}"]
            said = (
                model.explain(record.parts.memory[start:stop].copy(), value)
                if model.explain
                else ()
            )
            yield from [name + text for text in said] or usual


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
