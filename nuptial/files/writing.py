"""Writing files so that a failure loses nothing and a user's text stays text."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from nuptial.framework.errors import InputError

# Apostrophes already in front get one more, so that the escape can be undone exactly.
_FORMULA = re.compile(r"'*\s*[\t\r\n=+\-@＝＋－＠]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def check_writable(path: str | os.PathLike[str]) -> None:
    """An InputError if `path` cannot be written: for use before long work."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not an ordinary file")
    if not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
        raise InputError(f"cannot write {path}: permission denied")


@contextlib.contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds.

    On any failure the old file is untouched and the temporary one is removed. A symbolic link
    is followed, and an existing file keeps its permissions.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{secrets.token_hex(6)}.partial{Path(path).suffix}")
    try:
        check_writable(path)
        temporary.touch(exist_ok=False)
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def csv_text(value: str) -> str:
    """A user's text for a CSV cell: an apostrophe goes before what would run as a formula."""
    return "'" + value if _FORMULA.match(value) else value


def from_csv_text(cell: str) -> str:
    """The inverse of `csv_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(text: object) -> str:
    """A user's text with control characters spelt out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))
