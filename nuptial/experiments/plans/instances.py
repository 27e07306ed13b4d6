"""A plan's instances: from names, files, patterns and objects to labelled problems."""

import contextlib
import glob
import os
import pickle
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from nuptial.experiments.plans.mistakes import LONGEST_LABEL, MOST_SHOWN, Mistakes, checked_label
from nuptial.experiments.plans.patterns import (
    MOST_INSTANCES,
    as_range,
    at_most,
    check_count,
    combinations,
    expand_braces,
    weight,
)
from nuptial.framework import registry
from nuptial.framework.bridge.problem import problem_name
from nuptial.framework.errors import InputError
from nuptial.framework.load import load, options_of, reader_of
from nuptial.problems.smwet import benchmark

# What patterns and lists of options may multiply an input to. Files that are read once are free.
MOST_MEGABYTES = 1000  # running a plan doubles it
BYTES_A_JOB = 56
MOST_OPTIONS = 50


class _Wanted(NamedTuple):
    key: str
    position: int
    source: Any
    options: dict[str, Any]
    label: str | None


class _Loaded(NamedTuple):
    key: str
    problem: Any
    labels: list[str]  # ever longer, for when another instance has the same


def load_instances(given: Any, key: str, folder: Path, mistakes: Mistakes) -> dict[str, Any]:
    """The problems that `given` lists, by label. Paths count from `folder`."""
    loaded = []
    with mistakes.at(key):
        loaded = list(_load_all(_wanted(given, key, folder, mistakes), folder, mistakes))
    counts = Counter(label for each in loaded for label in set(each.labels))
    problems = {}
    for each in loaded:
        with mistakes.at(each.key):
            unique = (label for label in each.labels if counts[label] == 1)
            label = checked_label(next(unique, each.labels[-1]))
            if label in problems:
                raise InputError(f"{label!r} is listed twice; drop one, or give it another label")
            problems[label] = each.problem
    return problems


def _wanted(given: Any, key: str, folder: Path, mistakes: Mistakes) -> list[_Wanted]:
    """All the instances, counted before any is read."""
    single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    items = [] if given is None else [given] if single else at_most(given)
    if not items:
        raise InputError('there are none; list some, such as ["bf-n20-k1-h0.4", "jobs.csv"]')
    wanted: list[_Wanted] = []
    count, earlier = 0, len(mistakes.found)
    for position, item in enumerate(items, start=1):
        with mistakes.at(place := f"{key}, item {position}"):
            for source, options, label in _expanded(item, folder):
                count += weight((source, label)) - 1 + len(options) // 10
                if count > MOST_INSTANCES:
                    break
                wanted.append(_Wanted(place, position, source, options, label))
        check_count(count)
        if len(mistakes.found) - earlier > MOST_SHOWN:  # each may have taken long to expand
            return []
    return wanted


def _load_all(wanted: list[_Wanted], folder: Path, mistakes: Mistakes) -> Iterator[_Loaded]:
    """Refuses instances that would fill the memory as soon as their size can be told."""
    names = [str(e.source) if isinstance(e.source, str | os.PathLike) else "" for e in wanted]
    generated = list(map(_generated_bytes, names))
    _check_memory(held := sum(generated) - max(generated, default=0))
    left, faulty = Counter(names), set()
    for each, name, counted in zip(wanted, names, generated, strict=True):
        left[name] -= 1
        loaded = None
        if each.key not in faulty:  # one mistake for an item is enough
            with mistakes.at(each.key):
                loaded = _load(each, folder)
        if loaded is None:
            faulty.add(each.key)
            continue
        if name and left[name] and not counted:
            size = _bytes_of(loaded.problem)
            _check_memory(held + size * left[name])
            held += size
        yield loaded


def _generated_bytes(name: str) -> int:
    """Known from the name, since making one of these to measure it can take a gigabyte."""
    with contextlib.suppress(InputError):  # `load` reports it
        if parsed := benchmark.parse_name(name):
            return parsed[0] * BYTES_A_JOB
    return 0


