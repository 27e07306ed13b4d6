"""Making the `Evaluator` of some terms: the addresses by which it calls their functions."""

import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from nuptial.files.labels import warn_of_labels
from nuptial.framework.compiled.calls import call_python, from_word, unless_empty
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import checked, hook_address, is_compiled, kernel
from nuptial.framework.compiled.record import (
    Data,
    Integers,
    IntegerTable,
    Record,
    Table,
    address_of,
    allocate,
    as_record,
)
from nuptial.framework.encoding import Encoding, first_solution
from nuptial.framework.engine.messages import name_of, shown
from nuptial.framework.engine.moves import ANY, SEPARATOR, Move, apply_move
from nuptial.framework.engine.spot_checks import rounding
from nuptial.framework.errors import ComponentError
from nuptial.framework.model import Model, data_arguments
from nuptial.terms.evaluation.evaluator import ROLES, Evaluator, load_trial, term_price, term_value
from nuptial.terms.evaluation.parts import BEFORE, GROUPS, LISTS, SCOPES, WHOLE, Parts
from nuptial.terms.inputs import between, checked_scopes, group_count, nearest_others
from nuptial.terms.term import Term, TermModel

# A user's prices are compared with full values so many times in a row: at first, and whenever the
# number of prices has doubled.
FIRST_CHECKS, LATER_CHECKS = 64, 8
NEVER = 2**62
HINTS = "price_insertion", "prepare_insertion"  # functions that get a hook only if a run asks


class Use(NamedTuple):
    """A term in a problem. `sum` is 0 if it is in the cost, and counts the rules from 1."""

    term: Term
    scale: float
    sum: int
    label: str


def kind_of_parts(model: TermModel, space: Encoding) -> int:
    """Return WHOLE, LISTS, GROUPS or SCOPES."""
    if not isinstance(model.parts, str):
        return WHOLE if model.parts is None else SCOPES
    return LISTS if space.name in ("lists", "permutation") else GROUPS


