"""One background thread that does only the newest job."""

import threading
import time
from collections.abc import Callable

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.solvers.clock import COMPILING

# Seconds between two reports of progress.
_TELL_EVERY = 0.25


class Superseded(BaseException):
    """Stops a job that a newer one has replaced. No `except Exception` on the way can swallow it."""


class Worker:
    """Jobs run one at a time, so an old result can never land after a newer one.

    Args:
        on_progress: Is told what is being done: when a job is given, then a few times a second, and "" at the end.
        on_error: Is given what a job raised.
    """

    def __init__(self, on_progress: Callable[[str], None], on_error: Callable[[Exception], None]) -> None:
        self._on_progress = on_progress
        self._on_error = on_error
        self._changed = threading.Condition()
        self._next: Callable[[], None] | None = None
        self._busy = False
        self._answered = False
        self._told = 0.0

    def submit(self, job: Callable[[], None], doing: str = "") -> None:
        """Replace any waiting job, and stop the running one when it next reports progress."""
        with self._changed:
            self._next = job
            self._answered = False
            self._tell(doing)
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._run, name="roomgeo-explorer", daemon=True).start()

    def stop(self) -> None:
        """Give up the running job and any that waits."""
        self.submit(lambda: None)

    def answered(self) -> None:
        """For the running job: a first answer is there."""
        with self._changed:
            self._answered = self._next is None
            self._changed.notify_all()

    def wait(self, seconds: float | None, *, for_first: bool = False) -> bool:
        """Wait until the newest job has finished, or has a first answer. Returns whether it has."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._busy or (for_first and self._answered), seconds)

    def _tell(self, doing: str) -> None:
        self._told = time.monotonic()
        self._on_progress(doing)

    def _listen(self, doing: str, _share: float | None) -> None:
        """Hear a job's progress. This is also where a job is stopped if a newer one waits."""
        # Stopping numba halfway would only make the next job compile again.
        if self._next is not None and doing != COMPILING:
            raise Superseded
        if doing and (doing == COMPILING or time.monotonic() - self._told > _TELL_EVERY):
            self._tell(doing)

    def _run(self) -> None:
        """Run jobs until none waits."""
        while job := self._take():
            try:
                with progress.listening(self._listen):
                    job()
            except Superseded:
                continue
            except Exception as error:  # in a thread, it would otherwise vanish
                # A complaint about input that has since been replaced no longer holds. A fault always does.
                if self._next is None or not isinstance(error, RoomgeoError):
                    self._on_error(error)

    def _take(self) -> Callable[[], None] | None:
        """The job that waits; or None, after telling all who wait that the worker is idle."""
        with self._changed:
            job = self._next
            self._next = None
            if job is None:
                self._tell("")
                self._busy = False
                self._changed.notify_all()
            return job
