"""The `nuptial` command. Commands import NumPy and the rest inside their functions."""

import io
import os
import sys
import warnings

from nuptial.files.writing import printable
from nuptial.framework.errors import ComponentError, InputError

__all__ = ["main"]


def main() -> None:
    """Run the command line. Bad input ends in a message and exit status 2."""
    from nuptial.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name the terminal lacks must not end the run
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            try:
                app(prog_name="nuptial")
            finally:
                sys.stdout.flush()
        except BrokenPipeError:  # as after `| head`; keep Python's last flush from failing too
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except (InputError, ComponentError, OSError) as error:
            print(f"error: {printable(error, keep_lines=True)}", file=sys.stderr)
            sys.exit(2)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {printable(message, keep_lines=True)}", file=sys.stderr)
