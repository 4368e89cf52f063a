"""Undo and redo."""

import time
from typing import NamedTuple

from roomgeo.explorer.design import Design

# How many edits can be undone. Designs share their rooms, so each costs little.
_MOST_EDITS = 200
# Seconds within which further steps of one control are one edit to undo.
_ONE_GESTURE = 0.7


class _Step(NamedTuple):
    """Which gesture made the present design, if any did, and when on the monotonic clock."""

    gesture: object = None
    seconds: float = 0.0


class History:
    """The design `now`, those in its `past`, and those in its `future`, which were undone."""

    def __init__(self, design: Design) -> None:
        self.now = design
        self.past: list[Design] = []
        self.future: list[Design] = []
        self._last_step = _Step()

    def commit(self, design: Design, gesture: object = None) -> None:
        """Go on to this design. Quick steps of the same `gesture`, such as a slider's, are undone as one."""
        if design == self.now:
            return
        step = _Step(gesture, time.monotonic())
        same_gesture = gesture is not None and gesture == self._last_step.gesture
        if not same_gesture or step.seconds - self._last_step.seconds > _ONE_GESTURE:
            self.past = [*self.past, self.now][-_MOST_EDITS:]
        self.now = design
        self.future = []
        self._last_step = step

    def undo(self) -> None:
        """Go back one edit, if there is one."""
        self._move(self.past, self.future)

    def redo(self) -> None:
        """Go forward one edit that was undone, if there is one."""
        self._move(self.future, self.past)

    def _move(self, source: list[Design], destination: list[Design]) -> None:
        """Take the last design of one list as the present one, and put the present one on the other."""
        if source:
            destination.append(self.now)
            self.now = source.pop()
            self._last_step = _Step()
