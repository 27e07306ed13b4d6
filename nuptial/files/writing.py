"""Writes files so that a failure loses nothing and a user's text stays text."""

import contextlib
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from nuptial.framework.errors import InputError

# Apostrophes already in front get one more, so that the escape can be undone exactly.
_FORMULA = re.compile(r"'*\s*[\t\r\n=+\-@＝＋－＠]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")
# Windows cannot replace a file that another program holds; scanners and backups soon let go.
_PAUSES_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


def is_link(path: str | os.PathLike[str]) -> bool:
    """Return whether the last part of `path` is a symbolic link, or one of Windows's junctions."""
    return os.path.islink(path) or _target(path, True) != _target(path, False)


def _target(path: str | os.PathLike[str], follow: bool) -> Path:
    folder, name = (path, "") if follow else (Path(path).parent, Path(path).name)
    return Path(os.path.realpath(folder), name)


def check_writable(path: str | os.PathLike[str], *, follow: bool = True) -> None:
    """Raise an `InputError` if `atomic` could not write `path`. Call it before long work."""
    target = _target(path, follow)
    exists = target.exists() and not target.is_symlink()
    if exists and target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if exists and not target.is_file():
        raise InputError(f"cannot write {path}: it is not an ordinary file")
    if not os.access(target.parent, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")


@contextlib.contextmanager
def atomic(path: str | os.PathLike[str], *, follow: bool = True) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds.

    On any failure the old file is untouched and the temporary one is removed. An existing file
    keeps its permissions. A symbolic link is followed, which suits a name that the user chose.
    For a name of ours, `follow=False` replaces the link itself.
    """
    target = _target(path, follow)
    temporary = target.with_name(f".{secrets.token_hex(6)}.partial{Path(path).suffix}")
    try:
        check_writable(path, follow=follow)
        temporary.touch(exist_ok=False)
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists() and not target.is_symlink():
            shutil.copymode(target, temporary)
        _replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _replace(temporary: Path, target: Path) -> None:
    for pause in (0, *_PAUSES_SECONDS):
        time.sleep(pause)
        with contextlib.suppress(PermissionError):
            return os.replace(temporary, target)
    raise PermissionError("access is denied; if another program has it open, close it there")


def make_folder(path: str | os.PathLike[str]) -> Path:
    """Return the folder `path`, made if need be."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)


def default_folder(base: str | os.PathLike[str], *names: str) -> Path:
    """Return the folder `names` below `base`. We chose those names, so none may be a link."""
    folder = Path(base)
    for name in names:
        if is_link(folder := folder / name):
            raise InputError(
                f"{folder} is a link, so nothing is written there unasked; remove it, or name "
                "the folder with --out"
            )
    return folder


def csv_text(value: str) -> str:
    """Return `value` for a CSV cell, with an apostrophe before what would run as a formula."""
    return "'" + value if _FORMULA.match(value) else value


def from_csv_text(cell: str) -> str:
    """Return the text that `csv_text` turned into `cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(text: object, keep_lines: bool = False) -> str:
    """Return `text` with its control characters spelt out, so that it cannot steer a terminal."""
    if keep_lines:
        return "\n".join(map(printable, str(text).split("\n")))
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))
