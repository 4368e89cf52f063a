"""What the explorer says of itself: that it is working, that a result is old, and errors."""

import threading
from html import escape

from roomgeo.base.errors import RoomgeoError, fault_text
from roomgeo.explorer.controls import Controls
from roomgeo.explorer.wording import reworded
from roomgeo.geometry.room import Room
from roomgeo.view.live import plain


class Status:
    """The notice over the view and the box for errors. Its methods may be called from any thread."""

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._lock = threading.Lock()
        self._reading = ""
        self._planning = ""
        self._old_view = False
        self._old_result = False

    def tell_reading(self, doing: str) -> None:
        """Say how a file is being read; "" when it has been. What is on show is then of the room before."""
        self._reading = doing
        self._show()

    def tell_planning(self, doing: str) -> None:
        """Say what is being worked out; "" when all has been."""
        self._planning = doing
        self._show()

    def mark_old(self, *, view: bool, result: bool) -> None:
        """Say whether the view with its headline, and the words beside it, are of an earlier design."""
        self._old_view = view
        self._old_result = result
        self._show()

    def show_error(self, error: Exception | str | None, room: Room | None = None) -> None:
        """Show an error or a warning, which may speak of the obstacles of `room`. None clears it."""
        if error is None:
            self._controls.error.value = ""
            return
        text = str(error) if isinstance(error, RoomgeoError | str) else fault_text(error)
        text = reworded(text, room) if room else text
        self._controls.error.value = plain(f'<div role="alert">{escape(text)}</div>')

    def _show(self) -> None:
        """Say what is being done, and grey out whatever is old."""
        with self._lock:
            doing = self._reading or self._planning
            old_view = self._old_view or bool(self._reading)
            old_result = self._old_result or bool(self._reading)
            text = f"{doing[:1].upper()}{doing[1:]}…" + (" The result on show is the old one." if old_view else "")
            self._controls.busy.value = plain(f'<div role="status">{escape(text)}</div>') if doing else ""
            self._controls.set_busy(busy=bool(doing), old_view=old_view, old_result=old_result)