class Connection:
    """An `Evaluator`, and all that its addresses point to.

    Attributes:
        models: The model of each use.
        compiled: Whether all their functions are kernels.
    """

    def __init__(self, uses: list[Use], constants: list[float], space: Encoding) -> None:
        self.uses, self.models = uses, [use.term.model(space) for use in uses]
        self.evaluator = evaluator = allocate(Evaluator, space.dtype)
        self.compiled, self._owners, self._prices = True, list[object](), 0
        self._doubted = [
            k for k, use in enumerate(uses) if self.models[k].price and not is_built_in(use.term)
        ]
        self._lay_out(space, constants)
        for model in self.models:
            warn_of_labels(model.data)
        self._data = [as_record(data) for data in _sharing_distances(self.models)]
        hooks = [self.hooks_for(role, evaluator.parts).reshape(-1, 2) for role in ROLES]
        evaluator.hooks = np.stack(hooks, axis=1).ravel()
        hints = (getattr(model, role) for model in self.models for role in HINTS)
        self.compiled &= all(map(is_compiled, filter(None, hints)))
        self._neighbours: IntegerTable | None = None
        self.linear: list[Any] = []  # the answer of `linear_part`, once it has been asked
        evaluator.complain = self._address(Connection._complain)
        evaluator.check = self._address(Connection._check_prices)
        evaluator.kind, evaluator.until_check = ANY, 0 if self._doubted else NEVER

    def _lay_out(self, space: Encoding, constants: list[float]) -> None:
        evaluator, uses, x = self.evaluator, self.uses, first_solution(space)
        kinds = [kind_of_parts(model, space) for model in self.models]
        scopes = [
            checked_scopes(model.parts, space.size) if kind == SCOPES else []
            for model, kind in zip(self.models, kinds, strict=True)
        ]
        lists = 1 + int(np.sum(x == SEPARATOR)) if LISTS in kinds else 0
        groups = group_count(space) if GROUPS in kinds else 0
        evaluator.parts.set_up(x, lists, groups, [scope for own in scopes for scope in own])
        counts = [(1, lists, groups, len(own))[k] for k, own in zip(kinds, scopes, strict=True)]
        evaluator.by_lists, evaluator.by_positions = LISTS in kinds, bool({*kinds} - {LISTS})
        evaluator.kinds, evaluator.scales = _integers(kinds), np.array([use.scale for use in uses])
        evaluator.part_starts = np.cumsum([0, *counts])
        evaluator.scope_starts = np.cumsum([0, *map(len, scopes)])
        evaluator.part_values = np.zeros(sum(counts))
        # In a user's rule, a value below 0 would hide one above it.
        pairs = zip(uses, self.models, strict=True)
        evaluator.never_negative = _integers(
            u.sum and not is_built_in(m.value) and not m.price for u, m in pairs
        )
        # A user's function of a scope or a group shows where its rule is broken.
        evaluator.proposers = _integers(
            k
            for k, (use, model) in enumerate(zip(uses, self.models, strict=True))
            if model.propose or use.sum and not model.price and kinds[k] in (SCOPES, GROUPS)
        )
        evaluator.term_starts = np.searchsorted([u.sum for u in uses], range(len(constants) + 1))
        evaluator.constants = np.array(constants, float)
        evaluator.values, evaluator.changes, evaluator.trial_values = np.zeros((3, len(constants)))

    def neighbours(self, items: int) -> IntegerTable | None:
        """Return the nearest others of each item, by the first term that says what is near."""
        tables = [model.distance for model in self.models if model.distance is not None]
        if tables and self._neighbours is None:
            self._neighbours = nearest_others(np.asarray(tables[0], float), items)
        return self._neighbours

    def spacing(self, neighbours: IntegerTable) -> float:
        """Return the mean cost of going to an item's five nearest, or 0 if no term says."""
        if not (found := self.distance_in_cost()) or not neighbours.size:
            return 0.0
        return found[0] * _mean_distance(np.ascontiguousarray(found[1], float), neighbours)

    def distance_in_cost(self) -> tuple[float, Any] | None:
        """Return the factor and the distances of the first term of the cost that has any."""
        pairs = zip(self.uses, self.models, strict=True)
        found = (
            (abs(u.scale), m.distance) for u, m in pairs if m.distance is not None and not u.sum
        )
        return next(found, None)

    def prices_by_list(self) -> bool:
        """Return whether some term is a sum over lists, and none needs the whole for a place."""
        by_list = np.isin(self.evaluator.kinds, (LISTS, GROUPS))
        cheap = [model.price_insertion is not None for model in self.models]
        return bool(by_list.any() and (by_list | cheap).all())

    def hooks_for(self, role: str, subject: Record) -> Integers:
        """Return two addresses for each term's function in a role, or zeros where it has none.

        `subject` is the record that the hooks will be called with.
        """
        functions = enumerate(checked(getattr(model, role)) for model in self.models)
        pairs = [self._hook(k, role, each, subject) if each else (0, 0) for k, each in functions]
        return _integers(pairs).ravel()

    def _hook(self, k: int, role: str, function: Any, subject: Record) -> tuple[int, int]:
        parts, data = self.evaluator.parts, self._data[k]
        whole = self.models[k].parts is None and role != "prepare_insertion"
        form = role.removesuffix("_insertion") if role != "price_insertion" else role
        form += "_of_part" * (form in ("value", "prepare") and not whole)
        self._owners.append(function)
        if is_compiled(function):
            code = hook_address(_adapters(function)[form], form, function, subject, data)
            return code, address_of(data)
        self.compiled, arguments = False, data_arguments(data)

        def call(self: Connection) -> float:
            start, stop, part = self.evaluator.parts.words.tolist()
            if role == "propose":
                u = parts.words.view(float)[0].item()
                parts.words[:] = result = function(parts.change.before, u, *arguments)
            elif role == "price_insertion":
                result = function(subject, *arguments)
            elif role in ("price", "update"):
                result = function(parts.change.before, parts.change, *arguments)
            else:  # a copy, which a plain function may keep or change
                result = function(
                    parts.memory[start:stop].copy(), *[part] * (not whole), *arguments
                )
            try:
                return np.asarray(result + 0.0).item() if role in ("value", "price") else 0.0
            except (TypeError, ValueError):
                raise self._fault(
                    k, role, f"returned {result!r}; it must return one number"
                ) from None

        plain: Any = _call_plain if subject is parts else _call_without_words
        return hook_address(plain.py_func, "", plain, subject, _NO_DATA), self._address(call)

    def _address(self, method: Callable[["Connection"], float | None]) -> int:
        """Return the address of a function that calls `method`, and does not keep us alive."""
        held: Any = weakref.ref(self)
        self._owners.append(lambda: method(held()) or 0.0)
        return id(self._owners[-1])

    def _fault(self, k: int, role: str, fault: str) -> ComponentError:
        name = name_of(getattr(self.models[k], role))
        return ComponentError(f"the {role} function {name!r} of {self.uses[k].label} {fault}")

    def _complain(self) -> None:
        k, role = divmod(self.evaluator.culprit, len(ROLES))
        fault = "returned NaN; give a bad solution a high value instead"
        if self.evaluator.never_negative[k]:
            fault = (
                "returned NaN or a value below 0; give 0 if the rule holds, as in max(0, excess)"
            )
        raise self._fault(k, ROLES[role], fault)

    def _check_prices(self) -> None:
        """Compare each price of a user's term for the move at hand with two full values."""
        evaluator, self._prices = self.evaluator, self._prices + 1
        pause = self._prices >= FIRST_CHECKS and self._prices % LATER_CHECKS == 0
        evaluator.until_check = (
            FIRST_CHECKS * 2 ** (self._prices // LATER_CHECKS - 8) if pause else 0
        )
        before = evaluator.parts.solution(BEFORE).copy()
        j: Any = np.int64(evaluator.j).view(before.dtype).item()
        apply_move(after := before.copy(), (evaluator.kind, evaluator.i, j))
        for k in self._doubted:
            price, values = term_price(evaluator, k), []
            for x in before, after:
                load_trial(evaluator, x)
                values.append(term_value(evaluator, k))
            if abs(values[0] + price - values[1]) > rounding(*values):
                raise self._fault(
                    k,
                    "price",
                    f"is wrong: from {shown(before)} to {shown(after)} it gives {price:.12g}, but "
                    f"the value goes from {values[0]:.12g} to {values[1]:.12g}. It must return the "
                    "change; suspect `prepare` and `update` too",
                )


def _sharing_distances(models: list[TermModel]) -> Iterator[Mapping[str, Any]]:
    """Yield each model's data, with one table for equal distances, so that one fills the cache."""
    first: Any = next((model.distance for model in models if model.distance is not None), None)
    all_built_in = all(is_built_in(m.value) for m in models if m.distance is not None)
    for model in models:
        own = model.distance
        same = own is not first and all_built_in and np.array_equal(own, first)
        yield {k: first if same and v is own else v for k, v in model.data.items()}


def connection_of(model: Model) -> Connection | None:
    """Return the terms behind a model, or None if it is not that of a `TermProblem`."""
    return getattr(model.data, "connection", None)


@kernel
def _mean_distance(table: Table, neighbours: IntegerTable) -> float:
    total, count = 0.0, min(5, neighbours.shape[1])
    for item in range(len(neighbours)):
        for rank in range(count):
            other = neighbours[item, rank]
            total += abs(min(between(table, item, other), between(table, other, item)))
    return total / (count * len(neighbours))


def _integers(values: Any) -> Integers:
    return np.array(list(values), np.int64)


@kernel
def _call_plain(parts: Parts, words: Move, function: Data) -> float:
    """Call a Python function, whose address stands in place of the data."""
    parts.words[0], parts.words[1], parts.words[2] = words
    return call_python(function)


@kernel
def _call_without_words(subject: Record, words: Move, function: Data) -> float:
    return call_python(function)


_NO_DATA, _REAL = as_record({}), np.zeros(1)


def _adapters(function: Callable[..., Any]) -> dict[str, Callable[..., float]]:
    """Return the adapters that give a term's kernels the signature of a hook, by name."""

    def value(parts: Parts, words: Move, data: Data) -> float:
        return 1.0 * function(parts.readable[words[0] : words[1]], *unless_empty(data))

    def value_of_part(parts: Parts, words: Move, data: Data) -> float:
        return 1.0 * function(parts.readable[words[0] : words[1]], words[2], *unless_empty(data))

    def prepare(parts: Parts, words: Move, data: Data) -> float:
        function(parts.readable[words[0] : words[1]], *unless_empty(data))
        return 0.0

    def prepare_of_part(parts: Parts, words: Move, data: Data) -> float:
        function(parts.readable[words[0] : words[1]], words[2], *unless_empty(data))
        return 0.0

    def price(parts: Parts, words: Move, data: Data) -> float:
        return 1.0 * function(parts.change.before, parts.change, *unless_empty(data))

    def update(parts: Parts, words: Move, data: Data) -> float:
        function(parts.change.before, parts.change, *unless_empty(data))
        return 0.0

    def price_insertion(insertion: Record, words: Move, data: Data) -> float:
        function(insertion, *unless_empty(data))
        return 0.0

    def propose(parts: Parts, words: Move, data: Data) -> float:
        u = from_word(words[0], _REAL)
        kind, i, j = function(parts.change.before, u, *unless_empty(data))
        parts.words[0], parts.words[1], parts.words[2] = kind, i, j
        return 0.0

    adapters = value, value_of_part, prepare, prepare_of_part, price, update
    return {adapter.__name__: adapter for adapter in (*adapters, price_insertion, propose)}
