"""Turns the names, files, patterns and objects that a plan lists into labelled problems."""

import contextlib
import glob
import os
import pickle
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from nuptial.experiments.plans.patterns import (
    MAX_INSTANCES,
    as_list,
    as_range,
    at_most,
    check_count,
    combinations,
    expand_braces,
    weight,
)
from nuptial.experiments.plans.validation import LONGEST_LABEL, MAX_SHOWN, ErrorList, checked_label
from nuptial.framework import registry
from nuptial.framework.bridge.problem import problem_name
from nuptial.framework.errors import InputError
from nuptial.framework.load import load, options_of, reader_of
from nuptial.problems.smwet import benchmark

# What patterns and lists of options may multiply an input to. Files that are read once are free.
MAX_MEGABYTES = 1000  # running a plan doubles it
BYTES_A_JOB = 56  # what a benchmark instance takes in memory for each job
MAX_OPTIONS = 50  # of one item in a plan; far more than any reader has


class _Entry(NamedTuple):
    key: str
    position: int
    source: Any
    options: dict[str, Any]
    label: str | None


class _Loaded(NamedTuple):
    key: str
    problem: Any
    labels: list[str]  # ever longer, for when another instance has the same


def load_instances(given: object, key: str, folder: Path, errors: ErrorList) -> dict[str, Any]:
    """Return the problems that `given` lists, by label. Paths count from `folder`.

    What is wrong is added to `errors`, under the plan's `key`.
    """
    loaded = []
    with errors.at(key):
        loaded = list(_load_all(_entries(given, key, folder, errors), folder, errors))
    counts = Counter(label for each in loaded for label in set(each.labels))
    problems = {}
    for each in loaded:
        with errors.at(each.key):
            unique = (label for label in each.labels if counts[label] == 1)
            label = checked_label(next(unique, each.labels[-1]))
            if label in problems:
                raise InputError(f"{label!r} is listed twice; drop one, or give it another label")
            problems[label] = each.problem
    return problems


def _entries(given: object, key: str, folder: Path, errors: ErrorList) -> list[_Entry]:
    """Return an entry for each instance in `given`, so that all are counted before any is read."""
    if not (items := as_list(given)):
        raise InputError('there are none; list some, such as ["bf-n20-k1-h0.4", "jobs.csv"]')
    wanted: list[_Entry] = []
    count, earlier = 0, len(errors.found)
    for position, item in enumerate(items, start=1):
        with errors.at(place := f"{key}, item {position}"):
            for source, options, label in _expanded(item, folder):
                count += weight((source, label)) - 1 + len(options) // 10
                if count > MAX_INSTANCES:
                    break
                wanted.append(_Entry(place, position, source, options, label))
        check_count(count)
        if len(errors.found) - earlier > MAX_SHOWN:  # each may have taken long to expand
            return []
    return wanted


def _load_all(wanted: list[_Entry], folder: Path, errors: ErrorList) -> Iterator[_Loaded]:
    """Yield each instance, but refuse as soon as it is clear that they would fill the memory."""
    names = [str(e.source) if isinstance(e.source, str | os.PathLike) else "" for e in wanted]
    generated = list(map(_generated_bytes, names))
    _check_memory(held := sum(generated) - max(generated, default=0))
    left, faulty = Counter(names), set()
    for each, name, counted in zip(wanted, names, generated, strict=True):
        left[name] -= 1
        loaded = None
        if each.key not in faulty:  # one error for an item is enough
            with errors.at(each.key):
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
    """Return the size of a benchmark instance from its name; making one can take a gigabyte."""
    with contextlib.suppress(InputError):  # `load` reports it
        if parsed := benchmark.parse_name(name):
            return parsed[0] * BYTES_A_JOB
    return 0


def _bytes_of(problem: object) -> int:
    arrays: list[pickle.PickleBuffer] = []
    with contextlib.suppress(Exception):  # running the plan reports it
        rest = cloudpickle.dumps(problem, protocol=5, buffer_callback=arrays.append)
        return len(rest) + sum(memoryview(array).nbytes for array in arrays)
    return 0


def _check_memory(size: int) -> None:
    if size > MAX_MEGABYTES * 1e6:
        raise InputError(
            f"they would take about {size / 1e6:,.0f} MB of memory, and the limit is "
            f"{MAX_MEGABYTES} MB; split them over several plans"
        )


def _expanded(item: object, folder: Path) -> Iterator[tuple[Any, dict[str, Any], str | None]]:
    """Yield the source, options and label of each instance that an item stands for."""
    options = dict(item) if isinstance(item, Mapping) else {"source": item}
    if "source" not in options:
        raise InputError(f"{options!r} needs a 'source': a file or a benchmark name")
    if len(options) > MAX_OPTIONS:
        raise InputError(f"it has {len(options):,} options; the limit is {MAX_OPTIONS}")
    template = options.pop("label", None)
    listed = _values("source", options.pop("source"))
    sources = (source for each in listed for source in _sources(each, folder))
    for source, *values in combinations([sources, *map(_values, options, options.values())]):
        chosen = dict(zip(options, values, strict=True))
        label = None if template is None else _filled(template, {"source": source, **chosen})
        yield source, chosen, label


def _filled(template: object, values: dict[str, object]) -> str:
    """Return the label that `template` gives. Braces inside the `values` are not filled in turn."""

    def fill(match: re.Match[str]) -> str:
        return str(values.get(match[1], match[0]))[: LONGEST_LABEL + 1]

    return checked_label(re.sub(r"\{([^{}]*)\}", fill, checked_label(template)))


def _values(name: str, given: object) -> Sequence[object]:
    values = given if isinstance(given, list | tuple | range) else as_range(given) or [given]
    if not values:
        raise InputError(f"{name} is an empty list; give at least one value")
    return values


def _sources(source: object, folder: Path) -> Iterator[object]:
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


def _load(wanted: _Entry, folder: Path) -> _Loaded:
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


def _with_paths_from(
    folder: Path, source: str | os.PathLike[str], options: dict[str, Any]
) -> dict[str, Any]:
    """Return the options, with those that the reader declares as paths counted from `folder`."""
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
