"""Undo and redo."""

import time

from roomgeo.explorer.design import Design

_MOST = 200
# Seconds within which further steps of one control are one edit to undo.
_ONE_GESTURE = 0.7


class History:
    """The present design, those before it, and those that were undone."""

    def __init__(self, design: Design) -> None:
        self.now, self.past, self.future = design, list[Design](), list[Design]()
        self._gesture: tuple[object, float] = (None, 0.0)

    def commit(self, design: Design, gesture: object = None) -> None:
        """Go on to this design. Quick steps of the same `gesture` are undone as one."""
        if design == self.now:
            return
        last, when = self._gesture
        if gesture is None or gesture != last or time.monotonic() - when > _ONE_GESTURE:
            self.past = [*self.past[1 - _MOST :], self.now]
        self.now, self.future, self._gesture = design, [], (gesture, time.monotonic())

    def undo(self) -> None:
        """Go back one edit, if there is one."""
        self._move(self.past, self.future)

    def redo(self) -> None:
        """Go forward again."""
        self._move(self.future, self.past)

    def _move(self, source: list[Design], to: list[Design]) -> None:
        if source:
            to.append(self.now)
            self.now, self._gesture = source.pop(), (None, 0.0)
