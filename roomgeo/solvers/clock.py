"""The time limit of a search."""

import gc
import threading
import time
from typing import Any

from numba.core import event

from roomgeo.base import progress

COMPILING = "Compiling (first run only)"


class _Compiling(event.Listener):
    """Adds up the time that numba spends compiling, which must not eat a first run's time limit.

    The cycle collector rests meanwhile: it would go through the compiler's many objects again and again.
    """

    def __init__(self) -> None:
        self.seconds, self._collecting = 0.0, False
        self._depth, self._since, self._lock = 0, 0.0, threading.Lock()

    def on_start(self, _event: Any) -> None:
        progress.report(COMPILING)
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._since, self._collecting = time.monotonic(), gc.isenabled()
                gc.disable()

    def on_end(self, _event: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.monotonic() - self._since
                if self._collecting:
                    gc.enable()


_COMPILER = _Compiling()
event.register("numba:compile", _COMPILER)


def now() -> float:
    """Seconds on a clock that stands still while numba compiles."""
    return time.monotonic() - _COMPILER.seconds


class Clock:
    """Counts down from `limit` seconds.

    Attributes:
        cut_short: Whether any search has been told to stop.
    """

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.cut_short = False
        self._start = now()

    def left(self, share: float = 1.0) -> float:
        """Seconds until `share` of the limit has passed."""
        return max(0.0, self._start + share * self.limit - now())

    def expired(self, share: float = 1.0) -> bool:
        """Whether to stop. Ask only when there is work left, since a yes is recorded."""
        progress.report()
        over = self.left(share) == 0
        self.cut_short |= over
        return over
