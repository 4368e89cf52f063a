"""Progress on standard error: a bar on a terminal, and a line now and then elsewhere."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from roomgeo.base import progress
from roomgeo.base.interrupts import interruptible
from roomgeo.cli.terminal import printable

# Seconds before the first line of a log, and between two. Quick work so writes none.
_LOG_INTERVAL = 2


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress and the warnings of the work inside, and let Ctrl-C stop it."""
    with interruptible(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"roomgeo: {message}", file=sys.stderr)
        with _bar() if sys.stderr.isatty() else progress.listening(_Log().hear):
            yield


@contextmanager
def _bar() -> Iterator[None]:
    """Show a bar that follows the work inside, and goes away after it."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("Starting", total=None)

        def move(doing: str, share: float | None) -> None:
            if doing:
                # A task with no total pulses, and `update` cannot take a total away.
                bar.tasks[0].total = None if share is None else 1
                bar.update(task, description=printable(doing), completed=share or 0)

        with progress.listening(move):
            yield


class _Log:
    """Prints the newest report now and then, if it has changed."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _LOG_INTERVAL
        self._newest = ""
        self._printed = ""

    def hear(self, doing: str, share: float | None) -> None:
        """Take a report of what is being done, and of the share that is finished if that is known."""
        if doing:
            self._newest = printable(doing) if share is None else f"{printable(doing)} {share:.0%}"
        if self._newest != self._printed and time.monotonic() > self._due:
            print(self._newest, file=sys.stderr, flush=True)
            self._printed = self._newest
            self._due = time.monotonic() + _LOG_INTERVAL
