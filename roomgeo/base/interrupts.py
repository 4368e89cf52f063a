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
    handler = signal.getsignal(signal.SIGINT)
    if _state.watching or not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def remember(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except KeyboardInterrupt:
            _state.pressed = _state.watching
            raise

    try:
        _state.watching = True
        signal.signal(signal.SIGINT, remember)
        yield
        check()
    except Exception:
        check()
        raise
    finally:
        _state.watching = _state.pressed = False
        signal.signal(signal.SIGINT, handler)
