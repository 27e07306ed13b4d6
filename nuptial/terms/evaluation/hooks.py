"""Making the `Evaluator` of some terms: the addresses by which it calls their functions."""

import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from nuptial.files.labels import warn_of_labels
from nuptial.framework.compiled.calls import call_python
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import checked, hook_address, is_compiled, kernel
from nuptial.framework.compiled.record import (
    Data,
    Integers,
    Record,
    address_of,
    allocate,
    as_record,
)
from nuptial.framework.encoding import Encoding, first_solution
from nuptial.framework.engine.messages import name_of, shown
from nuptial.framework.engine.moves import ANY, SEPARATOR, Move, apply_move
from nuptial.framework.engine.spot_checks import rounding
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.model import Model, data_arguments
from nuptial.terms.evaluation.adapters import adapters_of
from nuptial.terms.evaluation.evaluator import (
    ROLES,
    VALUE,
    Evaluator,
    call_on_part,
    load_trial,
    term_price,
    term_value,
)
from nuptial.terms.evaluation.hints import Hints, check_hints, sharing_distances
from nuptial.terms.evaluation.parts import (
    BEFORE,
    GROUPS,
    LISTS,
    SCOPES,
    TRIAL,
    WHOLE,
    Parts,
    gather,
)
from nuptial.terms.inputs import checked_scopes, group_count, item_count
from nuptial.terms.term import Term, TermModel, Use

# A user's prices are compared with full values so many times in a row: at first, and whenever the
# number of prices has doubled.
FIRST_CHECKS, LATER_CHECKS = 64, 8
NEVER = 2**62
LATE_ROLES = "price_insertion", "prepare_insertion"  # they get a hook only if a run asks


def kind_of_parts(model: TermModel, space: Encoding) -> int:
    """Return WHOLE, LISTS, GROUPS or SCOPES."""
    if not isinstance(model.parts, str):
        return WHOLE if model.parts is None else SCOPES
    return LISTS if space.name in ("lists", "permutation") else GROUPS


def checked_term_model(term: Term, space: Encoding) -> TermModel:
    """Return a term's model, or raise an `InputError` if the term does not fit the encoding."""
    if term.encodings is not None and space.name not in term.encodings:
        advice = '; name the variable that it reads, as in .on("name")' * (
            space.name == "variables"
        )
        suited = " or ".join(term.encodings)
        raise InputError(f"it works on {suited}, but the encoding is {space.name}{advice}")
    if not isinstance(model := term.model(space), TermModel):
        raise InputError(f"its method `model` gave {model!r}, not a TermModel")
    if kind_of_parts(model, space) == SCOPES:
        checked_scopes(model.parts, space.size)
    elif kind_of_parts(model, space) == GROUPS:
        group_count(space)
    check_hints(model, item_count(space))
    return model


class Connection:
    """An `Evaluator`, and all that its addresses point to.

    Attributes:
        models: The model of each use.
        compiled: Whether all their functions are kernels.
        hints: What they say to guide a search.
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
        self._data = [as_record(data) for data in sharing_distances(self.models)]
        hooks = [self.hooks_for(role, evaluator.parts).reshape(-1, 2) for role in ROLES]
        evaluator.hooks = np.stack(hooks, axis=1).ravel()
        late = (getattr(model, role) for model in self.models for role in LATE_ROLES)
        self.compiled &= all(map(is_compiled, filter(None, late)))
        self.hints = Hints(uses, self.models, item_count(space))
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
        evaluator.objective_of = _integers(use.objective for use in uses)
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
            code = hook_address(adapters_of(function)[form], form, function, subject, data)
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

    def places(self, k: int) -> Iterator[str]:
        """Yield sentences on where the k-th term is not 0 in the trial solution."""
        record, model, kind = self.evaluator, self.models[k], self.evaluator.kinds[k]
        for part in range(record.part_starts[k + 1] - record.part_starts[k]):
            if value := call_on_part(record, k, VALUE, part, TRIAL):
                numbered = part + (kind == SCOPES) * record.scope_starts[k]
                values = record.parts.memory[slice(*gather(record.parts, kind, numbered, TRIAL))]
                name = "" if kind == WHOLE else f"{('', 'list', 'group', 'scope')[kind]} {part} "
                usual = [f"{name or repr(self.uses[k].term) + ' '}gives {value:.6g}"]
                said = model.explain(values.copy(), value) if model.explain else ()
                yield from [name + text for text in said] or usual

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


class ConnectedData(dict[str, Any]):
    """The data of an evaluator's kernels, which keeps alive all that its one address points to."""

    def __init__(self, connection: Connection, rules: int) -> None:
        super().__init__(evaluator=address_of(connection.evaluator), violations=np.zeros(rules))
        self.connection = connection


def plain(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return an evaluator's kernel as a plain function, to show that Python is called from it."""

    def call(x: Any, *rest: Any) -> Any:
        # A solution is made writable, so that one compiled form serves.
        value = function(np.array(x) if isinstance(x, np.ndarray) else x, *rest)
        return value.copy() if isinstance(value, np.ndarray) else value  # it is scratch space

    call.__name__ = function.__name__
    return call


def connection_of(model: Model) -> Connection | None:
    """Return the terms behind a model, or None if it is not that of a `TermProblem`."""
    return getattr(model.data, "connection", None)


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


_NO_DATA = as_record({})