def _bytes_of(problem: Any) -> int:
    arrays: list[pickle.PickleBuffer] = []
    with contextlib.suppress(Exception):  # running the plan reports it
        rest = cloudpickle.dumps(problem, protocol=5, buffer_callback=arrays.append)
        return len(rest) + sum(memoryview(array).nbytes for array in arrays)
    return 0


def _check_memory(size: int) -> None:
    if size > MOST_MEGABYTES * 1e6:
        raise InputError(
            f"they would take about {size / 1e6:,.0f} MB of memory, and the limit is "
            f"{MOST_MEGABYTES} MB; split them over several plans"
        )


def _expanded(item: Any, folder: Path) -> Iterator[tuple[Any, dict[str, Any], str | None]]:
    """The source, options and label of each instance that an item stands for."""
    options = dict(item) if isinstance(item, Mapping) else {"source": item}
    if "source" not in options:
        raise InputError(f"{options!r} needs a 'source': a file or a benchmark name")
    if len(options) > MOST_OPTIONS:
        raise InputError(f"it has {len(options):,} options; the limit is {MOST_OPTIONS}")
    template = options.pop("label", None)
    listed = _values("source", options.pop("source"))
    sources = (source for each in listed for source in _sources(each, folder))
    for source, *values in combinations([sources, *map(_values, options, options.values())]):
        chosen = dict(zip(options, values, strict=True))
        label = None if template is None else _filled(template, {"source": source, **chosen})
        yield source, chosen, label


def _filled(template: Any, values: dict[str, Any]) -> str:
    """In one pass, so that no value is filled in turn."""

    def fill(match: re.Match[str]) -> str:
        return str(values.get(match[1], match[0]))[: LONGEST_LABEL + 1]

    return checked_label(re.sub(r"\{([^{}]*)\}", fill, checked_label(template)))


def _values(name: str, given: Any) -> Any:
    values = given if isinstance(given, list | tuple | range) else as_range(given) or [given]
    if not values:
        raise InputError(f"{name} is an empty list; give at least one value")
    return values


def _sources(source: Any, folder: Path) -> Iterator[Any]:
    if not isinstance(source, str) or os.path.exists(folder / source):
        yield source
        return
    for name in expand_braces(source):
        if "*" not in name:
            yield name
        elif ".." in Path(name.partition("*")[2]).parts:  # each round multiplies the search
            raise InputError(f"{name} goes up a folder after a *; put every .. first")
        elif matches := at_most(glob.iglob(name, root_dir=folder)):
            yield from sorted(matches)
        else:
            raise InputError(f"no file matches {folder / name}")


def _load(wanted: _Wanted, folder: Path) -> _Loaded:
    key, position, source, options, label = wanted
    if isinstance(source, str | os.PathLike):
        # A file of that name in the working folder must not stand in for one beside the plan.
        is_file = os.path.exists(folder / source) or os.path.exists(source)
        if is_file and source in registry.names("problem"):  # a folder may well share its name
            is_file = os.path.isfile(folder / source) or os.path.isfile(source)
        located = folder / source if is_file else source
        problem = load(located, **_with_paths_from(folder, located, options))
        chosen = "".join(f" {name}={value}" for name, value in options.items())
        longer = [f"{Path(source).name}{chosen}", f"{source}{chosen}"]
    elif not hasattr(source, "n_var"):
        raise InputError(f"{source!r} is neither a benchmark name, a file nor a problem")
    elif options:
        raise InputError(f"{min(options)} is for a file; this problem is already made")
    else:
        problem, longer = source, [f"{problem_name(source)} #{position}"]
    return _Loaded(key, problem, [label] if label else [problem_name(problem), *longer])


def _with_paths_from(folder: Path, source: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with those that the reader declares as paths counted from `folder`."""
    texts = {name for name, value in options.items() if isinstance(value, str)} - {"problem"}
    if not texts or not (os.path.isfile(source) or source in registry.names("problem")):
        return options
    reader, _ = reader_of(source, options.get("problem"), options)
    paths = {
        each.name: str(folder / options[each.name])
        for each in options_of(reader)
        if each.name in texts and re.search(r"\bPath(Like)?\b", str(each.annotation))
    }
    # Older plans give a plug-in its paths from the working folder.
    return options | {
        name: to for name, to in paths.items() if reader.built_in or os.path.exists(to)
    }
