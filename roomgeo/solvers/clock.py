"""The time limit of a search. The clock stands still while numba compiles, so that a first run gets its full time."""

import gc
import threading
import time

from numba.core import event

from roomgeo.base import progress

# What is reported as progress meanwhile.
COMPILING = "Compiling (first run only)"


class _CompileTimer(event.Listener):
    """Adds up the time that numba spends compiling.

    The cycle collector rests meanwhile: it would go through the compiler's many objects again and again.

    Attributes:
        seconds: The total of the compilations that have ended.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._lock = threading.Lock()
        # One kernel's compilation sets off those of the kernels that it calls. Only the outermost is timed.
        self._depth = 0
        self._started = 0.0
        self._collector_was_on = False

    def on_start(self, _event: event.Event) -> None:
        """Called by numba before it compiles a function."""
        progress.report(COMPILING)
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._started = time.monotonic()
                self._collector_was_on = gc.isenabled()
                gc.disable()

    def on_end(self, _event: event.Event) -> None:
        """Called by numba after it has compiled a function, or failed to."""
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.monotonic() - self._started
                if self._collector_was_on:
                    gc.enable()


_COMPILE_TIMER = _CompileTimer()
event.register("numba:compile", _COMPILE_TIMER)


def now() -> float:
    """Seconds since some fixed moment, less those that numba has spent compiling."""
    return time.monotonic() - _COMPILE_TIMER.seconds


class Clock:
    """Counts down from the moment that it is made. Each stage of a search may run until some share of the limit.

    Attributes:
        limit: The time limit in seconds; it may be infinite.
        cut_short: Whether any search has been told to stop.
    """

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.cut_short = False
        self._start = now()

    def left(self, share: float = 1.0) -> float:
        """Seconds until `share` of the limit has passed, or 0 if it has."""
        return max(0.0, self._start + share * self.limit - now())

    def expired(self, share: float = 1.0) -> bool:
        """Whether `share` of the limit has passed. Ask only when there is work left, since a yes sets `cut_short`."""
        # An empty report lets Ctrl-C, or whoever listens, stop the work.
        progress.report()
        if self.left(share) > 0:
            return False
        self.cut_short = True
        return True
