"""The `nuptial` command. Commands import NumPy and the rest inside their functions."""

import contextlib
import errno
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator

from nuptial.files.writing import printable
from nuptial.framework.errors import ComponentError, InputError

__all__ = ["main"]


def main() -> None:
    """Run the command line. Bad input ends in a message and exit status 2."""
    from nuptial.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name the terminal lacks must not end the run
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), _showing_notes():
        warnings.showwarning = _show_warning
        try:
            try:
                app(prog_name="nuptial")
            finally:
                sys.stdout.flush()
        except (InputError, ComponentError, OSError) as error:
            if _is_closed_pipe(error):  # as after `| head`; keep Python's last flush from failing
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                sys.exit(1)
            print(f"error: {printable(error, keep_lines=True)}", file=sys.stderr)
            sys.exit(2)


def _is_closed_pipe(error: Exception) -> bool:
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None  # Windows says no more than "Invalid argument"
    return isinstance(error, BrokenPipeError)


class _Notes(logging.Handler):
    """Prints how files were read. Of a plan's files that are read alike, only the first is told."""

    def __init__(self) -> None:
        super().__init__()
        self.told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (how := getattr(record, "how", record.getMessage())) not in self.told:
            self.told.add(how)
            print(f"note: {printable(record.getMessage())}", file=sys.stderr)


@contextlib.contextmanager
def _showing_notes() -> Iterator[None]:
    logger, handler = logging.getLogger("nuptial.files"), _Notes()
    level, propagate = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False  # a plug-in's own logging would print each note again
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {printable(message, keep_lines=True)}", file=sys.stderr)
