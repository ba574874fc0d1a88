"""Progress on standard error."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich import progress
from rich.console import Console

_QUIET_SECONDS = 1.0  # short work shows nothing
_LOG_SECONDS = 5.0


@contextlib.contextmanager
def progress_bar(title: str, enabled: bool = True) -> Iterator[Callable[[float, str], None]]:
    """Yields `report(fraction, note)`: a bar on a terminal, a line now and then in a log."""
    if not enabled:
        yield lambda fraction, note: None
        return
    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[note]}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(title, total=1, note="")
    due = time.monotonic() + _QUIET_SECONDS

    def report(fraction: float, note: str) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.start()
            bar.update(task, completed=fraction, note=note)
        else:
            console.out(f"{title}: {min(fraction, 1):.0%}  {note}", highlight=False)
        due = time.monotonic() + (0.1 if console.is_terminal else _LOG_SECONDS)

    try:
        yield report
    finally:
        if console.is_terminal:
            bar.stop()
