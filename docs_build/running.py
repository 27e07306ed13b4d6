"""Runs the code of a page as a reader would: in order, in an empty folder.

The build and the tests both call `outputs`. It keeps its results in build/outputs/, stamped with
the code, the package and the environment, so whichever comes second runs nothing.
"""

import contextlib
import functools
import hashlib
import io
import logging
import os
import pickle
import re
import shlex
import sys
import sysconfig
import tempfile
import types
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib
from matplotlib import pyplot
from matplotlib.figure import Figure

import nuptial
from docs_build import ROOT
from docs_build.listings import Listing, listings, script_of
from nuptial import cli
from nuptial.files.writing import atomic
from nuptial.framework import registry

STORE = ROOT / "build" / "outputs"
SHOWN_FILES = (".png", ".svg", ".html")
PROGRESS = re.compile(
    r"^[\d,]+ of [\d,]+ \w+(, about \S+ left)?\n", re.MULTILINE
)  # of a slow command


@dataclass
class Output:
    """What one listing gave.

    Attributes:
        text: What it printed, with its warnings.
        files: The figures that it drew, or the pictures and web pages that its commands named.
            Each is a suffix and the file's contents.
        thumbnail: For an example, a PNG file: its last figure, or else a plot of its result.
    """

    text: str = ""
    files: list[tuple[str, bytes]] = field(default_factory=list)
    thumbnail: bytes | None = None


def outputs(script: Path) -> list[Output]:
    """Return the output of each listing of a page or an example. A failing one raises."""
    found = listings(script)
    code = [(each.source, each.saved_as, each.runs) for each in found]
    stamp = hashlib.sha256(f"{_surroundings()} {code}".encode()).hexdigest().encode()
    stored = STORE / hashlib.sha256(bytes(script)).hexdigest()[:16]
    if stored.exists() and (contents := stored.read_bytes()).startswith(stamp):
        return pickle.loads(contents.removeprefix(stamp))
    made = _run(found)
    STORE.mkdir(parents=True, exist_ok=True)
    with atomic(stored) as draft:
        draft.write_bytes(stamp + pickle.dumps(made))
    return made


def example_output(example: Path) -> Output:
    """Return the output of an example, from the page that runs it if there is one."""
    script = script_of(example)
    return outputs(script)[[each.file for each in listings(script)].index(example)]


@functools.cache
def _surroundings() -> str:
    """Return a digest of all that an output depends on, apart from the page's own code."""
    installed = sorted(Path(sysconfig.get_path("purelib")).glob("*.dist-info"))
    digest = hashlib.sha256(f"{sys.version} {installed}".encode())
    package = sorted(Path(nuptial.__file__).parent.rglob("*"))
    for file in [Path(__file__), Path(__file__).with_name("listings.py"), *package]:
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(file.read_bytes())
    return digest.hexdigest()


def _run(found: list[Listing]) -> list[Output]:
    matplotlib.use("agg")
    built_in = {kind: registry.entries(kind) for kind in registry.KINDS}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, PYTHON_CPU_COUNT="1"),  # pages run side by side
        _new_interpreter(built_in) as names,
    ):
        made = []
        for listing in found:
            if listing.saved_as:
                Path(listing.saved_as).write_text(listing.source, encoding="utf-8")
            made.append(_output(listing, names, built_in) if listing.runs else Output())
        return made


@contextlib.contextmanager
def _new_interpreter(built_in: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the globals of a new `__main__`, with nothing registered but `built_in`.

    A real interpreter for each page and command would spend seconds on loading the kernels.
    """
    entries = {kind: {each.name: each for each in known} for kind, known in built_in.items()}
    main, former = types.ModuleType("__main__"), sys.modules["__main__"]
    sys.modules["__main__"], imported = main, set(sys.modules)
    try:
        with (
            mock.patch.object(registry, "_entries", entries),
            mock.patch.object(sys, "path", sys.path.copy()),
            mock.patch.multiple(logging.root, handlers=[], level=logging.WARNING),
        ):
            yield vars(main)
    finally:
        logging.root.setLevel(logging.root.level)  # so that loggers forget a page's level
        sys.modules["__main__"] = former
        for name in sys.modules.keys() - imported:  # the reader's files must register again
            if Path(getattr(sys.modules[name], "__file__", None) or "/").parent == Path.cwd():
                del sys.modules[name]


def _output(listing: Listing, names: dict[str, Any], built_in: dict[str, Any]) -> Output:
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            if listing.language == "python":
                output = _python(listing, names)
            else:
                output = _commands(listing, built_in)
    except (Exception, SystemExit) as error:
        raise RuntimeError(
            f"{listing.file}, line {listing.line}: this block failed with {error!r}\n"
            + printed.getvalue()
        ) from error
    output.text = PROGRESS.sub("", printed.getvalue()).strip("\n")
    return output


def _python(listing: Listing, names: dict[str, Any]) -> Output:
    before = dict(names)
    pyplot.close("all")
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, kind, *_: print(f"{kind.__name__}: {text}")
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        listing.execute(names)
    output = Output(files=[(".png", _png(pyplot.figure(k))) for k in pyplot.get_fignums()])
    if listing.file.suffix == ".py":
        new = [value for name, value in names.items() if value is not before.get(name)]
        if output.files:
            output.thumbnail = output.files[-1][1]
        elif results := [value for value in new if isinstance(value, nuptial.Result)]:
            result = replace(results[-1], workers={})  # their panels would be too small to read
            front = results[-1].front
            output.thumbnail = _png(front.plot() if len(front) > 1 else result.plot())
    return output


def _png(figure: Figure) -> bytes:
    figure.savefig(file := io.BytesIO(), format="png", dpi=110, bbox_inches="tight")
    pyplot.close(figure)
    return file.getvalue()


def _commands(listing: Listing, built_in: dict[str, Any]) -> Output:
    output = Output()
    lines = listing.source.replace("\\\n", "").splitlines()
    for words in filter(None, (shlex.split(line, comments=True) for line in lines)):
        if words[0] != "nuptial":
            raise ValueError(f"a block marked `run` may only call nuptial, not {words[0]}")
        with _new_interpreter(built_in), mock.patch.object(sys, "argv", words):
            try:
                cli.main()
            except SystemExit as stop:
                if stop.code:
                    raise
        named = [Path(word) for word in words if word.endswith(SHOWN_FILES)]
        output.files += [(file.suffix, file.read_bytes()) for file in named]
    return output
