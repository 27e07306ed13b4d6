"""A plan's instances: from names, files, patterns and objects to labelled problems."""

import glob
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nuptial.experiments.plans.mistakes import Mistakes, checked_label
from nuptial.experiments.plans.patterns import as_range, combinations, expand_braces
from nuptial.framework.bridge.problem import problem_name
from nuptial.framework.errors import InputError
from nuptial.framework.load import load


class _Loaded(NamedTuple):
    key: str
    problem: Any
    labels: list[str]  # ever longer, for when another instance has the same


def load_instances(given: Any, key: str, folder: Path, mistakes: Mistakes) -> dict[str, Any]:
    """The problems that `given` lists, by label. Paths count from `folder`."""
    single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    items = [] if given is None else [given] if single else list(given)
    with mistakes.at(key):
        if not items:
            raise InputError('there are none; list some, such as ["bf-n20-k1-h0.4", "jobs.csv"]')
    loaded = []
    for position, item in enumerate(items, start=1):
        place = f"{key}, item {position}"
        with mistakes.at(place):
            for source, options, label in _expanded(item, folder):
                loaded.append(_load(place, source, options, label, folder, position))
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


def _expanded(item: Any, folder: Path) -> Iterator[tuple[Any, dict[str, Any], str | None]]:
    """The source, options and label of each instance that an item stands for."""
    options = dict(item) if isinstance(item, Mapping) else {"source": item}
    if "source" not in options:
        raise InputError(f"{options!r} needs a 'source': a file or a benchmark name")
    template = options.pop("label", None)
    sources = [
        s for each in _values("source", options.pop("source")) for s in _sources(each, folder)
    ]
    for source, *values in combinations([sources, *map(_values, options, options.values())]):
        chosen = dict(zip(options, values, strict=True))
        label = None if template is None else checked_label(template)
        for name, value in {"source": source, **chosen}.items():
            label = label and label.replace(f"{{{name}}}", str(value))
        yield source, chosen, label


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
        elif matches := glob.glob(name, root_dir=folder):
            yield from sorted(matches)
        else:
            raise InputError(f"no file matches {folder / name}")


def _load(
    key: str, source: Any, options: dict[str, Any], label: str | None, folder: Path, position: int
) -> _Loaded:
    if isinstance(source, str | os.PathLike):
        # A file of that name in the working folder must not stand in for one beside the plan.
        is_file = os.path.exists(folder / source) or os.path.exists(source)
        problem = load(folder / source if is_file else source, **options)
        chosen = "".join(f" {name}={value}" for name, value in options.items())
        longer = [f"{Path(source).name}{chosen}", f"{source}{chosen}"]
    elif not hasattr(source, "n_var"):
        raise InputError(f"{source!r} is neither a benchmark name, a file nor a problem")
    elif options:
        raise InputError(f"{min(options)} is for a file; this problem is already made")
    else:
        problem, longer = source, [f"{problem_name(source)} #{position}"]
    return _Loaded(key, problem, [label] if label else [problem_name(problem), *longer])
