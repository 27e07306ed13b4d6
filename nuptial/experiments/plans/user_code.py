"""Imports a user's own files."""

import importlib
import importlib.util
import os
import re
import sys
import traceback
from pathlib import Path
from types import ModuleType

from nuptial.framework.errors import InputError

_sources: dict[Path, bytes] = {}


def import_code(name: object, folder: Path) -> ModuleType:
    """Import the .py file or the module `name`, looking in `folder` first."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'{name!r} is neither a file such as "my_workers.py" nor a module')
    if name.endswith(".py"):
        return import_file(folder / name)
    if (folder / f"{name}.py").is_file():
        return import_file(folder / f"{name}.py")
    _search(folder.resolve())
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name}: {type(error).__name__}: {error}") from None


def import_file(path: str | os.PathLike[str]) -> ModuleType:
    """Import the .py file at `path`, so that it registers its components; again only if edited.

    The file may import others beside it.
    """
    file = Path(path).resolve()
    if not file.is_file():
        raise InputError(f"{path}: no such file")
    source, name = file.read_bytes(), _free_name(file)
    known = sys.modules.get(name)
    if known and _file_of(known) == file and _sources.setdefault(file, source) == source:
        return known
    _search(file.parent)
    spec = importlib.util.spec_from_loader(name, None, origin=str(file))
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    module.__file__ = str(file)
    try:
        # From the source: cached bytecode misses an edit made within the same second.
        exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(file)]
        place = f"{path}{lines[-1] if lines else ''}"
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    _sources[file] = source
    return module


def _free_name(file: Path) -> str:
    """Return the file's stem, unless that would hide another module, as `random.py` would."""
    name = re.sub(r"\W", "_", file.stem)
    while True:
        if name in sys.modules:
            other = _file_of(sys.modules[name])
        elif (found := importlib.util.find_spec(name)) and found.origin:
            other = Path(found.origin).resolve()
        else:
            return name
        if other == file or other in _sources:
            return name
        name += "_"


def _file_of(module: ModuleType) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file).resolve() if file else None


def _search(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()
