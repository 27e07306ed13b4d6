"""Components by kind and name, and the discovery of installed plug-ins."""

import importlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from nuptial.framework.errors import InputError, unknown

# What each kind of part is called with, after the search.
ARGUMENTS = {
    "worker": (),
    "worker-choice": ("tallies",),
    "sampling": ("count", "population"),
    "selection": ("population",),
    "mating": ("queen", "drones"),
    "crossover": ("first", "second"),
    "mutation": ("x",),
    "replacement": ("parents", "children"),
    "removal": ("partial", "count"),
    "insertion": ("partial",),
}
KINDS = "problem", "algorithm", *ARGUMENTS
ENTRY_POINT_GROUP = "nuptial.plugins"
# The packages whose import registers the built-ins, encodings first; nuptial/__init__.py has them.
built_in_packages: list[str] = []
# Every subclass of `Encoding`.
encoding_classes: list[Any] = []
# What a component that names no encoding was written for.
FIRST_ENCODINGS = ("permutation", "binary")
# The kinds that work on partial solutions, and the encodings that have those.
RULE_KINDS, PARTIAL_ENCODINGS = ("removal", "insertion"), ("lists", "permutation", "integers")
# Built-in names that no plug-in can have. Later ones give way, since plug-ins may have been first.
_RESERVED = frozenset(
    """algorithm all annealing bandit bees best block chain core-search cycle de descent
    destruct-construct distinct dpso dynasearch es exact flight flip flowshop ga generational
    genotype-marker hgt hill-climbing htg in-turn insert iterated-greedy iterated-search kin
    local-search mbo mbo-flowshop mbo-tardiness mbo-tsp mbo-v moves one-point order paper
    partially-mapped partition position random reseat reverse roulette sa sea segment smwet starts
    swap ta tabu tardiness three-opt threshold tournament ts tsp two-point two-way uniform
    vns-ts""".split()
)

Target = TypeVar("Target")


@dataclass(frozen=True)
class Entry:
    """A registered class, function or configured object, and where it may be used."""

    kind: str
    name: str
    target: Any
    encodings: tuple[str, ...] = ()
    problem: type | None = None
    module: str = ""

    @property
    def built_in(self) -> bool:
        """Whether it was registered by Nuptial itself."""
        return self.module.partition(".")[0] == "nuptial"

    @property
    def encoding(self) -> str | None:
        """The encoding that it needs, if it works on one alone."""
        return self.encodings[0] if len(self.encodings) == len(self.suited) == 1 else None

    @property
    def suited(self) -> tuple[str, ...]:
        """The encodings that it is limited to; none if it takes any."""
        if self.encodings:
            return () if "any" in self.encodings else self.encodings
        if self.kind in RULE_KINDS:
            return PARTIAL_ENCODINGS
        unaffected = self.built_in or self.problem or self.kind in ("problem", "worker-choice")
        return () if unaffected else FIRST_ENCODINGS

    @property
    def summary(self) -> str:
        """The first paragraph of the target's docstring, on one line."""
        return " ".join((self.target.__doc__ or "").strip().split("\n\n")[0].split())


_entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
_loaded: set[str] = set()
_lock = threading.RLock()


