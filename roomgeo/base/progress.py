"""Long work says what it is doing; whoever listens decides how to show it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from roomgeo.base import interrupts

# It is given what is being done, and the share that is finished if that is known.
Listener = Callable[[str, float | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(doing: str = "", share: float | None = None) -> None:
    """Say what is being done, and the share finished if that is known.

    A listener may raise to stop the work, so long loops report even when they have nothing new to say.
    """
    interrupts.check()
    listener = _listener.get()
    if listener is not None:
        listener(doing, share)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the reports of the work done inside to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
