"""Ctrl-C stops the work as a KeyboardInterrupt, wherever it lands.

Python raises it in the next line that runs. After a compiled loop, that line is often a callback from C, which turns it
into another error (numba gives SystemError, an extension module ImportError) or drops it (ctypes, finalisers).
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class _State(threading.local):
    """Whether this thread is inside `interruptible`, and whether Ctrl-C has been pressed since it entered."""

    watching = False
    pressed = False


_state = _State()


def check() -> None:
    """Stop now if an interrupt was dropped on its way."""
    if _state.pressed:
        raise KeyboardInterrupt from None


@contextmanager
def interruptible() -> Iterator[None]:
    """Once interrupted, the work inside ends in KeyboardInterrupt. Also a decorator.

    The caller's own handler of the signal still decides whether it interrupts.
    """
    # Only the outermost call watches. Only the main thread hears signals, and only a Python handler can be wrapped.
    handler = signal.getsignal(signal.SIGINT)
    on_main_thread = threading.current_thread() is threading.main_thread()
    if _state.watching or not on_main_thread or not callable(handler):
        yield
        return

    def remember(number: int, frame: FrameType | None) -> None:
        """Call the caller's handler, and note if it interrupts."""
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            _state.pressed = _state.watching
            raise

    try:
        _state.watching = True
        signal.signal(signal.SIGINT, remember)
        yield
        # The interrupt may have been dropped.
        check()
    except Exception:
        # This error may be the interrupt in disguise.
        check()
        raise
    finally:
        _state.watching = False
        _state.pressed = False
        signal.signal(signal.SIGINT, handler)
