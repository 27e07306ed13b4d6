"""A progress bar on standard error."""

import contextlib
import time
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(total: int, unit: str, shown: bool) -> Iterator[Callable[[int, str], None]]:
    """Gives `show(completed, note)`: a bar on a terminal, and a line now and then in a log."""
    if not shown or not total:
        yield lambda completed, note: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False)
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(unit + " {task.description}", markup=False),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    live = console.is_terminal or console.is_jupyter
    bar = progress.Progress(*columns, console=console, disable=not live, refresh_per_second=4)
    task = bar.add_task("", total=total)
    next_line = time.monotonic() + 10

    def show(completed: int, note: str) -> None:
        nonlocal next_line
        if live:
            bar.update(task, completed=completed, description=note)
        elif time.monotonic() >= next_line:
            next_line = time.monotonic() + 30
            console.print(f"{completed:,} of {total:,} {unit} {note}".rstrip())

    with bar if live else contextlib.nullcontext():
        yield show