def register(
    kind: str,
    name: str,
    *,
    encoding: str | Sequence[str] | None = None,
    problem: type | None = None,
) -> Callable[[Target], Target]:
    """Return a decorator that makes a class or function available by name, and returns it as is.

    A module may register a name again, as a notebook cell does, but not take another's.
    It may take a built-in name that was added after the first release. The built-in component is
    then called "nuptial.NAME".

    Args:
        kind: "problem", "algorithm", "worker", "worker-choice", "sampling", "selection",
            "mating", "crossover", "mutation", "replacement", "removal" or "insertion". An
            algorithm is a class, or a function that returns a configured one.
        name: What plans, flags and other components call it.
        encoding: The name of the encoding that it works on, a list of them, or "any". The
            default is "permutation" and "binary"; for a removal or an insertion, it is every
            encoding from which items can be removed.
        problem: A problem class, if it works on that one alone.
    """
    _check_kind(kind)
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind}'s name must be some text, not {name!r}")
    module = sys._getframe(1).f_globals.get("__name__", "")
    named: Any = (
        tuple(encoding) if isinstance(encoding, list | tuple) else (encoding,) * bool(encoding)
    )
    for each in () if module.startswith("nuptial.") else named:
        check_encoding(each, "any")

    def add(target: Target) -> Target:
        entry = Entry(kind, name, target, named, problem, module)
        if not entry.built_in:
            _load_built_ins()
        if (taken := _entries[kind].get(name)) and taken.module != module:
            if name in _RESERVED or not taken.built_in:
                owner = taken.module
                raise InputError(f"the {kind} name {name!r} is taken by {owner}; choose another")
        _put(entry)
        return target

    return add


def entries(kind: str) -> list[Entry]:
    """Return everything that is registered as `kind`, in order of name."""
    _check_kind(kind)
    _discover()
    return sorted(_entries[kind].values(), key=lambda entry: entry.name)


def names(kind: str) -> list[str]:
    """Return the names that are registered as this `kind`, installed plug-ins included."""
    return [entry.name for entry in entries(kind)]


def lookup(kind: str, name: str) -> Entry:
    """Return the entry called `name`, or an error that suggests the nearest name."""
    _discover()
    if name not in _entries[kind]:
        error = unknown(kind, name, _entries[kind])
        if others := [other for other in KINDS if name in _entries[other]]:
            raise InputError(
                f"{error}. That is the name of a part of the kind {' and '.join(others)}"
            )
        raise error
    return _entries[kind][name]


def entry_of(kind: str, component: object) -> Entry | None:
    """Return the entry that registered this object, its class or its nearest registered base."""
    _discover()
    for candidate in (component, *type(component).__mro__):
        for entry in _entries[kind].values():
            if entry.target is candidate:
                return entry
    return None


def encodings() -> dict[str, Any]:
    """Return the classes of encoding, by name. The first to have a name keeps it."""
    if built_in_packages[0] not in sys.modules:
        importlib.import_module(built_in_packages[0])
    return {cls.name: cls for cls in reversed(encoding_classes) if "name" in vars(cls)}


def adopt(foreign: Iterable[Entry]) -> None:
    """Take over the entries of another process, in place of any with the same names."""
    _discover()
    for entry in foreign:
        _put(entry)


def _put(entry: Entry) -> None:
    known, aside = _entries[entry.kind], f"nuptial.{entry.name}"
    if (taken := known.get(entry.name)) and taken.built_in and not entry.built_in:
        known[aside] = replace(taken, name=aside)
    known[entry.name] = entry


def built_in_name(kind: str, name: str) -> str:
    """Return what the built-in that was registered as `name` is called now."""
    return aside if (aside := f"nuptial.{name}") in _entries[kind] else name


def check_encoding(name: Any, *others: str) -> None:
    """Refuse a name that is neither an encoding's nor among `others`."""
    if name == "bits" and name not in encodings():  # by its letters, the hint would be "lists"
        raise InputError("unknown encoding 'bits'; did you mean 'binary'?")
    if name not in (known := [*others, *encodings()]):
        raise unknown("encoding", name, known)


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise unknown("kind of component", kind, KINDS)


def _load_built_ins() -> None:
    for package in built_in_packages:
        if package not in sys.modules:
            importlib.import_module(package)


def _discover() -> None:
    with _lock:
        if ENTRY_POINT_GROUP in _loaded:
            return
        _load_built_ins()
        _loaded.add(ENTRY_POINT_GROUP)
        from importlib.metadata import entry_points

        for point in entry_points(group=ENTRY_POINT_GROUP):
            try:
                point.load()
            except (Exception, SystemExit) as error:
                message = f"the plug-in {point.name!r} ({point.value}) is left out"
                warnings.warn(f"{message}: {type(error).__name__}: {error}", stacklevel=2)
